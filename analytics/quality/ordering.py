"""Medians and ranks by group, for millions of values.

NumPy sorts plain integers many times faster than it finds a sorting order. So each value is packed into
one integer with its group's code, at the cost of its last few bits: nine digits are left at a million groups.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Floats, Integers
from analytics.robust import IQR_PER_SD

_SORTED_AT_MOST = 80_000
_LEVELS = 2**16
_SLICE = 2**20
_MAGNITUDE = np.int64(2**63 - 1)


def _flip_negatives(bits: Integers) -> Integers:
    """In place. Makes floats' bits sort as the floats do, and is its own inverse."""
    if bits.size and bits.min() < 0:
        bits[bits < 0] ^= _MAGNITUDE
    return bits


def _sortable(values: Floats) -> Integers:
    return _flip_negatives(np.add(values, 0.0, dtype=float).view(np.int64))  # A copy, with no negative zero.


@dataclass(frozen=True, eq=False)
class SortedGroups:
    """Finite values, ascending within each group. An empty group's statistics are NaN."""

    values: Floats
    start: Integers
    count: Integers

    @classmethod
    def of(cls, values: Floats, codes: Integers, size: int) -> "SortedGroups":
        width = np.uint64(max(size.bit_length(), 1))
        sign = np.uint64(2**63)
        keys = _sortable(values).view(np.uint64)
        keys ^= sign
        keys >>= width
        keys |= codes.astype(np.uint64) << (np.uint64(64) - width)
        keys.sort()
        keys <<= width
        keys ^= sign
        count = np.bincount(codes, minlength=size)
        return cls(_flip_negatives(keys.view(np.int64)).view(np.float64), np.cumsum(count) - count, count)

    def quantile(self, share: float) -> Floats:
        found = np.full(self.count.size, np.nan)
        filled = self.count > 0
        position = self.start[filled] + share * (self.count[filled] - 1)
        below, above = self.values[np.floor(position).astype(int)], self.values[np.ceil(position).astype(int)]
        found[filled] = below + (above - below) * (position % 1)
        return found

    def midmean(self) -> Floats:
        """The mean of the middle half: nearly as steady as the mean, and deaf to a few wild cells."""
        trimmed = (self.count + 1) // 4
        edges = np.column_stack([self.start + trimmed, self.start + self.count - trimmed]).ravel()
        sums = np.add.reduceat(np.append(self.values, 0.0), edges)[::2]
        return np.asarray(sums / np.where(self.count > 0, self.count - 2 * trimmed, np.nan))

    def robust_sd(self) -> Floats:
        # The quartiles of a few values lie closer together than those of their population.
        widening = 1 + 1.5 / np.maximum(self.count, 1)
        return (self.quantile(0.75) - self.quantile(0.25)) / IQR_PER_SD * widening

    def members(self, code: int) -> Floats:
        return self.values[self.start[code] : self.start[code] + self.count[code]]


def group_medians(values: Floats, codes: Integers, size: int) -> Floats:
    return SortedGroups.of(values, codes, size).quantile(0.5)


def rank_sums(values: Floats, codes: Integers, size: int) -> tuple[Floats, float]:
    """Each group's sum of ranks, ties sharing theirs, and the share of rank variance that ties leave.

    Very many values are counted into fine levels instead of being sorted, and tie within a level.
    """
    if values.size > _SORTED_AT_MOST and (counted := _counted_rank_sums(values, codes, size)):
        return counted
    width = size.bit_length()
    keys = _sortable(values)
    keys &= -1 << width
    keys |= codes
    keys.sort()
    sorted_codes = keys & ((1 << width) - 1)
    keys >>= width
    ends = np.flatnonzero(np.append(keys[1:] != keys[:-1], True)) + 1
    del keys
    ties = np.diff(ends, prepend=0)
    ranks = np.repeat(ends - (ties - 1) / 2, ties)
    return np.bincount(sorted_codes, ranks, size).astype(float), _left_by_ties(ties)


def _counted_rank_sums(values: Floats, codes: Integers, size: int) -> tuple[Floats, float] | None:
    """None where so many values share a level that the levels may be too coarse."""
    low, high = np.quantile(thinned(values, _SORTED_AT_MOST // 4), [0.0002, 0.9998]).tolist()
    if low == high:
        return None
    level, ties = np.empty(values.size, np.uint16), np.zeros(_LEVELS, np.int64)
    for part in slices(values.size):
        level[part] = np.clip((values[part] - low) * ((_LEVELS - 2) / (high - low)) + 1, 0, _LEVELS - 1)
        ties += np.bincount(level[part], minlength=_LEVELS)
    if ties.max() > values.size / 100:
        return None
    ranks, sums = np.cumsum(ties) - (ties - 1) / 2, np.zeros(size)
    for part in slices(values.size):
        sums += np.bincount(codes[part], ranks[level[part]], size)
    return sums, _left_by_ties(ties)


def slices(size: int) -> list[slice]:
    """Working through a long array in parts keeps NumPy's temporary copies small."""
    return [slice(start, start + _SLICE) for start in range(0, size, _SLICE)]


def _left_by_ties(ties: Integers) -> float:
    tied, total = ties[ties > 1].astype(float), float(ties.sum())
    return float(1 - (tied**3 - tied).sum() / (total**3 - total)) if total > 1 else 0.0


def thinned(items: NDArray[Any], most: int) -> NDArray[Any]:
    """A random sample in order, and always the same one. Every nth item would keep meeting one channel."""
    if items.size <= most:
        return items
    return items[np.sort(np.random.default_rng(0).choice(items.size, most, replace=False))]

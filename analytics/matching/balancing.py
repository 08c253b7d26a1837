"""Dealing each pack's cells into series groups whose totals are as equal as can be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from analytics.arrays import Booleans, Floats, Integers

_MOST_WAYS, _MOST_SUMS = 20_000, 2e7
_MOST_OFFERED = 32
_SWAPS_WEIGHED, _ROUNDS = 4e8, (60, 4000)
_ACCEPTED_LOSSES = 0.4, 2e-5
"""First and last, as shares of the cells' variance."""


def balanced(shares: Floats, series: int, ocv_uv: Integers, within_uv: int) -> Integers:
    """`shares` is (packs, cells, metrics), and adds up in parallel. Gives cells as (packs, series, parallel).

    Small packs are solved exactly. Larger ones are dealt out, and then improved by swaps.
    `ocv_uv` is (packs, cells). The cells come in groups, and no group's OCVs end further apart than
    `within_uv`, or than they came.
    """
    is_level = np.ptp(ocv_uv, axis=1) <= within_uv
    by_group_uv = ocv_uv.reshape(len(shares), series, -1)
    limits_uv = np.maximum(np.ptp(by_group_uv, axis=2), within_uv)
    groups = np.empty(by_group_uv.shape, np.int64)
    if is_level.any():
        groups[is_level] = _balanced(shares[is_level], series, None)
    if not is_level.all():
        bounds = _Bounds(ocv_uv[~is_level], limits_uv[~is_level])
        groups[~is_level] = _balanced(shares[~is_level], series, bounds)
    return groups


@dataclass(frozen=True, eq=False)
class _Bounds:
    ocv_uv: Integers
    """By pack and cell."""
    limits_uv: Integers
    """By pack and group: how far its OCVs may lie apart."""

    def allow(self, pack: int, ways: Integers) -> Booleans:
        """True for each way of grouping the pack that keeps them."""
        spans_uv = np.sort(np.ptp(self.ocv_uv[pack][ways], axis=2))
        return np.asarray((spans_uv <= np.sort(self.limits_uv[pack])).all(axis=1))

    def admit(self, groups: Integers, takers: Integers, givers: Integers, slots: Integers) -> Booleans:
        """By pack, pair, taker's slot and giver's slot: True where the taker can have that cell instead."""
        pack = np.arange(len(groups))[:, None, None]
        own_uv, offered_uv = (self.ocv_uv[pack, groups[:, each]] for each in (takers, givers))
        rising_uv, leaving_uv = np.sort(own_uv)[..., None], own_uv[..., slots]
        lowest_uv = np.where(leaving_uv == rising_uv[:, :, 0], rising_uv[:, :, 1], rising_uv[:, :, 0])
        highest_uv = np.where(leaving_uv == rising_uv[:, :, -1], rising_uv[:, :, -2], rising_uv[:, :, -1])
        limit_uv, coming_uv = self.limits_uv[:, takers, None], offered_uv[:, :, None, slots]
        return np.asarray(
            (coming_uv >= (highest_uv - limit_uv)[..., None])
            & (coming_uv <= (lowest_uv + limit_uv)[..., None])
        )


def _balanced(shares: Floats, series: int, bounds: _Bounds | None) -> Integers:
    packs, cells, _ = shares.shape
    shares, parallel = shares / shares.mean(axis=1, keepdims=True), cells // series
    as_they_came = np.tile(np.arange(cells).reshape(series, parallel), (packs, 1, 1))
    if 1 in (series, parallel):
        return as_they_came
    log_ways = math.lgamma(cells + 1) - series * math.lgamma(parallel + 1) - math.lgamma(series + 1)
    if log_ways <= math.log(min(_MOST_WAYS, _MOST_SUMS / shares.size)):
        ways = np.array(list(_ways(tuple(range(cells)), parallel)))
        allowed = (ways[bounds.allow(pack, ways)] if bounds else ways for pack in range(packs))
        return np.array(list(map(_best, shares, allowed)))
    return _swapped(shares, as_they_came if bounds else _dealt(shares, series), bounds)


def _best(shares: Floats, ways: Integers) -> Integers:
    return np.asarray(ways[np.ptp(shares[ways].sum(axis=2), axis=1).max(axis=1).argmin()])


def _ways(cells: tuple[int, ...], parallel: int) -> Iterator[list[tuple[int, ...]]]:
    if not cells:
        yield []
        return
    for others in combinations(cells[1:], parallel - 1):
        rest = tuple(each for each in cells[1:] if each not in others)
        yield from ([(cells[0], *others), *more] for more in _ways(rest, parallel))


def _dealt(shares: Floats, series: int) -> Integers:
    """In order of size, back and forth."""
    rounds = np.argsort(shares.sum(axis=2), axis=1, kind="stable").reshape(len(shares), -1, series)
    rounds[:, 1::2] = rounds[:, 1::2, ::-1]
    return np.ascontiguousarray(rounds.transpose(0, 2, 1))


def _swapped(shares: Floats, groups: Integers, bounds: _Bounds | None) -> Integers:
    """Each round pairs the groups off, and each pair makes the swap that brings its totals closest."""
    packs, series, parallel = groups.shape
    random, offered = np.random.default_rng(0), min(parallel, _MOST_OFFERED)
    pack, pair = np.arange(packs)[:, None], np.arange(series // 2)
    weighed = packs * len(pair) * offered**2 * shares.shape[2]
    totals = shares[pack[..., None], groups].sum(axis=2)
    rounds = int(np.clip(_SWAPS_WEIGHED / weighed, *_ROUNDS))
    # The bound leaves few swaps, and the search would soon be stuck. So early rounds accept a small loss.
    losses, variances = np.zeros(rounds), shares.var(axis=1).sum(axis=1, keepdims=True)
    if bounds:
        losses[: rounds * 7 // 8] = np.geomspace(*_ACCEPTED_LOSSES, rounds * 7 // 8)
    for loss in losses:
        order, slots = random.permutation(series), random.permutation(parallel)[:offered]
        one, other = order[pair], order[-1 - pair]
        ours, theirs = (shares[pack[..., None], groups[:, each[:, None], slots]] for each in (one, other))
        moved = (ours[:, :, :, None] - theirs[:, :, None]).reshape(packs, len(pair), offered**2, -1)
        gap = (totals[:, one] - totals[:, other])[:, :, None]
        gains = (moved * (gap - moved)).sum(axis=3)
        if bounds:
            takes, gives = bounds.admit(groups, one, other, slots), bounds.admit(groups, other, one, slots)
            gains[~(takes & gives.swapaxes(2, 3)).reshape(gains.shape)] = -np.inf
        at, which = np.nonzero(gains.max(axis=2) > -loss * variances)
        best = gains[at, which].argmax(axis=1)
        first, second = (at, one[which], slots[best // offered]), (at, other[which], slots[best % offered])
        groups[first], groups[second] = groups[second], groups[first]
        totals[first[:2]] -= moved[at, which, best]
        totals[second[:2]] += moved[at, which, best]
    return groups

"""Dealing each pack's cells into series groups whose totals are as equal as can be."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from analytics.arrays import Floats, Integers

_MOST_WAYS, _MOST_SUMS = 20_000, 2e7
_MOST_OFFERED = 32
_SWAPS_WEIGHED, _ROUNDS = 4e8, (60, 4000)


def balanced(shares: Floats, series: int) -> Integers:
    """`shares` is (packs, cells, metrics), and adds up in parallel. Gives cells as (packs, series, parallel).

    Small packs are solved exactly. Larger ones are dealt out, and then improved by swaps.
    """
    packs, cells, _ = shares.shape
    shares, parallel = shares / shares.mean(axis=1, keepdims=True), cells // series
    if 1 in (series, parallel):
        return np.tile(np.arange(cells).reshape(series, parallel), (packs, 1, 1))
    log_ways = math.lgamma(cells + 1) - series * math.lgamma(parallel + 1) - math.lgamma(series + 1)
    if log_ways <= math.log(min(_MOST_WAYS, _MOST_SUMS / shares.size)):
        ways = np.array(list(_ways(tuple(range(cells)), parallel)))
        return np.asarray(
            ways[[np.ptp(own[ways].sum(axis=2), axis=1).max(axis=1).argmin() for own in shares]]
        )
    return _swapped(shares, _dealt(shares, series))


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


def _swapped(shares: Floats, groups: Integers) -> Integers:
    """Each round pairs the groups off, and each pair makes the swap that brings its totals closest."""
    packs, series, parallel = groups.shape
    random, offered = np.random.default_rng(0), min(parallel, _MOST_OFFERED)
    pack, pair = np.arange(packs)[:, None], np.arange(series // 2)
    weighed = packs * len(pair) * offered**2 * shares.shape[2]
    totals = shares[pack[..., None], groups].sum(axis=2)
    for _ in range(int(np.clip(_SWAPS_WEIGHED / weighed, *_ROUNDS))):
        order, slots = random.permutation(series), random.permutation(parallel)[:offered]
        one, other = order[pair], order[-1 - pair]
        ours, theirs = (shares[pack[..., None], groups[:, each[:, None], slots]] for each in (one, other))
        moved = (ours[:, :, :, None] - theirs[:, :, None]).reshape(packs, len(pair), offered**2, -1)
        gap = (totals[:, one] - totals[:, other])[:, :, None]
        gains = (moved * (gap - moved)).sum(axis=3)
        at, which = np.nonzero(gains.max(axis=2) > 0)
        best = gains[at, which].argmax(axis=1)
        first, second = (at, one[which], slots[best // offered]), (at, other[which], slots[best % offered])
        groups[first], groups[second] = groups[second], groups[first]
        totals[first[:2]] -= moved[at, which, best]
        totals[second[:2]] += moved[at, which, best]
    return groups

"""Keeping the OCVs of joined cells close: which cells are chosen, and which must be charged first.

Voltages are whole microvolts here, so that a difference of exactly the bound is within it.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Integers
from analytics.matching.choosing import most_alike

_FULL_UV = 4_200_000


@dataclass(frozen=True, eq=False)
class Voltages:
    """The OCVs of one pack, and what must be done about them before it is built."""

    within_v: float
    ocv_v: Mapping[str, float]
    """By serial, of the cells that have one."""
    unknown: list[str]
    """The cells with no OCV."""
    widest_group_v: float | None
    unsafe_groups: list[int]
    """The groups whose cells differ by more than the bound. They count from 1."""
    to_v: float | None
    """The voltage that the cells below are brought to. None where the whole pack is within the bound."""
    charge_first: list[str]
    discharge_first: list[str]


def voltages_of(groups: Sequence[Sequence[str]], ocv_v: Mapping[str, float], within_v: float) -> Voltages:
    """The whole pack is brought within the bound: in series, a fuller group would be overcharged first."""
    serials = [serial for group in groups for serial in group]
    known = {serial: ocv_v[serial] for serial in serials if serial in ocv_v}
    uv, within_uv = {serial: round(1e6 * each) for serial, each in known.items()}, round(1e6 * within_v)
    by_group = [[uv[serial] for serial in group if serial in uv] for group in groups]
    spans_uv = [max(own) - min(own) if own else 0 for own in by_group]
    to_uv = _target_uv(sorted(uv.values()), within_uv)
    return Voltages(
        within_v,
        known,
        [serial for serial in serials if serial not in known],
        max(spans_uv) / 1e6 if known else None,
        [number for number, span_uv in enumerate(spans_uv, 1) if span_uv > within_uv],
        None if to_uv is None else to_uv / 1e6,
        [serial for serial in uv if to_uv is not None and uv[serial] < to_uv - within_uv],
        [serial for serial in uv if to_uv is not None and uv[serial] > to_uv],
    )


def _target_uv(rising_uv: Sequence[int], within_uv: int) -> int | None:
    """The highest OCV, but for strays: a wrong reading or an overcharged cell must not set the others'."""
    if not rising_uv or rising_uv[-1] - rising_uv[0] <= within_uv:
        return None
    ceiling_uv = min(rising_uv[3 * len(rising_uv) // 4] + within_uv, _FULL_UV)
    return max((each for each in rising_uv if each <= ceiling_uv), default=ceiling_uv)


def microvolts(ocv_v: Floats) -> Integers:
    """A cell with no OCV is placed as if it had the median one."""
    known_v = np.sort(ocv_v[np.isfinite(ocv_v)])
    usual_v = known_v[len(known_v) // 2] if known_v.size else 0.0
    return np.asarray(np.round(1e6 * np.where(np.isfinite(ocv_v), ocv_v, usual_v)), np.int64)


def chosen_by_voltage(
    values: Floats, ocv_uv: Integers, within_uv: int, shape: tuple[int, int, int]
) -> Integers:
    """Gives rows as (packs, series, parallel), with each group within the bound wherever that can be.

    Packs at one voltage come first, since they need no charging. The others are made of such groups.
    """
    packs, series, parallel = shape
    alike = most_alike(values, packs, series * parallel)
    if np.ptp(ocv_uv[alike], axis=1).max() <= within_uv:
        return alike.reshape(shape)
    level = _level_packs(values, ocv_uv, within_uv, alike).reshape(-1, series, parallel)
    ways = []
    # Whole packs may leave cells over that make no groups, where groups alone would have come out even.
    for whole in (level, level[:0]):
        free = np.setdiff1d(np.arange(len(values)), whole)
        count = (packs - len(whole)) * series
        groups = free[_level_groups(values[free], ocv_uv[free], within_uv, count, parallel)]
        ways.append(np.concatenate([whole, groups.reshape(-1, series, parallel)]))
    return min(ways, key=lambda rows: int((np.ptp(ocv_uv[rows], axis=2) > within_uv).sum()))


def _level_packs(values: Floats, ocv_uv: Integers, within_uv: int, alike: Integers) -> Integers:
    """As many packs at one voltage as there can be, up to as many as `alike` has. A row is a pack."""
    packs, size = alike.shape
    bands = _first_bands(
        np.argsort(_unlikeness(values, alike), kind="stable"), ocv_uv, within_uv, packs, size
    )
    by_voltage, is_free = np.argsort(ocv_uv, kind="stable"), np.ones(len(values), np.bool_)
    rising_uv, found = ocv_uv[by_voltage], [alike[:0]]
    for band in bands:
        is_free[band] = False
    # Each band chooses again, as the cells at its own voltage may be alike around another value.
    for band in bands:
        is_free[band] = True
        first, end = np.searchsorted(rising_uv, [ocv_uv[band[0]], ocv_uv[band[0]] + within_uv + 1])
        near = np.sort(by_voltage[first:end][is_free[by_voltage[first:end]]])
        found.append(near[most_alike(values[near], len(band) // size, size)])
        is_free[found[-1]] = False
    return np.concatenate(found)


def _level_groups(values: Floats, ocv_uv: Integers, within_uv: int, count: int, size: int) -> Integers:
    """A row is a group, and they rise in voltage. Cells that fit no group fill up the count."""
    if not count:
        return np.zeros((0, size), np.int64)
    rising_uv = np.sort(ocv_uv)
    usual_uv = rising_uv[::-1][_counts_within(rising_uv, within_uv)[::-1].argmax()]  # The highest, in a tie.
    steps = (ocv_uv - usual_uv) // (within_uv + 1)
    usual = np.flatnonzero(steps == 0)
    # Lower cells go before higher ones, up to which all the others would have to be charged.
    order = np.lexsort((_unlikeness(values, usual), np.abs(steps), steps > 0))
    level = np.concatenate([order[:0], *_first_bands(order, ocv_uv, within_uv, count, size)])
    rest = order[~np.isin(order, level)][: count * size - len(level)]
    groups = np.concatenate([level, rest[np.argsort(ocv_uv[rest], kind="stable")]]).reshape(count, size)
    return groups[np.argsort(ocv_uv[groups].max(axis=1), kind="stable")]


def _unlikeness(values: Floats, usual: Integers) -> Floats:
    logs = np.log(values)
    return np.asarray(((logs - np.median(logs[usual.ravel()], axis=0)) ** 2).sum(axis=1))


def _first_bands(order: Integers, ocv_uv: Integers, within_uv: int, count: int, size: int) -> list[Integers]:
    """The bands that hold `count` sets of `size` cells, or as many as can be, from the first of `order`."""
    by_voltage = np.argsort(ocv_uv[order], kind="stable")

    def bands_of(first: int) -> list[Integers]:
        return _bands(order[by_voltage[by_voltage < first]], ocv_uv, within_uv, size)

    wanted = min(count * size, sum(map(len, bands_of(len(order)))))
    return bands_of(bisect_left(range(len(order)), wanted, key=lambda first: sum(map(len, bands_of(first)))))


def _bands(rising: Integers, ocv_uv: Integers, within_uv: int, size: int) -> list[Integers]:
    """Runs within the bound, each of whole sets. Taking them from the lowest cell up gives the most sets."""
    counts = _counts_within(ocv_uv[rising], within_uv) // size * size
    starts, bands, end = np.flatnonzero(counts), [], 0
    while (at := np.searchsorted(starts, end)) < len(starts):
        end = starts[at] + counts[starts[at]]
        bands.append(rising[starts[at] : end])
    return bands


def _counts_within(rising_uv: Integers, within_uv: int) -> Integers:
    """For each cell, how many lie within the bound from it upwards."""
    return np.searchsorted(rising_uv, rising_uv + within_uv, side="right") - np.arange(len(rising_uv))

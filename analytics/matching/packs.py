"""Packs from a table of cells, and how well they match."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.arrays import Floats, Integers
from analytics.errors import UnusableDataError
from analytics.matching.balancing import balanced
from analytics.matching.bounds import LEAST_OCV_WITHIN_V, MOST_OCV_WITHIN_V, USUAL_OCV_WITHIN_V
from analytics.matching.choosing import outliers
from analytics.matching.voltages import Voltages, chosen_by_voltage, microvolts, voltages_of
from analytics.metrics import METRICS

_RANDOM_PICKS = 25


@dataclass(frozen=True)
class Design:
    series: int
    parallel: int
    metrics: tuple[str, ...]
    packs: int = 1
    keeps_outliers: bool = False
    ocv_within_v: float = USUAL_OCV_WITHIN_V
    """How far the OCVs of a parallel group may lie apart."""

    def __post_init__(self) -> None:
        if min(self.series, self.parallel, self.packs) < 1:
            raise UnusableDataError("Series, parallel and packs each count from 1. Correct them.")
        if not LEAST_OCV_WITHIN_V <= self.ocv_within_v <= MOST_OCV_WITHIN_V:
            raise UnusableDataError(
                f"The OCVs of a group can't be kept within {1e3 * self.ocv_within_v:g} mV. Give from "
                f"{1e3 * LEAST_OCV_WITHIN_V:g} to {1e3 * MOST_OCV_WITHIN_V:g} mV."
            )
        unknown = [metric for metric in self.metrics if metric not in METRICS]
        if unknown or not self.metrics:
            named = f"There is no metric {unknown[0]!r}." if unknown else "No metric is named."
            stem = unknown[0].lower().partition("_")[0] if unknown else None
            meant = [metric for metric in METRICS if metric.partition("_")[0] == stem]
            mend = f"Write {meant[0]}." if meant else f"Match on one or more of {', '.join(METRICS)}."
            raise UnusableDataError(f"{named} {mend}")

    @property
    def cells(self) -> int:
        return self.packs * self.series * self.parallel

    @property
    def name(self) -> str:
        return f"{self.series}s{self.parallel}p"


@dataclass(frozen=True)
class Spread:
    """Each is the highest less the lowest, over their mean."""

    between_pct: float
    """Of the groups' totals. A resistance is totalled as a conductance."""
    within_pct: float
    """Of the cells of the group that varies most."""


@dataclass(frozen=True, eq=False)
class Pack:
    groups: list[list[str]]
    spreads: Mapping[str, Spread]
    voltages: Voltages


@dataclass(frozen=True, eq=False)
class Match:
    design: Design
    packs: Sequence[Pack]
    at_random: Mapping[str, Spread]
    """The median of packs that are picked at random from the same cells, less the outliers."""
    offered: int
    unmeasured: list[str]
    outliers: list[str]

    @property
    def serials(self) -> list[str]:
        return [serial for pack in self.packs for group in pack.groups for serial in group]

    def worst(self, metric: str) -> Spread:
        spreads = [pack.spreads[metric] for pack in self.packs]
        return Spread(max(each.between_pct for each in spreads), max(each.within_pct for each in spreads))


def match(cells: pd.DataFrame, design: Design) -> Match:
    """`cells` is indexed by serial. Their order does not matter, and the answer is always the same.

    The column `ocv_v` bounds the groups, whether or not it is one of the metrics.
    """
    cells = cells.sort_index()
    values = cells.reindex(columns=list(design.metrics)).to_numpy(float)
    ocv_v = cells.reindex(columns=["ocv_v"])["ocv_v"].astype(float)
    is_measured = (np.isfinite(values) & (values > 0)).all(axis=1)
    serials, values = cells.index.to_numpy()[is_measured], values[is_measured]
    stands_apart = outliers(values) & (not design.keeps_outliers)
    _check_the_count(design, len(cells), len(values), int(stands_apart.sum()))
    usable = np.flatnonzero(~stands_apart)
    rows = usable[_grouped(values[usable], ocv_v.to_numpy()[is_measured][usable], design)]
    known_v = ocv_v[np.isfinite(ocv_v)].to_dict()
    packs = [
        Pack(groups, _by_metric(own, design), voltages_of(groups, known_v, design.ocv_within_v))
        for groups, own in zip(serials[rows].tolist(), _spreads_pct(values, rows, design), strict=True)
    ]
    random = np.random.default_rng(0)
    picks = np.array([random.choice(usable, rows.shape[1:], replace=False) for _ in range(_RANDOM_PICKS)])
    at_random = _by_metric(np.median(_spreads_pct(values, picks, design), axis=0), design)
    unmeasured = cells.index[~is_measured].tolist()
    return Match(design, packs, at_random, len(cells), unmeasured, serials[stands_apart].tolist())


def _grouped(values: Floats, ocv_v: Floats, design: Design) -> Integers:
    """Gives rows as (packs, series, parallel)."""
    ocv_uv, within_uv = microvolts(ocv_v), round(1e6 * design.ocv_within_v)
    shape = (design.packs, design.series, design.parallel)
    rows = chosen_by_voltage(values, ocv_uv, within_uv, shape).reshape(design.packs, -1)
    slots = balanced(_shares(values[rows], design.metrics), design.series, ocv_uv[rows], within_uv)
    return np.sort(np.take_along_axis(rows, slots.reshape(rows.shape), axis=1).reshape(shape), axis=2)


def _shares(values: Floats, metrics: Sequence[str]) -> Floats:
    """What adds up in parallel."""
    return np.where([metric.endswith("_ohm") for metric in metrics], 1 / values, values)


def _spreads_pct(values: Floats, rows: Integers, design: Design) -> Floats:
    """By pack and metric: between, and within."""
    own, totals = values[rows], _shares(values[rows], design.metrics).sum(axis=2)
    between, within = np.ptp(totals, axis=1) / totals.mean(axis=1), np.ptp(own, axis=2) / own.mean(axis=2)
    return np.stack([100 * between, 100 * within.max(axis=1)], axis=-1)


def _by_metric(spreads_pct: Floats, design: Design) -> dict[str, Spread]:
    return {metric: Spread(*each) for metric, each in zip(design.metrics, spreads_pct.tolist(), strict=True)}


def _check_the_count(design: Design, offered: int, measured: int, apart: int) -> None:
    if (usable := measured - apart) >= design.cells:
        return
    packs = (
        f"{design.packs:,} packs of {design.name} take" if design.packs > 1 else f"A {design.name} pack takes"
    )
    have = (
        f"{usable:,} of the {offered:,} on offer can be used"
        if usable < offered
        else f"{offered:,} {'is' if offered == 1 else 'are'} on offer"
    )
    said = [f"{packs} {design.cells:,} cells, but only {have}."]
    if measured < offered:
        said.append(f"No sound {' or '.join(design.metrics)}: {offered - measured:,}.")
    if apart:
        said.append(f"Outliers, which can be kept in: {apart:,}.")
    raise UnusableDataError(" ".join([*said, f"Add {design.cells - usable:,}, or ask for less."]))

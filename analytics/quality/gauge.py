"""Gauge repeatability and reproducibility, by the analysis of variance of a crossed study.

Not statsmodels: it gives only the mean squares, which are five lines here, and takes 0.7 s to load.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.errors import UnusableDataError

_ACCEPTABLE_PCT, _CONDITIONAL_PCT = 10, 30
_LEAST_CATEGORIES = 5


@dataclass(frozen=True)
class GaugeStudy:
    """Standard deviations are in the metric's unit."""

    cells: int
    channels: int
    repeats: int
    repeatability_sd: float
    channel_sd: float
    interaction_sd: float
    cell_sd: float

    @property
    def reproducibility_sd(self) -> float:
        return math.hypot(self.channel_sd, self.interaction_sd)

    @property
    def gauge_sd(self) -> float:
        return math.hypot(self.repeatability_sd, self.reproducibility_sd)

    @property
    def total_sd(self) -> float:
        return math.hypot(self.gauge_sd, self.cell_sd)

    @property
    def study_pct(self) -> float:
        return 100 * self.gauge_sd / self.total_sd

    def tolerance_pct(self, width: float) -> float:
        return 100 * 6 * self.gauge_sd / width

    @property
    def categories(self) -> int:
        """How many classes of cell the gauge tells apart."""
        return math.floor(1.41 * self.cell_sd / self.gauge_sd)

    @property
    def rating(self) -> str:
        if self.study_pct > _CONDITIONAL_PCT:
            return "unacceptable"
        is_good = self.study_pct < _ACCEPTABLE_PCT and self.categories >= _LEAST_CATEGORIES
        return "acceptable" if is_good else "conditional"


def gauge_study(tests: pd.DataFrame, metric: str) -> GaugeStudy:
    """`tests` has `cell_id`, `channel` and the metric, oldest first. Each pairing's latest tests are used."""
    values = _crossed(tests.dropna(subset=["cell_id", "channel", metric]), metric)
    cells, channels, repeats = values.shape
    pair = values.mean(2)
    by_cell, by_channel = pair.mean(1), pair.mean(0)
    error = float(values.var(2, ddof=1).mean())
    crossing = pair - by_cell[:, None] - by_channel + pair.mean()
    interaction = repeats * float((crossing**2).sum()) / ((cells - 1) * (channels - 1))
    variances = (
        error,
        by_channel.var(ddof=1) - interaction / (cells * repeats),
        (interaction - error) / repeats,
        by_cell.var(ddof=1) - interaction / (channels * repeats),
    )
    study = GaugeStudy(cells, channels, repeats, *(math.sqrt(max(variance, 0)) for variance in variances))
    if study.gauge_sd <= 1e-12 * abs(pair.mean()):
        raise UnusableDataError(
            f"Every repeat gave the same {metric}: its resolution hides the gauge's spread."
        )
    return study


def _crossed(tests: pd.DataFrame, metric: str) -> Floats:
    """(cells, channels, repeats), of the cells that have been round every channel twice."""
    counts = pd.crosstab(tests["cell_id"], tests["channel"])
    complete = counts[(counts >= 2).all(axis=1)]
    if min(complete.shape) < 2:
        owed = counts.stack()
        missing = "".join(
            f" {cell} needs more on channel {channel}." for cell, channel in owed[owed < 2].index[:3]
        )
        raise UnusableDataError(
            "A gauge study takes at least two cells, each tested twice on each of the same two or more "
            f"channels. Only tests made after a cell was enrolled count.{missing}"
        )
    repeats = int(complete.to_numpy().min())
    latest = tests[tests["cell_id"].isin(complete.index)].groupby(["cell_id", "channel"]).tail(repeats)
    ordered = latest.sort_values(["cell_id", "channel"], kind="stable")
    return np.asarray(ordered[metric].to_numpy(float).reshape(*complete.shape, repeats))

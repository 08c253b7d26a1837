"""How closely each metric follows a cell's state of health."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.errors import UnusableDataError
from analytics.metrics import PULSE_METRICS
from analytics.studies.checkups import ORDERS, in_checkup_order, present

MIN_CHECKUPS = 5
BASELINES = ("r_pulse_ohm", "checkup")
"""What a time constant has to beat: a plain resistance, and merely counting the checkups."""
_TRACKED = (*PULSE_METRICS, "acir_ohm", "r1_ohm", "r2_ohm", "r3_ohm", "c1_f", "c2_f", "c3_f", "recovery_v")


@dataclass(frozen=True, eq=False)
class Tracking:
    spearman: pd.DataFrame
    """Signed rank correlation with SOH: one row a cell, one column a metric."""

    @property
    def cells(self) -> int:
        return len(self.spearman)

    @property
    def median_abs_spearman(self) -> Mapping[str, float]:
        return dict(self.spearman.abs().median().items())


def track_ageing(table: pd.DataFrame) -> Tracking:
    """A metric counts for a cell where both it and SOH are known at five checkups or more."""
    if not present(table, ["soh_pct", "capacity_ah"]):
        raise UnusableDataError("There are no values of soh_pct or capacity_ah. The study needs one of them.")
    if not (metrics := present(table, _TRACKED)):
        raise UnusableDataError(f"There is no metric to follow. Give one of {', '.join(PULSE_METRICS)}.")
    # Ranks need no order. Only the baseline does, and the order of the rows proves none.
    baseline = ["checkup"] if present(table, ORDERS) else []
    table = in_checkup_order(table if baseline else table.assign(checkup=range(len(table))))
    spearman = pd.DataFrame({metric: _within_cells(table, metric) for metric in (*metrics, *baseline)})
    spearman = spearman.dropna(how="all", subset=metrics).dropna(how="all", axis="columns")
    if spearman.empty:
        raise UnusableDataError(
            f"No cell has {MIN_CHECKUPS} checkups with a metric and a changing SOH or capacity. "
            "Add more checkups."
        )
    return Tracking(spearman)


def _within_cells(table: pd.DataFrame, metric: str) -> "pd.Series[float]":
    pairs = table.set_index("cell_id")[[metric, "soh_pct"]].astype(float)
    pairs = pairs[np.isfinite(pairs).all(axis="columns")]
    ranks = pairs.groupby(level=0).rank()
    ranks -= ranks.groupby(level=0).transform("mean")
    x, y = ranks[metric], ranks["soh_pct"]
    sums = pd.DataFrame({"xy": x * y, "xx": x * x, "yy": y * y, "count": 1}).groupby(level=0).sum()
    sums = sums[sums["count"] >= MIN_CHECKUPS]
    return sums["xy"] / np.sqrt(sums["xx"] * sums["yy"])

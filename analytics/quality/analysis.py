"""Every check of one population of cells, each made when it is first asked for."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.quality.anomalies.assess import assess_cells
from analytics.quality.assessment import Assessment, lead_of
from analytics.quality.batches import BatchFlags, flag_cells
from analytics.quality.cells import Cells, natural_key
from analytics.quality.confounding import Confounding, confounding_of
from analytics.quality.ordering import thinned
from analytics.quality.ranks import Correlation, Kruskal, kruskal_wallis, spearman
from analytics.quality.shifts import Shift, shift_of
from analytics.quality.testers import TesterChecks, check_testers

_CORRELATED_CELLS = 20_000
"""So many fix a correlation to within about 0.015."""


class Analysis:
    def __init__(self, table: pd.DataFrame, metrics: Sequence[str], released: Collection[Any] = ()) -> None:
        """Of `metrics`, those that the table has values of are analysed."""
        self.cells = Cells(table)
        self.metrics = self.cells.with_values(metrics)
        self._released = released
        self._flags: dict[str, BatchFlags] = {}
        self._kruskal: dict[str, Kruskal] = {}

    @cached_property
    def testers(self) -> TesterChecks:
        return check_testers(self.cells, self.metrics)

    @cached_property
    def assessment(self) -> Assessment:
        return assess_cells(self.cells, self.testers, self._released)

    def flags(self, metric: str) -> BatchFlags:
        if metric not in self._flags:
            self._flags[metric] = flag_cells(self.cells, metric, self.testers.named(metric), self._released)
        return self._flags[metric]

    def kruskal(self, metric: str) -> Kruskal:
        if metric not in self._kruskal:
            self._kruskal[metric] = kruskal_wallis(self.cells, metric)
        return self._kruskal[metric]

    def every_kruskal(self) -> dict[str, Kruskal]:
        return self.cells.by_metric(self.kruskal, self.metrics)

    def shifts(self, batches: Collection[Any], metric: str) -> dict[str, Shift]:
        """Against the batches that `metric` does not flag."""
        flagged = self.flags(metric).flagged
        found = {name: shift_of(self.cells, name, batches, flagged) for name in self.metrics}
        return {name: shift for name, shift in found.items() if shift}

    def confounding(self, batches: Collection[Any]) -> Confounding:
        return confounding_of(self.cells, batches, self.assessment.anomalous)

    @cached_property
    def untested_batches(self) -> list[Any]:
        """Those that the table names among its categories, but has no row of."""
        labels = getattr(self.cells.table["batch"].dtype, "categories", ())
        return sorted(set(labels) - set(self.cells.batch.labels), key=natural_key)

    def main_metric(self) -> str | None:
        """What a view leads with: the metric that moved most in the anomalous batches, or else the first."""
        groups = self.assessment.alike(self.assessment.anomalous)
        return lead_of(groups[0]) if groups else next(iter(self.metrics), None)

    @cached_property
    def tau1_against_r_pulse(self) -> Correlation:
        if not {"tau1_s", "r_pulse_ohm"} <= set(self.metrics):
            return Correlation(np.nan, 0)
        rows = thinned(np.arange(len(self.cells)), _CORRELATED_CELLS)
        pair = [self.cells.values(metric, rows) for metric in ("tau1_s", "r_pulse_ohm")]
        return Correlation(spearman(*pair), int(np.isfinite(pair).all(0).sum()))

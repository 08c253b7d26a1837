"""One assessment of each batch, over every metric."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.arrays import Booleans, Integers
from analytics.errors import UnusableDataError
from analytics.metrics import COMPARED_METRICS
from analytics.quality.anomalies.bad_cells import Defect, batches_with_bad_cells, find_defects
from analytics.quality.anomalies.comparison import Comparison, compare
from analytics.quality.anomalies.conditions import Conditions
from analytics.quality.anomalies.judging import Judge
from analytics.quality.anomalies.outliers import outlier_rows
from analytics.quality.anomalies.profile import OCV, Profile
from analytics.quality.assessment import Assessment, Outliers
from analytics.quality.cells import Cells
from analytics.quality.screening import FALSE_ALARM, LEAST_BATCHES, LEAST_CELLS
from analytics.quality.testers import TesterChecks, check_testers


def assess_batches(table: pd.DataFrame, *, released: Collection[Any] = ()) -> Assessment:
    """`table` has one row a cell: `batch`, any metrics, and `temperature_c` and `ocv_v` where known.

    Where it has `channel` or `station`, a tester's bias is taken out first. Where six or more batches are
    `released`, the others are judged against them too.
    """
    cells = Cells(table)
    if not any(name in table for name in COMPARED_METRICS):
        raise UnusableDataError(f"The table has no metric. Give it one of: {', '.join(COMPARED_METRICS)}.")
    metrics = cells.with_values(COMPARED_METRICS)
    return assess_cells(cells, check_testers(cells, metrics), released)


@dataclass(frozen=True, eq=False)
class _Findings:
    comparison: Comparison | None
    defects: Sequence[Defect]
    outliers: Integers


def assess_cells(cells: Cells, testers: TesterChecks, released: Collection[Any]) -> Assessment:
    metrics, conditions = cells.with_values(COMPARED_METRICS), Conditions.of(cells)
    count = np.bincount(cells.batch.codes, minlength=len(cells.batch.labels))
    peers = conditions.charge_groups(count >= LEAST_CELLS)
    compared, is_released = np.any([np.zeros(count.size, bool), *peers], 0), cells.batch.among(released)
    chances = _chances([name for name in metrics if name != OCV])

    def examine(metric: str) -> _Findings:
        profile = Profile.of(cells, metric, testers.named(metric))
        comparison = (
            None if metric == OCV else compare(profile, conditions, peers, is_released, chances[metric])
        )
        defects = find_defects(cells, profile, conditions, comparison, compared)
        return _Findings(comparison, defects, outlier_rows(cells, profile, conditions))

    found = cells.by_metric(examine, metrics)
    comparisons = {name: each.comparison for name, each in found.items() if each.comparison}
    shifted = np.any([np.zeros(count.size, bool), *(each.shifted for each in comparisons.values())], 0)
    defects = [defect for each in found.values() for defect in each.defects]
    bad = batches_with_bad_cells(defects, cells.batch.codes, shifted)
    judge = Judge(cells, testers, conditions, peers, comparisons, bad)
    baseline = int((is_released & compared).sum())
    outliers = _outliers(cells, {name: each.outliers for name, each in found.items()}, bad)
    return Assessment(judge.judged(outliers.rows), outliers, metrics, baseline * (baseline >= LEAST_BATCHES))


def _chances(metrics: Sequence[str]) -> dict[str, float]:
    """τ₁ is screened as keenly as `flag_batches` does it. The other metrics share one such chance."""
    others = [name for name in metrics if name != "tau1_s"]
    return {"tau1_s": FALSE_ALARM} | {name: FALSE_ALARM / len(others) for name in others}


def _outliers(cells: Cells, by_metric: dict[str, Integers], bad: Mapping[int, Defect]) -> Outliers:
    """With a held batch's bad cells. Where those are half of it or more, its good ones are no outliers."""
    codes, count = cells.batch.codes, np.bincount(cells.batch.codes)
    for defect in set(bad.values()):
        theirs = defect.rows[np.isin(codes[defect.rows], [code for code in bad if bad[code] is defect])]
        mostly_bad = 2 * np.bincount(codes[theirs], minlength=count.size) >= count
        for metric, found in by_metric.items():
            by_metric[metric] = found[~mostly_bad[codes[found]] | np.isin(found, theirs)]
        by_metric[defect.metric] = np.union1d(by_metric[defect.metric], theirs)
    rows: Booleans = np.zeros(len(cells), bool)
    for found in by_metric.values():
        rows[found] = True
    return Outliers(by_metric, rows)

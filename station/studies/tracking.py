"""The tracking study: how closely each metric follows SOH."""

from dataclasses import dataclass

import pandas as pd

from analytics.studies.tracking import BASELINES, track_ageing
from station.quality.display.tables import Table
from station.studies.inputs.source import Source, health_tests
from station.studies.summary import Summary, shown_as


@dataclass(frozen=True, eq=False)
class TrackingResult(Summary):
    quartiles: pd.DataFrame
    """By metric: the `low`, `median` and `high` quartile of |ρ| over the cells, and if it is a `baseline`."""


def study_tracking(source: Source) -> TrackingResult:
    tracking = track_ageing(health_tests(source))
    medians = dict(sorted(tracking.median_abs_spearman.items(), key=lambda entry: -entry[1]))
    findings = []
    if best := next((metric for metric in medians if metric not in BASELINES), None):
        findings.append(
            f"Baselines aside, {shown_as(best).label} follows SOH most closely: median |ρ| "
            f"{medians[best]:.3f} within {tracking.cells} cells."
        )
        if medians.get("checkup", 0) >= medians[best]:
            findings.append(
                f"The checkup number alone gives {medians['checkup']:.3f}. Whatever drifts one way with age "
                "ranks well, so this does not show that a metric measures SOH."
            )
    rows = [
        (
            shown_as(metric).label + (" (baseline)" if metric in BASELINES else ""),
            f"{median:.3f}",
            "rises" if tracking.spearman[metric].median() < 0 else "falls",
            str(tracking.spearman[metric].count()),
        )
        for metric, median in medians.items()
    ]
    table = Table(("Metric", "Median |ρ| with SOH", "As SOH falls, it", "Cells"), rows)
    json = {"cells": tracking.cells, "median_abs_spearman": medians}
    quartiles = (
        tracking.spearman.abs().quantile([0.25, 0.5, 0.75]).T.set_axis(["low", "median", "high"], axis=1)
    )
    return TrackingResult(findings, [table], json, quartiles.assign(baseline=quartiles.index.isin(BASELINES)))

"""Tracking SOH, and predicting where it ends."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import pandas as pd

from analytics.errors import UnusableDataError
from analytics.studies.pairs import PAIR_CHECKUPS, score_matched_pairs
from analytics.studies.prognosis import INTERVAL_PCT, LifetimeEstimate, LifetimeStudy
from analytics.studies.tracking import BASELINES, Tracking
from station.studies.summary import Summary, Table, model_label, shown_as


def summarise_tracking(tracking: Tracking) -> Summary:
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
    return Summary(findings, [table], {"cells": tracking.cells, "median_abs_spearman": medians})


def summarise_lifetime(study: LifetimeStudy, table: pd.DataFrame) -> Summary:
    """`table` is the one that was studied."""
    calibration, later = study.calibration, study.left_out["later"]
    chosen = Counter(study.left_out["model"]).most_common(1)[0][0]
    later_mae_pct = float(study.error_pct[later].mean())
    findings = [
        f"From the first {calibration.checkups} checkups of {calibration.cells} cells, each left out in "
        f"turn, final SOH is estimated to {study.mae_pct:.2f} points (mean absolute error) from τ alone.",
        f"The best model, chosen each time without the cell, gives {study.best_mae_pct:.2f}; it is mostly "
        f"{model_label(chosen)}. Its {INTERVAL_PCT} % intervals hold {study.coverage_pct:.1f} % of the "
        "cells.",
    ]
    if not later.all():
        findings.append(
            f"{(~later).sum()} cells end at checkup {calibration.checkups}, which is no forecast. "
            f"Over the others, the best model's error is {later_mae_pct:.2f}."
        )
    if study.best_mae_pct >= study.mean_only_mae_pct:
        findings.append("No model beats the mean of the other cells: these checkups do not predict the end.")

    rows = [
        (model_label(m.name), f"{m.mae_pct:.2f}", f"± {m.half_width_pct:.1f}", f"{m.coverage_pct:.1f}")
        for m in calibration.models
    ]
    rows.append(("the mean (baseline)", f"{study.mean_only_mae_pct:.2f}", "–", "–"))
    tables = [Table(("Model", "Error (SOH points)", f"{INTERVAL_PCT} % interval", "Coverage (%)"), rows)]
    if pairs := score_matched_pairs(table, study.left_out.index):
        tables.append(
            Table(
                ("Gap in final SOH", "Pairs", "τ₃ slope right (%)", "Capacity slope right (%)"),
                [
                    (
                        f"≥ {p.gap_pct}",
                        str(p.pairs),
                        f"{p.tau3_accuracy_pct:.1f}",
                        f"{p.capacity_accuracy_pct:.1f}",
                    )
                    for p in pairs
                ],
                f"Which of two cells with the same capacity ends lower, from {PAIR_CHECKUPS} checkups",
            )
        )
    estimates = [
        {"cell_id": cell_id, **_estimate(study, early)} for cell_id, early in study.unfinished.iterrows()
    ]
    if estimates:
        estimated = [
            (entry["cell_id"], entry.get("refused") or describe_lifetime(entry)) for entry in estimates
        ]
        tables.append(Table(("Cell", "Estimated final SOH"), estimated, "Cells with no final SOH yet"))
    json = {
        "cells": calibration.cells,
        "checkups": calibration.checkups,
        "mae_pct": study.mae_pct,
        "best_mae_pct": study.best_mae_pct,
        "best_model": chosen,
        "mae_pct_by_model": {m.name: m.mae_pct for m in calibration.models}
        | {"mean": study.mean_only_mae_pct},
        "interval_level_pct": INTERVAL_PCT,
        "coverage_pct": study.coverage_pct,
        "matched_pairs": [asdict(score) for score in pairs],
        "estimates": estimates,
    }
    return Summary(findings, tables, json)


def lifetime_json(estimate: LifetimeEstimate) -> dict[str, Any]:
    return {
        "final_soh_pct": estimate.final_soh_pct,
        "interval_pct": estimate.interval_pct,
        "model": estimate.model.name,
        "mae_pct": estimate.model.mae_pct,
    }


def describe_lifetime(entry: dict[str, Any]) -> str:
    lowest_pct, highest_pct = entry["interval_pct"]
    return (
        f"{entry['final_soh_pct']:.0f} % ({INTERVAL_PCT} % interval: {lowest_pct:.0f} to {highest_pct:.0f} %)"
    )


def _estimate(study: LifetimeStudy, early: "pd.Series[float]") -> dict[str, Any]:
    try:
        return lifetime_json(study.calibration.estimate_from(early.to_dict()))
    except UnusableDataError as error:
        return {"refused": str(error)}

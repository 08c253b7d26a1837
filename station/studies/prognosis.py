"""The prognosis study: final SOH from a cell's first checkups."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from analytics.errors import UnusableDataError
from analytics.studies.pairs import PAIR_CHECKUPS, PairScore, score_matched_pairs
from analytics.studies.prognosis import (
    INTERVAL_PCT,
    LifetimeCalibration,
    LifetimeEstimate,
    LifetimeStudy,
    study_lifetime,
)
from station.quality.display.tables import Table
from station.studies.calibrations import DraftCalibration
from station.studies.inputs.source import Source, health_tests
from station.studies.summary import Summary

USUAL_CHECKUPS = 7


@dataclass(frozen=True, eq=False)
class PrognosisResult(Summary):
    draft: DraftCalibration[LifetimeCalibration]
    left_out: pd.DataFrame
    """As `LifetimeStudy.left_out`, and whether the cell ended `inside` its interval."""
    interval_level_pct: int = INTERVAL_PCT


def study_prognosis(
    source: Source, checkups: int | None = None, tests: pd.DataFrame | None = None
) -> PrognosisResult:
    """`tests` are the source's `health_tests`, for a caller that has read them already."""
    tests = health_tests(source) if tests is None else tests
    study = study_lifetime(tests, checkups or USUAL_CHECKUPS)
    calibration = study.calibration
    chosen = Counter(study.left_out["model"]).most_common(1)[0][0]
    pairs = score_matched_pairs(tests, study.left_out.index)
    tables = [_models_table(study), *([_pairs_table(pairs)] if pairs else [])]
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
    draft = DraftCalibration(source, calibration, tests[tests["cell_id"].isin(study.left_out.index)])
    left_out = study.left_out.assign(inside=study.error_pct <= study.left_out["half_width_pct"])
    return PrognosisResult(_findings(study, chosen), tables, json, draft, left_out)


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


def model_label(name: str) -> str:
    return name.replace("tau", "τ").replace("+", " + ") + ("" if "+" in name else " alone")


def _findings(study: LifetimeStudy, chosen: str) -> list[str]:
    calibration, later = study.calibration, study.left_out["later"]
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
    return findings


def _models_table(study: LifetimeStudy) -> Table:
    rows = [
        (model_label(m.name), f"{m.mae_pct:.2f}", f"± {m.half_width_pct:.1f}", f"{m.coverage_pct:.1f}")
        for m in study.calibration.models
    ]
    rows.append(("the mean (baseline)", f"{study.mean_only_mae_pct:.2f}", "–", "–"))
    return Table(("Model", "Error (SOH points)", f"{INTERVAL_PCT} % interval", "Coverage (%)"), rows)


def _pairs_table(pairs: Sequence[PairScore]) -> Table:
    rows = [
        (f"≥ {p.gap_pct}", str(p.pairs), f"{p.tau3_accuracy_pct:.1f}", f"{p.capacity_accuracy_pct:.1f}")
        for p in pairs
    ]
    header = ("Gap in final SOH", "Pairs", "τ₃ slope right (%)", "Capacity slope right (%)")
    title = f"Which of two cells with the same capacity ends lower, from {PAIR_CHECKUPS} checkups"
    return Table(header, rows, title)


def _estimate(study: LifetimeStudy, early: "pd.Series[float]") -> dict[str, Any]:
    try:
        return lifetime_json(study.calibration.estimate_from(early.to_dict()))
    except UnusableDataError as error:
        return {"refused": str(error)}

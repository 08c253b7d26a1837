"""An analysis as `pulseqc analyze` gives it: JSON for scripts, and a table for people."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from analytics.arrays import Integers
from analytics.metrics import COMPARED_METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.assessment import BatchAssessment, Judgement
from analytics.quality.testers import TesterCheck
from station.core.errors import InputError
from station.quality.cells.outliers import OutlierCell
from station.quality.display.tables import Table
from station.quality.wording.conclusions import about_assessment, about_outliers, caveats
from station.quality.wording.phrases import figure, interval_pct, metric_of, p_value, signed_pct
from station.quality.wording.statistics import about_correlation, about_metric, about_testers

_NOT_METRICS = ("test_id", "recipe_version", "checkup", "marginal")


def analyse_table(table: pd.DataFrame, name: str) -> Analysis:
    """Every column of numbers is a metric. With no batch column, the table is one lot of this `name`."""
    if "batch" not in table:
        table = table.assign(batch=name)
    extras = [
        name
        for name in table.select_dtypes("number")
        if name not in (*COMPARED_METRICS, *_NOT_METRICS) and not name.startswith("corrected_")
    ]
    return Analysis(table, [*COMPARED_METRICS, *extras])


def serials_in_table(analysis: Analysis, rows: Integers) -> list[str]:
    """A cell with no serial goes by its line of the file."""
    chosen = analysis.cells.table.iloc[rows]
    serials = chosen["cell_id"] if "cell_id" in chosen else pd.Series(None, chosen.index)
    return [f"line {line}" if pd.isna(serial) else serial for line, serial in serials.items()]


def chosen_metric(analysis: Analysis, metric: str | None, source: Path) -> str:
    """Unless one is named: τ₁, or failing that the first that has values."""
    if not len(analysis.cells) or not analysis.metrics:
        raise InputError(
            f"{source} has no sound test of a production cell yet. Test or import some cells first."
        )
    if metric is not None and metric not in analysis.metrics:
        raise InputError(
            f"{source} has no values of {metric}. Give --metric one of: {', '.join(analysis.metrics)}."
        )
    return metric or analysis.metrics[0]


def sentences(analysis: Analysis, metric: str) -> list[list[str]]:
    """In paragraphs."""
    by_metric = [*about_metric(analysis, metric), *about_correlation(analysis.tau1_against_r_pulse)]
    asides = [*filter(None, [about_outliers(analysis.assessment)]), *caveats(analysis)]
    return [*about_assessment(analysis), asides, by_metric, about_testers(analysis)]


def as_json(analysis: Analysis, metric: str, outliers: Sequence[OutlierCell]) -> dict[str, Any]:
    """These keys are public: only add to them."""
    kruskal, flags = analysis.every_kruskal(), analysis.flags(metric)
    shifts = analysis.shifts(flags.flagged, metric)
    found = {
        "metric": metric,
        "cells": len(analysis.cells),
        "batches": len(analysis.cells.batch.labels),
        "enough_data": flags.enough_data,
        "anomalous_batches": [str(batch) for batch in analysis.assessment.anomalous],
        "assessments": _assessments_as_json(analysis),
        "outlier_cells": [vars(cell) for cell in outliers],
        "flagged_batches": [str(batch) for batch in flags.flagged],
        "unjudged_batches": [str(batch) for batch in flags.unjudged],
        "shift_pct": {name: shifts[name].pct if name in shifts else None for name in analysis.metrics},
        "shift_interval_pct": {name: [shift.low_pct, shift.high_pct] for name, shift in shifts.items()},
        "kruskal": {
            name: {
                "h": test.h,
                "p": test.p,
                "epsilon_squared": test.epsilon_squared,
                "differing_batches": [str(batch) for batch in test.differing],
            }
            for name, test in kruskal.items()
        },
        "channel_anova": _checks_as_json(analysis.testers.channels),
        "spearman_tau1_r_pulse": analysis.tau1_against_r_pulse.rho,
        "findings": [line for paragraph in sentences(analysis, metric) for line in paragraph],
    }
    if analysis.testers.stations:
        found["station_anova"] = _checks_as_json(analysis.testers.stations)
    return found


def _assessments_as_json(analysis: Analysis) -> dict[str, Any]:
    """With the batches that have no sound test, which are not known to be fine."""
    assessed = analysis.assessment.batches
    untested = [BatchAssessment(label, 0, Judgement.UNJUDGED) for label in analysis.untested_batches]
    return {
        str(batch.batch): {
            "judgement": batch.judgement.value,
            "cause": batch.cause and batch.cause.value,
            "metric": batch.lead if batch.cause else None,
        }
        for batch in (*assessed.values(), *untested)
    }


def _checks_as_json(checks: Mapping[str, TesterCheck]) -> dict[str, Any]:
    return {
        metric: {
            "f": check.plain.f,
            "p": check.plain.p,
            "corrected_p": check.plain_corrected_p,
            "blocked": {"f": check.blocked.f, "p": check.blocked.p, "corrected_p": check.corrected_p},
            "biased": [
                {
                    "station": bias.station,
                    "channel": bias.channel,
                    "bias_pct": bias.pct,
                    "interval_pct": [bias.low_pct, bias.high_pct],
                }
                for bias in check.named
            ],
        }
        for metric, check in checks.items()
    }


def as_table(analysis: Analysis, metric: str) -> Table:
    """One row a metric."""
    shifts = analysis.shifts(analysis.flags(metric).flagged, metric)
    rows = []
    for name, kruskal in analysis.every_kruskal().items():
        shift, check = shifts.get(name), analysis.testers.channels[name]
        moved = [signed_pct(shift.pct), interval_pct(shift.low_pct, shift.high_pct)] if shift else ["–", "–"]
        batches = [figure(kruskal.h), p_value(kruskal.p)]
        channels = [figure(check.plain.f, 3), p_value(check.plain.p), p_value(check.corrected_p)]
        rows.append([metric_of(name).label, *moved, *batches, *channels])
    of_flagged = (f"Mean shift, flagged on {metric_of(metric).label}", "95 % interval")
    table = Table(["Metric", *of_flagged, "Batch H", "p", "Channel F", "p", "Blocked, corrected p"], rows)
    return table if shifts else table.without(*of_flagged)

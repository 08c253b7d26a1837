"""An analysis as `pulseqc analyze` gives it: JSON for scripts, and a table for people."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from analytics.metrics import METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.testers import TesterCheck
from station.errors import InputError
from station.qa.findings import about_batches, about_testers
from station.qa.wording import figure, interval_pct, metric_of, p_value, signed_pct

_NOT_METRICS = ("test_id", "recipe_version", "checkup", "marginal")


def analyse_table(path: Path) -> Analysis:
    """Every column of numbers is a metric."""
    from station.importing.results import read_results  # A store's analysis needs none of the file readers.

    table = read_results(path)
    for metric in METRICS:
        if metric in table and f"corrected_{metric}" in table:
            table[metric] = pd.to_numeric(table[f"corrected_{metric}"], errors="coerce").fillna(table[metric])
    extras = [
        name
        for name in table.select_dtypes("number")
        if name not in (*METRICS, *_NOT_METRICS) and not name.startswith("corrected_")
    ]
    return Analysis(table, [*METRICS, *extras])


def require_metric(analysis: Analysis, metric: str, source: Path) -> None:
    if not len(analysis.cells):
        raise InputError(
            f"{source} has no sound test of a production cell yet. Test or import some cells first."
        )
    if metric not in analysis.metrics:
        raise InputError(
            f"{source} has no values of {metric}. Give --metric one of: {', '.join(analysis.metrics)}."
        )


def as_json(analysis: Analysis, metric: str) -> dict[str, Any]:
    """These keys are public: only add to them."""
    kruskal, flags = analysis.every_kruskal(), analysis.flags(metric)
    shifts = analysis.shifts(flags.flagged, metric)
    found = {
        "metric": metric,
        "cells": len(analysis.cells),
        "batches": len(analysis.cells.batch.labels),
        "enough_data": flags.enough_data,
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
        "spearman_tau1_r_pulse": analysis.tau1_against_r_pulse,
        "findings": [*about_batches(analysis, metric), *about_testers(analysis)],
    }
    if analysis.testers.stations:
        found["station_anova"] = _checks_as_json(analysis.testers.stations)
    return found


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


def as_table(analysis: Analysis, metric: str) -> tuple[list[str], list[list[str]]]:
    """The header and one row a metric."""
    shifts = analysis.shifts(analysis.flags(metric).flagged, metric)
    rows = []
    for name, kruskal in analysis.every_kruskal().items():
        shift, check = shifts.get(name), analysis.testers.channels[name]
        moved = [signed_pct(shift.pct), interval_pct(shift.low_pct, shift.high_pct)] if shift else ["–", "–"]
        batches = [figure(kruskal.h), p_value(kruskal.p)]
        channels = [figure(check.plain.f, 3), p_value(check.plain.p), p_value(check.corrected_p)]
        rows.append([metric_of(name).label, *moved, *batches, *channels])
    return [
        "Metric",
        "Shift",
        "95 % interval",
        "Batch H",
        "p",
        "Channel F",
        "p",
        "Blocked, corrected p",
    ], rows

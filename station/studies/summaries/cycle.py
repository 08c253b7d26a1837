"""The sweep of window and states."""

import math
import re
from dataclasses import asdict

from analytics.studies.shortest_rest import Range, ShortestRest
from analytics.studies.window import DETERMINED_PCT, ModeSummary, Sweep, SweepPoint
from station.studies.summary import Summary, Table, number, shown_as
from station.studies.window import CycleStudy

_OWN_BELOW, _FOLLOWS_ABOVE = 0.2, 0.7


def summarise_cycle(study: CycleStudy) -> Summary:
    sweep, shortest = study.sweep, study.shortest
    findings = [*(_rest_findings(shortest) if shortest else [study.why_no_shortest]), _states_finding(sweep)]
    tables = [
        *([_verdicts_table(shortest)] if shortest else []),
        _migration_table(sweep),
        _modes_table(sweep),
    ]
    json = {
        "rests": sweep.rests,
        "windows_s": sweep.windows_s,
        "shortest_rest_s": shortest.window_s if shortest else None,
        "failing_cells": shortest.failing if shortest else None,
        "verdicts": [asdict(trial) for trial in shortest.windows] if shortest else [],
        "best_states": sweep.best_states,
        "migration": [asdict(migration) for migration in sweep.migrations],
        "fits": [
            {
                "states": point.settings.states,
                "window_s": point.settings.window_s,
                "median_nrmse": point.median_nrmse,
                "modes": [asdict(mode) | {"determined": mode.determined} for mode in point.modes],
            }
            for point in sweep.points
        ],
        "findings": findings,
    }
    return Summary(findings, tables, json)


def _rest_findings(shortest: ShortestRest) -> list[str]:
    longest_s = shortest.windows[-1].window_s
    if shortest.window_s == longest_s:
        return [
            f"Keep the rest at {longest_s:g} s: the next shorter window changes verdicts or needs retests."
        ]
    return [
        f"With a rest of {shortest.window_s:g} s in place of {longest_s:g} s, and the limits moved to suit, "
        f"the same {shortest.failing} of {shortest.cells} cells fail.",
        "That many failing cells show, with 95 % confidence, that under "
        f"{math.ceil(shortest.escape_bound_pct)} % of such cells would escape. Other kinds of defect were "
        "not tried.",
    ]


def _states_finding(sweep: Sweep) -> str:
    start = f"Over {sweep.rests} rests of {sweep.windows_s[-1]:g} s"
    if sweep.best_states is None:
        return f"{start}, none of these numbers of states has all its modes determined."
    return (
        f"{start}, a {sweep.best_states}-state fit suits best: any larger one that was tried is not wholly "
        "determined, or fits little better."
    )


def _verdicts_table(shortest: ShortestRest) -> Table:
    rows = [
        (
            f"{trial.window_s:g}",
            *map(str, (trial.escapes, trial.false_fails, trial.unsound)),
            "; ".join(_limit(metric, limit) for metric, limit in trial.limits.items()) or "–",
        )
        for trial in shortest.windows
    ]
    header = ("Window (s)", "Bad cells passed", "Good cells failed", "Retests", "Limits at this window")
    return Table(header, rows, f"Verdicts of {shortest.cells} cells, against the longest window")


def _limit(metric: str, limit: Range) -> str:
    shown, (lowest, highest) = shown_as(metric), limit
    if highest == math.inf:
        return f"{shown.label} ≥ {shown.show(lowest)}"
    return f"{shown.label} {shown.number(lowest) + '–' if lowest > 0 else '≤ '}{shown.show(highest)}"


def _migration_table(sweep: Sweep) -> Table:
    rows = [
        (
            str(migration.states),
            shown_as(f"tau{migration.mode}_s").label,
            number(migration.exponent, ".2f"),
            ", ".join(number(step, ".2f") for step in migration.piecewise),
            _reading(migration.piecewise[-1]),
        )
        for migration in sweep.migrations
    ]
    header = ("States", "Mode", "Exponent", "From each window to the next", "At the longest window, it")
    return Table(header, rows, "Migration: τ grows as the window to this power")


def _reading(exponent: float) -> str:
    if math.isnan(exponent):
        return "was not fitted"
    if abs(exponent) < _OWN_BELOW:
        return "stays put"
    return "follows the window" if exponent > _FOLLOWS_ABOVE else "still moves"


def _modes_table(sweep: Sweep) -> Table:
    most = sweep.states[-1]

    def row(point: SweepPoint) -> tuple[str, ...]:
        modes = [*map(_mode, point.modes), *[""] * (most - len(point.modes))]
        settings = point.settings
        return str(settings.states), f"{settings.window_s:g}", number(100 * point.median_nrmse, ".2f"), *modes

    taus = (shown_as(f"tau{mode}_s").label + " (s)" for mode in range(1, most + 1))
    title = f"Median τ. Not determined, if sound in under {DETERMINED_PCT} % of rests: (sound in; why not)"
    return Table(("States", "Window (s)", "NRMSE (%)", *taus), [row(point) for point in sweep.points], title)


def _mode(mode: ModeSummary) -> str:
    tau = number(mode.median_tau_s, ".4g")
    doubt = re.sub(r"^tau\d_", "", mode.commonest_doubt or "no value").replace("_", " ")
    return tau if mode.determined else f"{tau} ({mode.sound_pct:.0f} %; {doubt})"

"""The window study: how many states, and how short a rest."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from analytics.errors import UnusableDataError
from analytics.metrics import MAX_STATES
from analytics.pulse_result import FitSettings
from analytics.studies.shortest_rest import Range, ShortestRest, find_shortest_rest
from analytics.studies.window import (
    DETERMINED_PCT,
    ModeSummary,
    Sweep,
    SweepPoint,
    sweep_fits,
    usual_windows_s,
)
from analytics.temperature import at_reference
from station.core.errors import InputError
from station.core.recipe.model import Recipe
from station.core.verdict import Recording
from station.quality.display.tables import Table
from station.store.recipes import stored_recipe
from station.store.studies.rests import stored_rests
from station.studies.inputs.rests import read_rests
from station.studies.inputs.source import Source, StoreSource
from station.studies.summary import Summary, number, shown_as

Progress = Callable[[int, int], None]

_USUAL_STATES = (2, 3, 4)
_SHORTFALL = 0.02
_OWN_BELOW, _FOLLOWS_ABOVE = 0.2, 0.7


@dataclass(frozen=True, eq=False)
class WindowResult(Summary):
    sweep: Sweep


def study_window(
    source: Source,
    windows_s: Sequence[float] = (),
    states: Sequence[int] = (),
    progress: Progress | None = None,
) -> WindowResult:
    if isinstance(source, Path):
        return _sweep_table(source, windows_s, states, progress)
    return _sweep_store(source, windows_s, states, progress)


def _sweep_table(
    path: Path, windows_s: Sequence[float], states: Sequence[int], progress: Progress | None
) -> WindowResult:
    traces = read_rests(path)
    longest_s = min(float(trace.time_s[-1]) for trace in traces)
    _check(windows_s, states, longest_s * (1 + _SHORTFALL), f"The shortest rest in {path}")
    windows_s = windows_s or usual_windows_s(traces, longest_s)
    sweep = sweep_fits(traces, windows_s, states or _USUAL_STATES, FitSettings.blank_s, progress)
    return _result(sweep, None, "A table of rests has no limits, so no cell fails. Use a store for that.")


def _sweep_store(
    source: StoreSource, windows_s: Sequence[float], states: Sequence[int], progress: Progress | None
) -> WindowResult:
    """Against the newest limits."""
    store, series = source.store, source.series
    recipe = stored_recipe(store, series.recipe).recipe
    if recipe.measurement_settings != series.as_measured().settings:
        recipe = stored_recipe(store, series.recipe, series.recipe_version).recipe
    fit = recipe.fit
    _check(windows_s, states, fit.window_s, f"The window of {recipe.name}")
    recordings = stored_rests(store, series)
    traces = [recording.trace for recording in recordings if recording.trace]
    if not traces:
        raise UnusableDataError(
            "No sound test of this recipe has a trace. Test cells, or import cycler logs."
        )
    windows_s = [*(windows_s or usual_windows_s(traces, fit.window_s)), fit.window_s]
    sweep = sweep_fits(traces, windows_s, [*(states or _USUAL_STATES), fit.states], fit.blank_s, progress)
    limits = {
        metric: (limit.min or 0.0, math.inf if limit.max is None else limit.max)
        for metric, limit in recipe.limits_for(simulated=store.simulated).items()
    }
    try:
        shortest = find_shortest_rest(sweep.with_states(fit.states), limits, _factors(recipe, recordings))
    except UnusableDataError as error:
        return _result(sweep, None, str(error))
    return _result(sweep, shortest)


def _check(windows_s: Sequence[float], states: Sequence[int], longest_s: float, what: str) -> None:
    if not all(0 < window_s <= longest_s for window_s in windows_s):
        raise InputError(f"{what} is about {longest_s:.3g} s. Name windows above 0 and no longer than that.")
    if not all(1 <= count <= MAX_STATES for count in states):
        raise InputError(f"A fit has 1 to {MAX_STATES} states. Name numbers in that range.")


def _factors(recipe: Recipe, recordings: Sequence[Recording]) -> dict[str, list[float]]:
    """NaN where the recipe would not correct, which leaves that cell out."""
    if (correction := recipe.temperature_correction) is None:
        return {}
    calibrated_c = [
        found
        if found is not None and correction.min_temperature_c <= found <= correction.max_temperature_c
        else math.nan
        for found in (recording.temperature_c for recording in recordings)
    ]
    return {
        metric: [at_reference(1.0, temperature_c, energy_mev) for temperature_c in calibrated_c]
        for metric, energy_mev in correction.activation_energy_mev.items()
    }


def _result(sweep: Sweep, shortest: ShortestRest | None, why_no_shortest: str = "") -> WindowResult:
    findings = [*(_rest_findings(shortest) if shortest else [why_no_shortest]), _states_finding(sweep)]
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
    return WindowResult(findings, tables, json, sweep)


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

"""The sweep of window and states, over a table of rests or the stored traces of a recipe."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from analytics.errors import UnusableDataError
from analytics.metrics import MAX_STATES
from analytics.pulse_result import FitSettings
from analytics.studies.shortest_rest import ShortestRest, find_shortest_rest
from analytics.studies.window import Sweep, sweep_fits, usual_windows_s
from analytics.temperature import at_reference
from station.core.errors import InputError
from station.core.recipe.model import Recipe
from station.core.verdict import Recording
from station.store.reading import STANDING, load_recordings
from station.store.recipes import stored_recipe
from station.store.store import Store
from station.studies.inputs.series import Series
from station.studies.inputs.tables import read_rests

Progress = Callable[[int, int], None]

_USUAL_STATES = (2, 3, 4)
_CELLS_OF_EACH_VERDICT = 150
_SHORTFALL = 0.02


@dataclass(frozen=True, eq=False)
class CycleStudy:
    sweep: Sweep
    shortest: ShortestRest | None
    why_no_shortest: str = ""


def sweep_table(
    path: Path, windows_s: Sequence[float] = (), states: Sequence[int] = (), progress: Progress | None = None
) -> CycleStudy:
    traces = read_rests(path)
    longest_s = min(float(trace.time_s[-1]) for trace in traces)
    _check(windows_s, states, longest_s * (1 + _SHORTFALL), f"The shortest rest in {path}")
    windows_s = windows_s or usual_windows_s(traces, longest_s)
    sweep = sweep_fits(traces, windows_s, states or _USUAL_STATES, FitSettings.blank_s, progress)
    return CycleStudy(sweep, None, "A table of rests has no limits, so no cell fails. Use a store for that.")


def sweep_store(
    store: Store,
    series: Series,
    windows_s: Sequence[float] = (),
    states: Sequence[int] = (),
    progress: Progress | None = None,
) -> CycleStudy:
    """Over the latest sound test of the newest 150 cells of each verdict, against the newest limits."""
    recipe = stored_recipe(store, series.recipe).recipe
    if recipe.measurement_settings != series.as_measured().settings:
        recipe = stored_recipe(store, series.recipe, series.recipe_version).recipe
    fit = recipe.fit
    _check(windows_s, states, fit.window_s, f"The window of {recipe.name}")
    recordings = _recordings(store, series)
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
        return CycleStudy(sweep, None, str(error))
    return CycleStudy(sweep, shortest)


def _check(windows_s: Sequence[float], states: Sequence[int], longest_s: float, what: str) -> None:
    if not all(0 < window_s <= longest_s for window_s in windows_s):
        raise InputError(f"{what} is about {longest_s:.3g} s. Name windows above 0 and no longer than that.")
    if not all(1 <= count <= MAX_STATES for count in states):
        raise InputError(f"A fit has 1 to {MAX_STATES} states. Name numbers in that range.")


def _recordings(store: Store, series: Series) -> list[Recording]:
    stations = store.db.rows(
        "WITH standing AS (SELECT station, test_id, cell_id, tested_at, "
        f"  arg_max(verdict, result_id) AS verdict FROM records WHERE {STANDING} AND recipe = ? "
        "  AND starts_with(settings, ?) AND purpose = 'production' AND source <> 'table' "
        "  AND nrmse IS NOT NULL GROUP BY ALL), "
        "latest AS (SELECT max({'at': tested_at, 'id': test_id, 'station': station, 'verdict': verdict}) AS "
        "test   FROM standing WHERE verdict <> 'RETEST' GROUP BY cell_id), "
        "newest AS (SELECT unnest(max(test, ?)) AS test FROM latest GROUP BY test.verdict) "
        "SELECT test.station AS station, list(test.id ORDER BY test.id) AS test_ids FROM newest "
        "GROUP BY ALL ORDER BY station",
        *(series.recipe, series.as_measured().settings, _CELLS_OF_EACH_VERDICT),
    )
    return [
        recording
        for row in stations
        for recording in load_recordings(store, row["test_ids"], row["station"]).values()
        if recording.trace and not recording.faults
    ]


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

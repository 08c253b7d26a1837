"""The recipe that each stored test is refitted and graded under."""

import math
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass

from analytics.metrics import MAX_STATES, METRICS
from analytics.temperature import REFERENCE_C
from station.core.errors import InputError, NotFoundError
from station.core.recipe.conditions import Conditions
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import NO_PULSE, Fit, Recipe
from station.store.store import Store

_NEAR_K = 2.0


@dataclass(frozen=True)
class FitChange:
    """A setting that is left out stays as the recipe has it."""

    states: int | None = None
    blank_s: float | None = None
    window_s: float | None = None


@dataclass(frozen=True)
class Job:
    """The tests of some versions of one recipe, which all pulsed and sampled alike."""

    versions: tuple[int, ...]
    recipe: Recipe
    """The newest of those versions, with the new fit settings."""
    notes: tuple[str, ...]
    """What a reader must know before believing the new verdicts."""


def plan_refit(store: Store, change: FitChange, recipe_name: str | None = None) -> list[Job]:
    """Refuses settings that don't suit a recipe before anything is fitted."""
    rows = store.db.rows("SELECT recipe, version, text FROM recipes ORDER BY recipe, version")
    tested = store.db.rows(
        "SELECT DISTINCT recipe, recipe_version FROM tests SEMI JOIN recordings USING (test_id) "
        f"ANTI JOIN (FROM results WHERE settings = '{NO_PULSE}') USING (test_id)"
    )
    used = {(row["recipe"], row["recipe_version"]) for row in tested}
    names = sorted({name for name, _ in used})
    if not names:
        raise NotFoundError(
            f"{store.folder} holds no traces to refit. Test cells or import their logs first."
        )
    if recipe_name not in (None, *names):
        raise NotFoundError(f"No trace has the recipe {recipe_name}. Name one of: {', '.join(names)}.")

    alike: dict[tuple[str, str], list[Recipe]] = {}
    for row in rows:
        if row["recipe"] in names and recipe_name in (None, row["recipe"]):
            recipe = RecipeFile.parse(row["text"], f"Stored recipe {row['recipe']}").recipe
            # Under one and the same fit, the text differs only where the pulse or the sampling does.
            measurement = recipe.model_copy(update={"fit": Fit()}).measurement_settings
            alike.setdefault((recipe.name, measurement), []).append(recipe)
    return [
        plan_job(versions, change, simulated=store.simulated)
        for versions in alike.values()
        if any((recipe.name, recipe.version) in used for recipe in versions)
    ]


def plan_job(versions: Sequence[Recipe], change: FitChange, *, simulated: bool) -> Job:
    """`versions` ascend. The newest gives the limits, and any setting that `change` leaves out."""
    newest = versions[-1]
    fit = _changed_fit(newest, change)
    recipe = newest
    if fit != newest.fit:
        lacking = {f"tau{mode + 1}_s" for mode in range(fit.states, MAX_STATES)}
        limits = newest.limits_for(simulated=simulated)
        kept = {metric: limit for metric, limit in limits.items() if metric not in lacking}
        conditions = _without_correction(newest, kept, simulated=simulated)
        recipe = newest.model_copy(
            update={
                "fit": fit,
                "temperature_correction": None,
                "limits": {} if simulated else kept,
                "simulation_limits": kept if simulated else {},
                "simulation_limit_conditions" if simulated else "limit_conditions": conditions,
            }
        )
    notes = _notes(newest, recipe, simulated=simulated)
    if len(versions) > 1:
        notes.append("Tests of earlier versions may change verdict through newer limits, and not the fit.")
    return Job(tuple(version.version for version in versions), recipe, tuple(notes))


def _without_correction(recipe: Recipe, limited: Collection[str], *, simulated: bool) -> Conditions:
    """A limit on a corrected metric is one at 25 °C, wherever its cells were tested."""
    conditions = recipe.conditions_for(simulated=simulated)
    if not conditions.temperatures_c or set(limited).isdisjoint(recipe.corrected_metrics):
        return conditions
    near = {"min_temperature_c": REFERENCE_C - _NEAR_K, "max_temperature_c": REFERENCE_C + _NEAR_K}
    return conditions.model_copy(update=near)


def _changed_fit(recipe: Recipe, change: FitChange) -> Fit:
    asked = recipe.fit.model_dump() | {
        key: value for key, value in asdict(change).items() if value is not None
    }
    if not 1 <= asked["states"] <= MAX_STATES:
        raise InputError(f"A fit has 1 to {MAX_STATES} states. Correct --states.")
    if not 0 <= asked["blank_s"] < asked["window_s"] < math.inf:
        raise InputError(
            f"{recipe.name} can't be fitted from {asked['blank_s']:g} to {asked['window_s']:g} s. "
            "--blank-s must be at least 0 and shorter than --window-s."
        )
    if asked["window_s"] > (rest_s := recipe.required_pulse.rest_s):
        raise InputError(
            f"{recipe.name} version {recipe.version} recorded only {rest_s:g} s of rest. "
            "Shorten --window-s, or choose another recipe with --recipe."
        )
    return Fit(**asked)


def _notes(old: Recipe, new: Recipe, *, simulated: bool) -> list[str]:
    old_limits, new_limits = (recipe.limits_for(simulated=simulated) for recipe in (old, new))
    notes = []
    if not new_limits:
        notes.append("There are no limits to grade by, so sound tests come out UNGRADED.")
    elif new.fit == old.fit:
        notes.append(f"Graded by the limits of version {old.version}.")
    else:
        notes.append(
            f"Graded by the limits of version {old.version}, which were drawn under the old settings "
            f"({old.settings}). A changed verdict may only mean that the new settings need new limits."
        )
    if dropped := [METRICS[metric].label for metric in old_limits if metric not in new_limits]:
        notes.append(f"A {new.fit.states}-state fit has no {' or '.join(dropped)}, so that is not graded.")
    if new.fit.states != old.fit.states:
        notes.append("With another number of states, a τ of the same name may be another physical mode.")
    if old.temperature_correction and not new.temperature_correction:
        notes.append(
            "The temperature correction was measured under the old settings, so it is left out: "
            "the new values are graded as measured."
        )
    return notes

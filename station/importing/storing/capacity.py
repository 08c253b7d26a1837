"""A log's full discharge, as a test of its own. It has no recording, so nothing refits it."""

from collections.abc import Iterable
from itertools import chain

from analytics.capacity.discharges import SAME_CURRENT_SHARE, FullDischarge
from analytics.metrics import METRICS
from station.core.grading import grade_stored
from station.core.notes import Note
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import FULL_DISCHARGE, Recipe
from station.core.specification import Specification
from station.core.verdict import Outcome, Verdict
from station.importing.recipes import CAPACITY_PREFIX, ending_for, is_for, rounded, stored_or
from station.store.recipes import recipes_starting_with, stored_recipe
from station.store.store import Store

_TEXT = """\
name = "{name}"
version = 1
description = "Imported logs: a {settings}"

[cell]
max_discharge_a = {size_a}
max_charge_a = {size_a}
min_voltage_v = {cutoff_v}
max_voltage_v = {top_v}

# This recipe only carries limits. A station tests no cell with it.
[safety]
floor_v = {cutoff_v}
min_ocv_v = {min_ocv_v:.6f}
max_ocv_v = {max_ocv_v:.6f}
ceiling_v = {top_v}

[limits]
"""


def recipe_for_discharge(
    store: Store,
    discharge: FullDischarge,
    unstored: Iterable[RecipeFile],
    specification: Specification | None,
) -> RecipeFile:
    """Gives the recipe of earlier discharges under these conditions, or else a new one, not yet stored."""
    top_v, cutoff_v = discharge.window.top_v, discharge.window.cutoff_v
    stored = (stored_recipe(store, name) for name in recipes_starting_with(store, CAPACITY_PREFIX))
    for file in chain(unstored, stored):
        cell = file.recipe.cell
        is_alike = abs(discharge.current_a / cell.max_discharge_a - 1) <= SAME_CURRENT_SHARE
        if (
            is_alike
            and (cell.max_voltage_v, cell.min_voltage_v) == (top_v, cutoff_v)
            and is_for(file.recipe.name, specification)
        ):
            return file
    size_a = rounded(discharge.current_a, 0.005)
    name = f"{CAPACITY_PREFIX}{size_a:g}A-{top_v:g}V-{cutoff_v:g}V"
    name += ending_for(specification.name if specification else None)
    text = _TEXT.format(
        name=name,
        settings=_settings(size_a, top_v, cutoff_v),
        size_a=size_a,
        top_v=top_v,
        cutoff_v=cutoff_v,
        min_ocv_v=cutoff_v + 1e-6,
        max_ocv_v=cutoff_v + 2e-6,
    )
    return stored_or(store, name, text)


def settings_of(recipe: Recipe) -> str:
    """Gives the conditions of a capacity's recipe. They are stored with each result, so keep their form."""
    return _settings(recipe.cell.max_discharge_a, recipe.cell.max_voltage_v, recipe.cell.min_voltage_v)


def _settings(size_a: float, top_v: float, cutoff_v: float) -> str:
    return f"{FULL_DISCHARGE} at {size_a:g} A from {top_v:g} V to {cutoff_v:g} V"


def outcome_of(discharge: FullDischarge, temperature_c: float | None, recipe: Recipe) -> Outcome:
    values = {"capacity_ah": round(discharge.capacity_ah, 9), "current_a": -discharge.current_a}
    measured = Outcome(Verdict.UNGRADED, values=values, temperature_c=temperature_c)
    return grade_stored(measured, recipe, simulated=False)


def note_on(discharge: FullDischarge, recipe: Recipe) -> Note:
    capacity = METRICS["capacity_ah"].show(discharge.capacity_ah)
    return Note("capacity", f"Capacity {capacity}, in a {settings_of(recipe)}. Recipe {recipe.name}.")

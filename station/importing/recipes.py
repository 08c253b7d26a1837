"""Recipes that PulseQC writes for imports that come without one. They start with no limits."""

import hashlib
import re
from collections.abc import Iterable
from itertools import chain

from analytics.pulses.finding import Pulse
from station.core.errors import NotFoundError
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import LOG_PREFIX, TABLE_PREFIX, Recipe
from station.core.specification import Specification
from station.store.recipes import recipes_starting_with, stored_recipe
from station.store.store import Store

CAPACITY_PREFIX = f"{LOG_PREFIX}capacity-"
_WINDOWS_S = (40, 30, 20, 10)
_MAX_NAME_LENGTH = 64
_NO_REST, _FOR = "-no-rest", "-for-"
_LONGEST_TYPE = 18
"""As much of a cell type's name fits behind the longest name of a log's recipe."""

_TEXT = """\
# {description}
name = "{name}"
version = 1
description = "{description}"

# The cell's ratings are not known. No cell rests inside this window, so a station pulses none with it.
[cell]
max_discharge_a = {size_a}
max_charge_a = {size_a}
min_voltage_v = 0.1
max_voltage_v = 0.4

[safety]
floor_v = 0.1
min_ocv_v = 0.25
max_ocv_v = 0.250001
ceiling_v = 0.4

[pulse]
current_a = -{size_a}
duration_s = {duration_s}
rest_s = {window_s}

[sampling]
rate_hz = {rate_hz}

[fit]
states = {states}
window_s = {window_s}

[logs]
direction = "{direction}"

[limits]
"""


def recipe_for_pulse(
    store: Store, pulse: Pulse, unstored: Iterable[RecipeFile], specification: Specification | None = None
) -> RecipeFile:
    """Gives that of an earlier log of the same pulse and cell type, or else a new one, not yet stored."""
    trace = pulse.trace
    window_s = _window_s(pulse)
    for stored in chain(
        unstored, (stored_recipe(store, name) for name in recipes_starting_with(store, LOG_PREFIX))
    ):
        recipe = stored.recipe
        if recipe.is_screen or not is_for(recipe.name, specification):
            continue
        if recipe.name.partition(_FOR)[0].endswith(_NO_REST):
            rests_alike = not pulse.has_rest
        else:
            rests_alike = has_the_rate_of(recipe, pulse) and recipe.fit.window_s == window_s
        if rests_alike and is_the_pulse_of(recipe, pulse):
            return stored

    direction = "charge" if trace.current_a > 0 else "discharge"
    size_a, duration_s = rounded(abs(trace.current_a), 0.005), min(max(rounded(trace.pulse_s), 0.5), 120)
    rate_hz = min(max(rounded(pulse.rate_hz), 1), 1000)
    name = f"{LOG_PREFIX}{'charge-' * (direction == 'charge')}{size_a:g}A-{duration_s:g}s"
    if pulse.has_rest:
        name += f"-{rate_hz:g}Hz" + (f"-rest{window_s}s" if window_s != _WINDOWS_S[0] else "")
    else:
        name += _NO_REST
    name += ending_for(specification.name if specification else None)
    text = _TEXT.format(
        name=name,
        description=f"Imported logs: a {duration_s:g} s {direction} at {size_a:g} A",
        size_a=size_a,
        duration_s=duration_s,
        window_s=window_s,
        rate_hz=rate_hz,
        states=pulse.visible_states,
        direction=direction,
    )
    return stored_or(store, name, text)


def _window_s(pulse: Pulse) -> int:
    """The longest that the rest fills."""
    if not pulse.has_rest:
        return _WINDOWS_S[-1]
    time_s = pulse.trace.time_s
    reach_s = time_s[time_s <= _WINDOWS_S[0]][-1] + 1.5 / min(pulse.rate_hz, 1.0)
    return next((window_s for window_s in _WINDOWS_S if reach_s >= window_s), _WINDOWS_S[-1])


def recipe_for_table(store: Store, series: str, specification: Specification | None = None) -> RecipeFile:
    """It only carries limits: a table's values were measured and fitted elsewhere."""
    name = _fitted(TABLE_PREFIX, series, _MAX_NAME_LENGTH)
    if specification and not _is_listed(name, specification):
        ending = ending_for(specification.name)
        name = _fitted(TABLE_PREFIX, series, _MAX_NAME_LENGTH - len(ending)) + ending
    text = _TEXT.format(
        name=name,
        description="Limits for imported tables of results; the pulse and fit are placeholders",
        size_a=0.001,
        duration_s=10,
        window_s=40,
        rate_hz=1,
        states=3,
        direction="discharge",
    )
    return stored_or(store, name, text)


def ending_for(cell_type: str | None) -> str:
    """Gives the end of the name that keeps a cell type's recipes apart, with their limits and statistics."""
    return _fitted(_FOR, cell_type, len(_FOR) + _LONGEST_TYPE) if cell_type else ""


def is_for(name: str, specification: Specification | None) -> bool:
    """True where a recipe that was written for logs is this cell type's. With no type, it must have none."""
    ending = ending_for(specification.name if specification else None)
    return name == name.partition(_FOR)[0] + ending or _is_listed(name, specification)


def _is_listed(name: str, specification: Specification | None) -> bool:
    """A specification may take over a recipe that imports wrote before there was one."""
    if specification is None:
        return False
    return (
        specification.measures_with(name) or name.casefold() == TABLE_PREFIX + specification.name.casefold()
    )


def _fitted(start: str, text: str, length: int) -> str:
    """Gives one word of at most that length. Two texts never give the same."""
    name = start + re.sub(r"[^\w.+-]+", "-", text).strip("-")
    return name if name == start + text and len(name) <= length else f"{name[: length - 7]}-{digest(text)}"


def is_the_pulse_of(recipe: Recipe, pulse: Pulse) -> bool:
    trace, share = pulse.trace, recipe.logs.tolerance_pct / 100
    asked_a = (
        recipe.required_pulse.current_a
        if recipe.logs.direction == "discharge"
        else -recipe.required_pulse.current_a
    )
    return (
        abs(trace.current_a - asked_a) <= share * abs(asked_a)
        and abs(trace.pulse_s - recipe.required_pulse.duration_s) <= share * recipe.required_pulse.duration_s
    )


def has_the_rate_of(recipe: Recipe, pulse: Pulse) -> bool:
    """R_pulse and R₀ depend on how soon the first sample comes, so limits hold for one rate only."""
    return 0.8 <= min(pulse.rate_hz, 1000) / recipe.sampling.rate_hz <= 1.25


def log_recipe_names(store: Store) -> list[str]:
    names = recipes_starting_with(store, "")
    return [name for name in names if not name.startswith((TABLE_PREFIX, CAPACITY_PREFIX))]


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:6]


def stored_or(store: Store, name: str, text: str) -> RecipeFile:
    try:
        return stored_recipe(store, name)
    except NotFoundError:
        return RecipeFile.parse(text, f"Recipe {name}")


def rounded(value: float, share: float = 0.03) -> float:
    """The shortest number within `share` of it, which is likely the one that was set."""
    roundings = (float(f"{value:.{digits}g}") for digits in range(1, 5))
    return next(each for each in roundings if abs(each - value) <= share * value)

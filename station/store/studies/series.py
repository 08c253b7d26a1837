"""The stored tests that a study may pool: those of one recipe and one set of settings."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from analytics.evidence import UNCORRECTED
from analytics.metrics import MAX_STATES, METRICS, THERMAL_METRICS, VALUE_COLUMNS
from analytics.sound_values import without_doubtful_values
from analytics.studies.temperature import SEVERAL_K
from station.core.advice import advice
from station.core.errors import InputError
from station.core.recipe.conditions import OTHER_TEMPERATURE
from station.core.recipe.model import TABLE_PREFIX
from station.store.reading import MOVED, STANDING
from station.store.store import Store

_CORRECTED = ", at 25 °C"
"""What `Recipe.settings` puts between the measurement's settings and the correction."""
_SOUND = "verdict <> 'RETEST'"
THERMAL_CAUSES = ("uncalibrated_temperature", OTHER_TEMPERATURE)
"""A RETEST for these alone was measured soundly, and is what can widen the temperatures that are graded."""
_MEASURED = f"({_SOUND} OR len(causes) > 0 AND list_has_all({[*THERMAL_CAUSES, MOVED]}, causes))"
_CELLS_A_KELVIN = 16
_NUMBERS = tuple(
    name for name in VALUE_COLUMNS if name in METRICS or re.fullmatch(r"(tau|r|c)\d_[a-z]+", name)
)


@dataclass(frozen=True)
class Series:
    recipe: str
    recipe_version: int
    settings: str
    raw: bool = False
    """Values as measured, from tests under any temperature correction or none. Otherwise, as graded."""

    def as_measured(self) -> "Series":
        return replace(self, settings=self.settings.partition(_CORRECTED)[0], raw=True)

    def __str__(self) -> str:
        return f"{self.recipe} ({self.settings})"


def stored_series(store: Store) -> list[Series]:
    """The one that was last tested comes first. Readings by hand have no pulse to study."""
    rows = store.db.rows(
        "SELECT recipe, max(recipe_version) AS recipe_version, settings FROM counted_records "
        f"WHERE {STANDING} AND {_MEASURED} AND source <> 'hand' GROUP BY recipe, settings "
        "ORDER BY max(stored_at) DESC, max(result_id) DESC"
    )
    return [Series(**row) for row in rows]


def choose_series(store: Store, recipe: str | None) -> Series:
    """The newest settings of the recipe, which need not be named where the store has only one."""
    found = stored_series(store)
    names = sorted({series.recipe for series in found})
    if not found:
        raise InputError(f"{store.folder} has no sound test yet. Test or import some cells first.")
    if recipe is None and len(names) == 1:
        return found[0]
    if recipe not in names and f"{TABLE_PREFIX}{recipe}" in names:
        recipe = f"{TABLE_PREFIX}{recipe}"  # As it was named on import.
    if recipe not in names:
        problem = "tests of several recipes" if recipe is None else f"no sound test of recipe {recipe}"
        choose = advice(command="Give --recipe", page="Choose")
        raise InputError(f"{store.folder} has {problem}. {choose} one of: {', '.join(names)}.")
    return next(series for series in found if series.recipe == recipe)


def cell_tests(store: Store, series: Series, cell_id: str) -> pd.DataFrame:
    return _sound_tests(store, series, "cell_id = $3", cell_id)


def lab_measured_tests(store: Store, series: Series) -> pd.DataFrame:
    """Every test of the cells that have a lab measurement."""
    cells = (
        "SELECT cell_id FROM records "
        "WHERE capacity_ah IS NOT NULL OR test_id IN (SELECT test_id FROM reference_measurements)"
    )
    return _sound_tests(store, series, f"cell_id IN ({cells})")


def thermal_tests(store: Store, series: Series) -> pd.DataFrame:
    """As measured: the cells that met several temperatures, and of the others 16 a kelvin.

    A year of cells at room temperature would otherwise drown the few cold and warm ones in their scatter.
    """
    series = series.as_measured()
    sound = f"temperature_c IS NOT NULL AND {_MEASURED}"
    tests = f"FROM counted_records WHERE {_belongs_to(series)} AND {sound}"
    cells = (
        f"(SELECT cell_id {tests} GROUP BY cell_id "
        f" HAVING max(temperature_c) - min(temperature_c) >= {SEVERAL_K}) "
        f"UNION (SELECT unnest(arg_min(cell_id, hash(cell_id), {_CELLS_A_KELVIN})) {tests} "
        " GROUP BY round(temperature_c))"
    )
    return _sound_tests(store, series, f"cell_id IN ({cells})", sound=sound)


def _belongs_to(series: Series) -> str:
    """A condition on `records`, in which $1 is the recipe and $2 the settings."""
    corrected_too = f" OR starts_with(settings, $2 || '{_CORRECTED}')" if series.raw else ""
    return f"recipe = $1 AND (settings = $2{corrected_too})"


def _sound_tests(
    store: Store, series: Series, condition: str, *parameters: str, sound: str = _SOUND
) -> pd.DataFrame:
    """Each test's newest result under the series' settings, with its place among the cell's as `checkup`."""
    corrected = () if series.raw else THERMAL_METRICS
    numbers = (
        f"coalesce(corrected_{name}, {name}) AS {name}" if name in corrected else name for name in _NUMBERS
    )
    tests = store.db.frame(
        "SELECT station, test_id, cell_id, tested_at, temperature_c, array_to_string(flags, ' ') AS flags, "
        f"{', '.join(numbers)} FROM counted_records WHERE {_belongs_to(series)} AND {condition} "
        "QUALIFY result_id = max(result_id) OVER (PARTITION BY station, test_id) "
        f"AND {sound} AND (coalesce(nrmse, dcir_ohm) IS NOT NULL OR source = 'table') "
        "ORDER BY tested_at, station, test_id",
        *(series.recipe, series.settings, *parameters),
    )
    for mode in range(1, MAX_STATES + 1):  # A table of results may give τ and R alone.
        tests[f"c{mode}_f"] = tests[f"c{mode}_f"].fillna(tests[f"tau{mode}_s"] / tests[f"r{mode}_ohm"])
    tests["checkup"] = tests.groupby("cell_id").cumcount() + 1
    return without_doubtful_values(tests, ignored=[UNCORRECTED] if series.raw else []).drop(columns="flags")

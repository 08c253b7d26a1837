"""One row of a table of results, as a test and its outcome."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import pandas as pd

from analytics.evidence import flags_in
from analytics.metrics import METRICS, PULSE_METRICS, THERMAL_METRICS, VALUE_COLUMNS
from analytics.pulse_result import PulseFit
from station.core.doubts import flagged
from station.core.grading import grade_stored
from station.core.recipe.model import TABLE_PREFIX, Recipe
from station.core.specification import Specification
from station.core.verdict import Outcome, Reason, Recording, Verdict
from station.importing.recipes import digest, ending_for
from station.importing.storing.characteristics import READINGS, UNREAD
from station.importing.storing.source import Source
from station.importing.tables.sheet import unread_key
from station.importing.tables.vocabulary import CORRECTED
from station.store.writing import NewTest, Purpose

Row = Mapping[str, Any]
"""With no key for an empty cell."""

_SETTINGS = "imported table, "
_VALUE_COLUMNS = frozenset(VALUE_COLUMNS)
_UNREAD_KEYS = {name: unread_key(name) for name in METRICS}
_NO_LIMITS = Reason("no_limits", "No limits have been approved for these imported values.")
_NO_VALUES = Reason("no_value", "The table has no result for this test.")


def series_by_metrics(table: pd.DataFrame) -> str:
    """A capacity or a mass beside a pulse's results makes no new series of them, and nor do users' own."""
    present = [name for name in METRICS if name in table and table[name].notna().any()]
    if THERMAL_METRICS.keys() & set(present):
        present = [name for name in present if name in PULSE_METRICS]
    return "-".join(name.rpartition("_")[0] for name in present) or "readings"


def series_of(row: Row, default: str) -> tuple[str, str]:
    """The series and its settings. Rows that were exported under different settings stay apart."""
    recipe, settings = row.get("recipe", default), row.get("settings")
    if settings is None:
        return default, _SETTINGS + default
    if settings.startswith(_SETTINGS) and recipe.startswith(TABLE_PREFIX):
        # The batch that it comes into decides which cell type's recipe it gets.
        return recipe.removeprefix(TABLE_PREFIX).removesuffix(ending_for(row.get("cell_type"))), settings
    return f"{recipe}-{digest(settings)}", _SETTINGS + settings


def new_test(row: Row, recipe: Recipe, source: Source, undated_at: datetime) -> NewTest:
    return NewTest(
        row["cell_id"],
        row["batch"],
        recipe.name,
        recipe.version,
        row.get("operator", source.importer),
        channel=row.get("channel"),
        supplier=row.get("supplier"),
        purpose=Purpose(row["purpose"]),
        tested_at=row.get("tested_at", undated_at),
        source="table",
        source_file=source.name,
        source_sha256=source.sha256,
    )


def outcome_of(row: Row, recipe: Recipe, specification: Specification | None) -> Outcome:
    """Gives what the specification then grades. It keeps each reading that is not valid, limited or not."""
    unread = {name: row[key] for name, key in _UNREAD_KEYS.items() if key in row} | row.get(UNREAD, {})
    if specification is None:
        outcome = _by_the_recipe(row, recipe)
        return replace(outcome, unread=unread) if unread else outcome
    # Each characteristic has a sample of its own, so a row may lack any of them.
    may_lack = specification.characteristics.keys() if row.keys() & METRICS.keys() else METRICS.keys()
    outcome = replace(_by_the_recipe(row, _without_limits(recipe, may_lack - row.keys())), unread=unread)
    if outcome.verdict is not Verdict.RETEST:
        return outcome
    # One valid breach fails the cell, whatever is missing beside it.
    if any(specification.breaches(ungraded := _by_the_recipe(row, _without_limits(recipe, METRICS)))):
        return replace(ungraded, unread=unread)
    return replace(outcome, reasons=specification.unread(outcome) or outcome.reasons)


def _without_limits(recipe: Recipe, metrics: Collection[str]) -> Recipe:
    kept = {name: limit for name, limit in recipe.limits.items() if name not in metrics}
    return recipe if len(kept) == len(recipe.limits) else recipe.model_copy(update={"limits": kept})


def _by_the_recipe(row: Row, recipe: Recipe) -> Outcome:
    """The table's own PASS or FAIL rests on limits that were not approved here, so it is not taken over."""
    values = {name: row[name] for name in row.keys() & _VALUE_COLUMNS}
    corrected = {CORRECTED[name]: row[name] for name in row.keys() & CORRECTED.keys()}
    flags = flags_in(row.get("flags", ""))
    outcome = Outcome(
        Verdict.UNGRADED,
        (_NO_LIMITS,),
        values,
        corrected,
        flags,
        False,
        row.get("temperature_c"),
        readings=row.get(READINGS, {}),
    )
    metrics, stated = values.keys() & METRICS.keys(), row.get("verdict")
    # A dead cell has no values to grade, and an unsound test says nothing under any limits.
    if stated == Verdict.RETEST or (stated == Verdict.FAIL and metrics <= {"ocv_v"} and not outcome.readings):
        causes = re.findall(r"\w+", row.get("causes", "")) or ["imported"]
        reason = Reason(causes[0], row.get("reasons", f"The table marks this test {stated}."))
        return replace(outcome, verdict=Verdict(stated), reasons=(reason,))
    if not metrics:
        return (
            outcome if outcome.readings else replace(outcome, verdict=Verdict.RETEST, reasons=(_NO_VALUES,))
        )
    fit = PulseFit(values | corrected, flags)
    if metrics <= outcome.doubted:
        metric = min(metrics)
        reason = flagged(metric, fit.doubts_about(metric), Recording())
        return replace(outcome, verdict=Verdict.RETEST, reasons=(reason,))
    if not recipe.limits:
        return outcome
    return grade_stored(outcome, recipe, simulated=False)

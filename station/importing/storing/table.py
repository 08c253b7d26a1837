"""A table of results becomes one test a row. There is no trace, so nothing is fitted."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta

import pandas as pd
import pyarrow as pa

from station.core.errors import InputError
from station.core.notes import Note
from station.core.recipe.files import RecipeFile
from station.core.verdict import Outcome
from station.importing.label_sources import plain_name
from station.importing.recipes import recipe_for_table
from station.importing.storing.cell_types import assign_cell_types
from station.importing.storing.characteristics import READINGS, UNREAD
from station.importing.storing.rows import Row, new_test, outcome_of, series_by_metrics, series_of
from station.importing.storing.source import FileReport, Source, Status, check_batches, earlier_import
from station.importing.tables.rejects import note_on_rejects
from station.importing.tables.results import ResultTable
from station.quality.wording.phrases import listed
from station.store.decisions import FindingCode
from station.store.findings.marks import add_marks_of_import
from station.store.findings.register import findings_of
from station.store.findings.search import search_for_findings
from station.store.recipes import save_recipe
from station.store.store import Store
from station.store.writing import add_results, add_tests

_YES, _NO = ("true", "1", "yes", "wahr"), ("false", "0", "no", "falsch")


def import_table(store: Store, source: Source, prepared: ResultTable, series: str | None) -> FileReport:
    """Tables of one `series` are pooled and share limits. Without one, those with the same metrics are."""
    table, notes = prepared.rows, list(prepared.notes)
    if table.empty:
        add_marks_of_import(store, prepared.rejects, plain_name(source.path.name), source.sha256)
        search_for_findings(store)
        old = (note for note in notes if note.code == "old_readings")
        known = Note("all_rows_known", "The store already has every row of it.")
        return FileReport(source.name, Status.KNOWN, [known, *old, *note_on_rejects(prepared.rejects)])

    simulated, cell_types = _is_simulated(table, source), prepared.cell_types
    names = table["batch"].map({batch: each.name if each else "" for batch, each in cell_types.items()})
    defaults = {name: series or series_by_metrics(rows) for name, rows in table.groupby(names)}
    recipes: dict[tuple[str, str], RecipeFile] = {}
    groups: dict[tuple[str, str], dict[int, Outcome]] = defaultdict(dict)
    tests = []
    # Rows with no date keep their order, so that the last checkup is the cell's latest test.
    start = datetime.now(UTC) - timedelta(microseconds=len(table))
    for position, (row, cell_type) in enumerate(zip(_rows(table), names, strict=True)):
        specification = cell_types[row["batch"]]
        own_series, settings = series_of(row, defaults[cell_type])
        if (key := (own_series, cell_type)) not in recipes:
            recipes[key] = recipe_for_table(store, own_series, specification)
        recipe = recipes[key].recipe
        tests.append(new_test(row, recipe, source, start + timedelta(microseconds=position)))
        groups[recipe.name, settings][position] = outcome_of(row, recipe, specification)

    with store.db.transaction():
        if earlier := earlier_import(store, source):
            return earlier
        _claim(store, source, simulated=simulated)
        warnings = check_batches(store, {test.cell_id: test.batch for test in tests}, source)
        test_ids = add_tests(store, tests)
        add_marks_of_import(store, prepared.rejects, plain_name(source.path.name), source.sha256)
        for file in recipes.values():
            save_recipe(store, file)
        warnings += assign_cell_types(store, source, tests, cell_types)
        stored: dict[int, Outcome] = {}
        for (_, settings), outcomes in groups.items():
            stored |= add_results(store, {test_ids[at]: each for at, each in outcomes.items()}, settings)

    used = ", ".join(file.recipe.name for file in recipes.values())
    text = f"Cells: {table['cell_id'].nunique():,}. Batches: {table['batch'].nunique():,}. Recipe {used}."
    notes.insert(0, Note("summary", text))
    search_for_findings(store)
    found = findings_of(store, table["cell_id"].unique().tolist()) if "ocv_v" in table else []
    if dead := sorted({each.subject for each in found if each.code == FindingCode.DEAD}):
        notes.append(
            Note("dead", f"Cells that have read as dead, by their OCV, have a finding: {listed(dead)}.")
        )
    return FileReport.imported(source, list(stored.values()), notes, warnings)


def _rows(table: pd.DataFrame) -> list[Row]:
    rows = pa.Table.from_pandas(table.drop(columns=[READINGS, UNREAD]), preserve_index=False).to_pylist()
    for name in (READINGS, UNREAD):
        for position, value in table[name].reset_index(drop=True).dropna().items():
            rows[position][name] = value
    return [{name: value for name, value in row.items() if value is not None} for row in rows]


def _is_simulated(table: pd.DataFrame, source: Source) -> bool:
    marks = table["simulated"].str.lower() if "simulated" in table else pd.Series(["false"])
    if marks.isin(_YES).all() or marks.fillna("false").isin(_NO).all():
        return bool(marks.isin(_YES).all())
    raise InputError(
        f"{source.path}: the column simulated must be true in every row or in none, because simulated and "
        "real results never share a folder. Split the table."
    )


def _claim(store: Store, source: Source, *, simulated: bool) -> None:
    try:
        store.claim(simulated=simulated)
    except InputError as error:
        raise InputError(f"{source.path} is refused: {error}") from error

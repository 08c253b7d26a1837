"""A table of results becomes one test a row. There is no trace, so nothing is fitted."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pandas as pd
import pyarrow as pa

from analytics.metrics import METRICS
from station.core.errors import InputError
from station.core.labels import check_label
from station.core.recipe.files import RecipeFile
from station.core.verdict import Outcome
from station.importing.formats.sheet import Sheet
from station.importing.formats.table import column_name
from station.importing.label_sources import Labels, plain_name
from station.importing.logs.vocabulary import Role, meaning_of
from station.importing.recipes import recipe_for_table
from station.importing.results import RESULT_NAMES, in_test_order, read_result_rows
from station.importing.storing.rows import Row, new_test, outcome_of, series_of
from station.importing.storing.source import FileReport, Source, Status, check_batches, earlier_import
from station.store.enrolment import enrolled_cells
from station.store.reading import VOIDED, spellings
from station.store.recipes import save_recipe
from station.store.store import Store
from station.store.writing import Purpose, add_results, add_tests

MAX_IMPORTED_ROWS = 200_000
"""They are stored in one transaction, for which a running station's lanes wait."""

_LABELS = ("cell_id", "batch", "channel", "supplier", "operator")
_YES, _NO = ("true", "1", "yes", "wahr"), ("false", "0", "no", "falsch")


def holds_results(sheets: Sequence[Sheet]) -> bool:
    """A log may have a DCIR column and a cell's id too, so only a time constant decides by itself."""
    for sheet in sheets:
        for row in sheet.head[:100]:
            names = [cell for cell in row[:200] if cell[:1].isalpha()]
            results = RESULT_NAMES.intersection(map(column_name, names))
            if any(name.startswith("tau") for name in results):
                return True
            if results and {"cell_id", "batch"}.intersection(map(column_name, names)):
                roles = {meaning.role for meaning in map(meaning_of, names) if meaning}
                return not ({Role.CURRENT, Role.VOLTAGE} <= roles and roles & {Role.TIME, Role.STEP_TIME})
    return False


def import_table(store: Store, source: Source, labels: Labels, series: str | None) -> FileReport:
    """Tables of one `series` are pooled and share limits. Without one, those with the same metrics are."""
    table = in_test_order(read_result_rows(source.path, required=("cell_id",)))
    if len(table) > MAX_IMPORTED_ROWS:
        raise InputError(
            f"{source.path} has over the limit of {MAX_IMPORTED_ROWS:,} rows for one import. Split it."
        )
    simulated = _is_simulated(table, source)
    notes = []
    if "batch" not in table and not labels.batch:
        labels = replace(labels, batch=plain_name(source.path.stem))
        notes.append(f"It has no batch column, so its cells are in batch {labels.batch}.")
    table = _as_the_store_knows_them(store, _labelled(table, labels, source))
    if "causes" in table and (voided := table["causes"].str.match(rf"\W*{VOIDED}\b", na=False)).any():
        notes.append(f"Voided tests that were left out: {voided.sum():,}.")
        table = table[~voided]
    if known := _stored_lines(store, table):
        notes.append(f"Rows that the store already had: {len(known):,}.")
        table = table.drop(known)
    if table.empty:
        return FileReport(source.name, Status.KNOWN, "The store already has every row of it.")

    default = series or "-".join(name.rpartition("_")[0] for name in METRICS if _has(table, name))
    recipes: dict[tuple[str, str], RecipeFile] = {}
    groups: dict[tuple[str, str], dict[int, Outcome]] = defaultdict(dict)
    tests = []
    # Rows with no date keep their order, so that the last checkup is the cell's latest test.
    start = datetime.now(UTC) - timedelta(microseconds=len(table))
    for position, row in enumerate(_rows(table)):
        key = series_of(row, default)
        if key not in recipes:
            recipes[key] = recipe_for_table(store, key[0])
        recipe = recipes[key].recipe
        tests.append(new_test(row, recipe, source, start + timedelta(microseconds=position)))
        groups[key][position] = outcome_of(row, recipe)

    with store.db.transaction():
        if earlier := earlier_import(store, source):
            return earlier
        _claim(store, source, simulated=simulated)
        check_batches(store, {test.cell_id: test.batch for test in tests}, source)
        test_ids = add_tests(store, tests)
        for key, outcomes in groups.items():
            save_recipe(store, recipes[key])
            add_results(
                store, {test_ids[position]: outcome for position, outcome in outcomes.items()}, key[1]
            )

    names = ", ".join(file.recipe.name for file in recipes.values())
    notes.insert(
        0, f"Cells: {table['cell_id'].nunique():,}. Batches: {table['batch'].nunique():,}. Recipe {names}."
    )
    return FileReport.imported(source, [o for outcomes in groups.values() for o in outcomes.values()], notes)


def _has(table: pd.DataFrame, name: str) -> bool:
    return name in table and bool(table[name].notna().any())


def _rows(table: pd.DataFrame) -> list[Row]:
    rows = pa.Table.from_pandas(table, preserve_index=False).to_pylist()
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


def _labelled(table: pd.DataFrame, labels: Labels, source: Source) -> pd.DataFrame:
    for name in ("batch", "channel", "supplier"):
        if given := getattr(labels, name):
            table[name] = table[name].fillna(given) if name in table else given
    if (unlabelled := table["batch"].isna()).any():
        raise InputError(
            f"{source.path}, line {unlabelled.idxmax()} has no batch. Fill it in, or delete the row."
        )
    for name in table.columns.intersection(_LABELS):
        for line, label in table[name].dropna().drop_duplicates().items():
            check_label(label, name, f"{source.path}, line {line}")
    batches = table["batch"].str.upper()
    moved = batches != batches.groupby(table["cell_id"].str.upper()).transform("first")
    if moved.any():
        line = moved.idxmax()
        raise InputError(
            f"{source.path}, line {line}: cell {table.loc[line, 'cell_id']} is in a second "
            "batch. Correct the batch, or give each cell an id of its own."
        )
    return table


def _as_the_store_knows_them(store: Store, table: pd.DataFrame) -> pd.DataFrame:
    """Labels match in any letter case, and the station's own reference and gauge cells stay its own."""
    for column in ("cell_id", "batch"):
        known = spellings(store, column, table[column].unique().tolist())
        table[column] = [known[label] for label in table[column].tolist()]
    if "purpose" not in table:
        table["purpose"] = Purpose.PRODUCTION.value
    for purpose in (Purpose.REFERENCE, Purpose.GAUGE):
        enrolled = [cell_id.upper() for cell_id in enrolled_cells(store, purpose)]
        table.loc[table["cell_id"].str.upper().isin(enrolled), "purpose"] = purpose.value
    return table


def _stored_lines(store: Store, table: pd.DataFrame) -> list[int]:
    """The same cell, time and values: a later export repeats the rows of an earlier one."""
    if "tested_at" not in table:
        return []
    metrics = [name for name in METRICS if name in table]
    same = " AND ".join(
        f"coalesce(abs(old.{name} - new.{name}) <= 1e-4 * abs(old.{name}), "
        f"old.{name} IS NOT DISTINCT FROM new.{name})"
        for name in metrics
    )
    new = table[["cell_id", *metrics]].assign(
        at_s=(table["tested_at"] - pd.Timestamp(0, tz=UTC)).dt.total_seconds()
    )
    # To the minute, since a spreadsheet may have dropped the seconds.
    rows = store.db.rows(
        "SELECT DISTINCT line FROM new JOIN records AS old USING (cell_id) "
        f"WHERE abs(epoch(old.tested_at) - new.at_s) < 60 AND {same}",
        new=pa.Table.from_pandas(new.reset_index()),
    )
    return [row["line"] for row in rows]

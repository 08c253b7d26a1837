"""A table's rows under the cells and batches that the store knows, less those that it already has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import pandas as pd

from station.core.advice import option
from station.core.errors import InputError
from station.core.labels import check_label, is_label
from station.core.notes import Note
from station.core.specification import Characteristic
from station.importing.formats.sheet import Sheet
from station.importing.label_sources import Labels, plain_name
from station.importing.storing.cell_types import (
    cell_types_of,
    characteristics_of,
    named_by_series,
    named_in_table,
    note_on_cell_types,
    possible_characteristics,
)
from station.importing.storing.characteristics import (
    AGAINST,
    READINGS,
    check_can_do_without,
    note_on_unread,
    says_nothing,
    unread_cells,
    with_characteristics,
)
from station.importing.storing.rows import series_by_metrics
from station.importing.tables.columns import LEAVE_OUT, Column, Stated
from station.importing.tables.own_columns import name_in
from station.importing.tables.rejects import find_rejects, note_on_rejects
from station.importing.tables.results import ResultTable, in_test_order, read_result_table
from station.importing.tables.serials import (
    READING_MARK,
    check_can_be_numbered,
    numbered,
    with_counts_as_serials,
)
from station.importing.tables.vocabulary import LABELS
from station.quality.wording.phrases import listed
from station.store.enrolment import enrolled_cells
from station.store.imports import last_row_numbers, stored_lines, superseded_lines
from station.store.reading import VOIDED, spellings
from station.store.store import Store
from station.store.writing import Purpose

MAX_IMPORTED_ROWS = 200_000
"""They are stored in one transaction, for which a running station's lanes wait."""


@dataclass(frozen=True)
class TableOptions:
    """What the user says of one table."""

    labels: Labels
    columns: str | None
    cell_type: str | None
    series: str | None


def prepare_table(store: Store, sheets: Sequence[Sheet], path: Path, options: TableOptions) -> ResultTable:
    """The rows that an import would store, each with its cell and batch as the store knows them."""
    possible = possible_characteristics(store)
    read = _in_batches(store, sheets, path, options, possible)
    own = characteristics_of(read.cell_types.values())
    if foreign := set(filter(None, map(name_in, read.rows.columns))) - {each.name for each in own}:
        # Another cell type's name for a column says nothing of this table, so it is read without that.
        check_can_do_without(read, foreign, path)
        read = _in_batches(store, sheets, path, options, possible := own)
    return _new_rows(store, with_characteristics(read), sheets, Stated.parse(options.columns, possible))


def _in_batches(
    store: Store,
    sheets: Sequence[Sheet],
    path: Path,
    options: TableOptions,
    characteristics: Sequence[Characteristic],
) -> ResultTable:
    labels = options.labels
    read = read_result_table(
        sheets, path, options.columns, labels.batch, characteristics=characteristics, keeps_unread=True
    )
    table, notes = in_test_order(read.rows), list(read.notes)
    if len(table) > MAX_IMPORTED_ROWS:
        raise InputError(f"{path} has over the limit of {MAX_IMPORTED_ROWS:,} rows for one import. Split it.")
    left_out = (each.title for sheet in read.sheets for each in sheet.columns if _is_left_out(each, table))
    if names := list(dict.fromkeys(left_out)):
        notes.append(Note("columns_left_out", f"Columns left out: {', '.join(names)[:400]}."))
    if "batch" not in table and not labels.batch:
        labels = replace(labels, batch=plain_name(path.stem))
        notes.append(
            Note("batch_from_file_name", f"It has no batch column, so its cells are in batch {labels.batch}.")
        )
    table = _labelled(table, labels, read)
    table["batch"] = _as_stored(store, table, "batch")
    named = named_in_table(store, replace(read, rows=table), options.cell_type, notes)
    unnamed = [batch for batch, name in named.items() if not name]
    named |= named_by_series(store, options.series or series_by_metrics(table), unnamed)
    cell_types = cell_types_of(store, named, path)
    return replace(read, rows=table, notes=note_on_cell_types(cell_types) + notes, cell_types=cell_types)


def _new_rows(store: Store, read: ResultTable, sheets: Sequence[Sheet], stated: Stated) -> ResultTable:
    table, notes = read.rows, list(read.notes)
    if has_serials := "cell_id" in table:
        read.require("cell_id")
        table, said = with_counts_as_serials(read, table)
        notes += said
        _check_one_batch_a_cell(table, read)
        table["cell_id"] = _as_stored(store, table, "cell_id")
    else:
        check_can_be_numbered(read, is_asked_for=any(place == LEAVE_OUT for _, place in stated.entries))
    if "causes" in table and (voided := table["causes"].str.match(rf"\W*{VOIDED}\b", na=False)).any():
        notes.append(Note("voided_rows", f"Voided tests that were left out: {voided.sum():,}."))
        table = table[~voided]
    is_blank = says_nothing(table, read.cell_types)
    if is_blank.any():
        notes.append(
            Note("rows_not_measured", f"Rows with no reading, which are no test: {is_blank.sum():,}.")
        )
    if known := _repeated_lines(store, table[~is_blank]):
        notes.append(Note("known_rows", f"Rows that the store already had: {len(known):,}."))
    if old := _superseded_lines(store, table[~is_blank]):
        text = (
            "These rows have no date, and repeat a reading that a void or a FAIL came after, so they are "
            f"left out: {listed(table['cell_id'][old].unique())}. If one is a new test, give its date."
        )
        notes.append(Note("old_readings", text))
    whole, table = table, table.drop([*known, *old, *table.index[is_blank]])
    if not has_serials:
        table = numbered(table, last_row_numbers(store, READING_MARK))
        notes += [
            Note("rows_numbered", f"It has no serials, so its rows are numbered from {each}.")
            for each in table["cell_id"][:1]
        ]
    # A row that the store has may have got a new remark. One of our own export has not.
    rows = whole if has_serials and "recipe_version" not in table else table
    against = dict(rows[["cell_id", AGAINST]].dropna().to_numpy().tolist())
    marked, unread = against | find_rejects(read, sheets, stated).among(rows["cell_id"]), unread_cells(rows)
    notes += note_on_rejects(marked) + note_on_unread(unread)
    return replace(read, rows=_with_purposes(store, table), notes=notes, rejects=unread | marked)


def _is_left_out(column: Column, table: pd.DataFrame) -> bool:
    """The other columns of our own export follow from those that are read."""
    if column.meaning and column.meaning.name in ("station", "reasons", "causes", "recipe"):
        return "settings" not in table and "verdict" not in table
    return bool(column.heading) and column.meaning is None and "recipe_version" not in table


def _labelled(table: pd.DataFrame, labels: Labels, read: ResultTable) -> pd.DataFrame:
    table = table.copy()
    for name in ("batch", "channel", "supplier"):
        if given := getattr(labels, name):
            table[name] = table[name].fillna(given) if name in table else given
    replace(read, rows=table).require("batch", f"Fill it in, delete the row, or give {option('--batch')}.")
    for name in table.columns.intersection(LABELS):
        for line, label in table[name].dropna().drop_duplicates().items():
            if not is_label(label):
                check_label(label, name, read.place(line))
    return table


def _check_one_batch_a_cell(table: pd.DataFrame, read: ResultTable) -> None:
    batches = table["batch"].str.upper()
    if (moved := batches != batches.groupby(table["cell_id"].str.upper()).transform("first")).any():
        line = moved.idxmax()
        raise InputError(
            f"{read.place(line)}: cell {table.loc[line, 'cell_id']} is in a second "
            "batch. Correct the batch, or give each cell an id of its own."
        )


def _as_stored(store: Store, table: pd.DataFrame, column: Literal["cell_id", "batch"]) -> list[str]:
    """Labels match in any letter case."""
    known = spellings(store, column, table[column].unique().tolist())
    return [known[label] for label in table[column].tolist()]


def _with_purposes(store: Store, table: pd.DataFrame) -> pd.DataFrame:
    """The station's own reference and gauge cells stay its own."""
    if table.empty:
        return table
    if "purpose" not in table:
        table["purpose"] = Purpose.PRODUCTION.value
    for purpose in (Purpose.REFERENCE, Purpose.GAUGE):
        enrolled = [cell_id.upper() for cell_id in enrolled_cells(store, purpose)]
        table.loc[table["cell_id"].str.upper().isin(enrolled), "purpose"] = purpose.value
    return table


def _repeated_lines(store: Store, table: pd.DataFrame) -> list[int]:
    """The same cell, time and values: a later export repeats the rows of an earlier one."""
    if "tested_at" not in table:
        return []
    if "cell_id" in table:
        # A known cell to the minute, since a spreadsheet may have dropped the seconds.
        return stored_lines(store, table, table[READINGS], "cell_id", within_s=60)
    return (
        stored_lines(store, table, table[READINGS], "batch", within_s=0.5)
        if table["tested_at"].is_unique
        else []
    )


def _superseded_lines(store: Store, table: pd.DataFrame) -> list[int]:
    """A meter's growing log repeats its old rows. With no date, such a row would pass for a retest."""
    undated = table[table["tested_at"].isna()] if "tested_at" in table else table
    return superseded_lines(store, undated, table[READINGS]) if "cell_id" in table and len(undated) else []

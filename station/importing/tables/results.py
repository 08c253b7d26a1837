"""Tables of results, one row a test: a supplier's, a meter's, a lab's own, and PulseQC's exports."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from analytics.metrics import METRICS
from analytics.sound_values import without_doubtful_values
from station.core.advice import option
from station.core.errors import InputError
from station.core.notes import Note
from station.core.specification import Characteristic, Specification
from station.importing.formats.detection import open_sheets
from station.importing.formats.header import Header
from station.importing.formats.sheet import Sheet
from station.importing.tables.columns import Column, Stated, columns_of, find_header, metrics_among
from station.importing.tables.own_columns import name_in
from station.importing.tables.sheet import ResultSheet, read_sheet, unread_key
from station.importing.tables.vocabulary import CORRECTED, ROW_NUMBER

_UNNAMED_SHEET = re.compile(r"(sheet|tabelle|table|blatt|工作表|page|data) ?\d*", re.IGNORECASE)
_NAMED_SHEETS = 5


@dataclass(frozen=True, eq=False)
class ResultTable:
    rows: pd.DataFrame
    """In SI units, indexed by line. The lines of a later sheet count on from the last one before it."""
    sheets: Sequence[ResultSheet]
    notes: Sequence[Note]
    """What was assumed or left out, for the user to check."""
    rejects: dict[str, str] = field(default_factory=dict)
    """Once it is prepared for the store: by serial, the words with which it fails or holds a cell."""
    cell_types: Mapping[str, Specification | None] = field(default_factory=dict)
    """Once it is prepared for the store: by batch."""

    @property
    def columns(self) -> Sequence[Column]:
        return self.sheets[0].columns

    def place(self, line: int) -> str:
        """For a message."""
        for sheet in self.sheets:
            if line <= sheet.rows.index[-1]:
                break
            line -= sheet.rows.index[-1]
        return f"{sheet.header.sheet.label}, line {line}"

    def across_sheets(self, of: Callable[[ResultSheet], pd.DataFrame]) -> pd.DataFrame:
        """`of` gives a row for each of a sheet's. Indexed as `rows`."""
        return pd.concat(map(of, self.sheets)).set_axis(self.rows.index)

    def require(self, name: str, mend: str = "Fill it in, or delete the row.") -> None:
        if (empty := self.rows[name].isna()).any():
            raise InputError(f"{self.place(empty.idxmax())} has no {name}. {mend}")


def read_results(path: Path, columns: str | None = None) -> ResultTable:
    """The rows that count in batch statistics, with `batch` and `channel` as text.

    Of a PulseQC export, that is each production cell's latest sound test, at 25 °C where it was corrected.
    A value that the row's flags doubt is blank.
    """
    read = read_result_table(open_sheets(path), path, columns)
    table = read.rows
    if "batch" in table:
        read.require("batch")
    table = as_graded(table)
    if "verdict" in table and "cell_id" in table:
        table = in_test_order(table).drop_duplicates("cell_id", keep="last").sort_index()
    if table.empty:
        raise InputError(f"{path} has no sound test of a production cell. Give a table that has some.")
    if "settings" in table and len(settings := table["settings"].dropna().unique()) > 1:
        raise InputError(
            f"{path} mixes results of different settings ({settings[0]}; {settings[1]}), which do not "
            "compare. Keep the rows of one."
        )
    return replace(read, rows=without_doubtful_values(table))


def read_result_table(
    sheets: Sequence[Sheet],
    path: Path,
    columns: str | None = None,
    batch: str | None = None,
    *,
    or_serials: bool = False,
    characteristics: Sequence[Characteristic] = (),
    keeps_unread: bool = False,
) -> ResultTable:
    """Every row. `columns` is the text of --columns. `batch` overrules titles and sheets' names.

    With `or_serials`, a list of serials with no readings will do. `characteristics` are those of each cell
    type that the table may hold.
    """
    stated = replace(Stated.parse(columns, characteristics), keeps_unread=keeps_unread)
    found, passed_over = _sheets_of_results(sheets, path, stated, or_serials)
    read: list[ResultSheet] = []
    for sheet in (read_sheet(*each, stated) for each in found):
        if not _joins_an_earlier_one(sheet, read, passed_over):
            read.append(sheet)
    notes = [
        note.reworded(f"Sheet {sheet.header.sheet.place}: {note}")
        if len(read) > 1 and " line " in note
        else note
        for sheet in read
        for note in sheet.notes
    ]
    if len(sheets) > 1:
        notes.append(
            Note("sheets_read", f"Sheets read: {_listed([sheet.header.sheet.place for sheet in read])}.")
        )
        notes += [Note("sheets_left_out", f"Sheets left out: {_listed(passed_over)}.")] * bool(passed_over)
    parts, lines_before = [], 0
    for sheet in read:
        rows = sheet.rows if batch else _with_lots(sheet, len(read) > 1, notes)
        parts.append(rows.drop(columns=ROW_NUMBER, errors="ignore").set_axis(rows.index + lines_before))
        lines_before = parts[-1].index[-1]
    rows = pd.concat(parts) if len(parts) > 1 else parts[0]
    if not or_serials and not rows[_readings_in(rows)].notna().any(axis=None):
        raise _no_results(path)
    return ResultTable(rows, read, list(dict.fromkeys(notes)))


def _readings_in(rows: pd.DataFrame) -> list[str]:
    return [*(name for name in METRICS if name in rows), *filter(name_in, rows.columns)]


def as_graded(table: pd.DataFrame) -> pd.DataFrame:
    """The sound tests of production cells, at 25 °C where they were corrected."""
    if "purpose" in table:
        table = table[table["purpose"] == "production"]
    if "verdict" in table:
        table = table[table["verdict"] != "RETEST"]
    for corrected, metric in CORRECTED.items():
        if corrected in table and metric in table:
            table = table.assign(**{metric: table[corrected].fillna(table[metric])}).drop(columns=corrected)
    return table


def in_test_order(table: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in ("checkup", "tested_at") if name in table]
    return table.sort_values(keys, kind="stable") if keys else table


def headers_of(sheets: Sequence[Sheet], stated: Stated) -> Iterator[Header]:
    return filter(None, (find_header(sheet, stated) for sheet in sheets))


def _sheets_of_results(
    sheets: Sequence[Sheet], path: Path, stated: Stated, or_serials: bool
) -> tuple[list[tuple[Header, list[Column]]], list[str]]:
    """And the names of the others. Beside sheets with serials, one with none is a summary."""
    tables, errors = [], []
    for header in headers_of(sheets, stated):
        try:
            tables.append((header, columns_of(header, stated)))
        except InputError as error:
            errors.append(error)
    found = [each for each in tables if metrics_among(each[1])]
    if or_serials and not errors and not _with_serials(found):
        found = _with_serials(tables) or found
    if not found:
        raise errors[0] if errors else _no_results(path)
    found = _with_serials(found) or found
    found = [each for each in found if len(each[0].sheet.head) > each[0].first_row] or found
    used = {header.sheet.place for header, _ in found}
    return found, [sheet.place for sheet in sheets if sheet.place not in used]


def _with_serials(tables: list[tuple[Header, list[Column]]]) -> list[tuple[Header, list[Column]]]:
    return [each for each in tables if any(c.meaning and c.meaning.name == "cell_id" for c in each[1])]


def _no_results(path: Path) -> InputError:
    example = option("--columns", '"cell_id=1,acir_mohm=3"')
    return InputError(
        f"{path} has no results. Give it values under a heading such as OCV (V), IR (mΩ) or one of "
        f"{', '.join(METRICS)}; or say which column is which, as in {example}."
    )


def _joins_an_earlier_one(sheet: ResultSheet, earlier: list[ResultSheet], passed_over: list[str]) -> bool:
    """A sheet with no cell of its own adds other readings of those cells, or is an extract or a copy."""
    if not earlier or "cell_id" not in sheet.rows:
        return False
    serials = sheet.rows["cell_id"]
    is_counted = serials.str.isdecimal().all() and serials.str.len().max() < 5
    if is_counted or not serials.isin(pd.concat([each.rows["cell_id"] for each in earlier])).all():
        return False
    added = [name for name in _readings_in(sheet.rows) if all(name not in each.rows for each in earlier)]
    if not added or not serials.is_unique:
        # With a date or a checkup of their own, its rows are later tests.
        when = [name for name in ("checkup", "tested_at") if name in sheet.rows]
        if when and not any(sheet.rows[when[0]].isin(each.rows.get(when[0], [])).all() for each in earlier):
            return False
        passed_over.append(f"{sheet.header.sheet.place} (its cells are on other sheets)")
        return True
    unread = [key for key in map(unread_key, added) if key in sheet.rows]
    readings = sheet.rows.set_index("cell_id")[added + unread]
    added = [name_in(name) or name for name in added]
    note = Note(
        "sheets_joined", f"Sheet {sheet.header.sheet.place} adds {' and '.join(added)} to the same cells."
    )
    earlier[:] = [
        replace(each, rows=each.rows.join(readings, on="cell_id"), notes=[*each.notes, *sheet.notes, note])
        for each in earlier
    ]
    return True


def _with_lots(sheet: ResultSheet, is_one_of_several: bool, notes: list[Note]) -> pd.DataFrame:
    rows, name = sheet.rows, sheet.header.sheet.place.strip()
    if "batch" in rows and rows["batch"].notna().any():
        return rows
    if sheet.titled_lots.notna().any():
        notes.append(Note("batch_from_title", "The batch is the lot that is named above the rows."))
        return rows.assign(batch=sheet.titled_lots)
    if is_one_of_several and not _UNNAMED_SHEET.fullmatch(name):
        notes.append(Note("batch_from_sheet_name", "Each sheet's name is its batch."))
        return rows.assign(batch=pd.Series(name, rows.index, "str"))
    return rows


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMED_SHEETS
    return ", ".join(names[:_NAMED_SHEETS]) + (f" and {more:,} more" if more > 0 else "")

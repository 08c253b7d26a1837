"""Tables as people save them."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans, Integers
from station.core.errors import InputError
from station.importing.formats.dates import parse_dates
from station.importing.formats.detection import open_sheets
from station.importing.formats.header import Header, column_name, is_unit_row, likeliest_header
from station.importing.formats.numbers import DecimalMark, decimal_mark, parse_numbers, why_not_a_number
from station.importing.formats.sheet import Sheet
from station.importing.formats.summaries import is_summary
from station.importing.formats.units import changed_unit, changes_unit, names_a_unit

_EVIDENCE_CELLS = 2000


@dataclass(frozen=True)
class Body:
    """The cells under a header, by name. An empty one is null."""

    label: str
    lines: Integers
    cells: Mapping[str, pa.Array]
    later_headings: Mapping[int, Mapping[int, str]] = field(default_factory=dict)
    """Of each header that comes again, by its line and the column's index, with any unit below it."""

    def only(self, kept: Booleans) -> "Body":
        if not kept.any():
            raise _no_rows(self.label)
        cells = {name: each.filter(kept) for name, each in self.cells.items()}
        return replace(self, lines=self.lines[kept], cells=cells)

    def frame(self, text: Collection[str], numbers: Collection[str], times: Collection[str]) -> pd.DataFrame:
        marks = {name: _mark(column) for name, column in self.cells.items() if name not in (*text, *times)}
        proven = set(marks.values()) - {None}
        usual_mark = proven.pop() if len(proven) == 1 else None
        columns = {}
        for name, column in self.cells.items():
            if name in text:
                columns[name] = _as_text(column)
            elif name in times:
                columns[name] = as_times(column, name, self.lines, self.label, usual_mark)
            else:
                parsed = parse_numbers(column, marks[name] or usual_mark)
                if name in numbers and parsed.unreadable.any():
                    cell = str(column[first := int(parsed.unreadable.argmax())].as_py())
                    raise InputError(
                        f"{self.label}, line {self.lines[first]}: {name} {cell!r} {why_not_a_number(cell)}."
                    )
                columns[name] = _as_text(column) if parsed.unreadable.any() else pd.Series(parsed.values)
        return pd.DataFrame(columns).set_axis(pd.Index(self.lines, name="line"))


def read_table(
    path: Path,
    *,
    required: Collection[str] = (),
    text: Collection[str] = (),
    numbers: Collection[str] = (),
    times: Collection[str] = (),
) -> pd.DataFrame:
    """A CSV, xlsx or Parquet table, indexed by its line numbers. An empty cell is NaN or NaT.

    Names come back in lower case with underscores. `text` columns stay text. `numbers` and `times` (UTC)
    must parse where they are present. Any other column is numeric if all of it parses.
    """
    header = _find_header(open_sheets(path), required, {*required, *text, *numbers, *times}, path)
    body = body_below(header, [column_name(heading) for heading in header.headings()])
    lead = pc.coalesce(*(column.cast(pa.string()) for column in list(body.cells.values())[:3]))
    return body.only(~is_summary(lead)).frame(text, numbers, times)


def _find_header(sheets: Sequence[Sheet], required: Collection[str], known: set[str], path: Path) -> Header:
    found = (likeliest_header(sheet, lambda row: len(known & set(map(column_name, row)))) for sheet in sheets)
    headers = [(header, [column_name(cell) for cell in header.written]) for header in found if header]
    if not headers:
        raise InputError(
            f"{path} has no row of column names. Add one, with {', '.join(required) or 'a name a column'}."
        )
    best, names = max(headers, key=lambda each: (set(required) <= set(each[1]), each[0].known, len(each[1])))
    if missing := [name for name in required if name not in names]:
        present = ", ".join(name for name in names[:20] if name)
        raise InputError(
            f"{best.sheet.label} has no column {' or '.join(missing)}. Its columns are: {present[:300]}. "
            "Add or rename the column."
        )
    if twin := next((other for other, its in headers if other is not best and its == names), None):
        raise InputError(f"{best.sheet.label} and {twin.sheet.label} are alike. Put all rows on one sheet.")
    return best


def body_below(header: Header, names: Sequence[str]) -> Body:
    """Without empty rows, and the repeated headers of tables that were joined. An empty name is not read."""
    sheet = header.sheet
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{sheet.label} has two columns named {repeated[0]}. Rename or remove one.")
    named = [index for index, name in enumerate(names) if name]
    beyond = max(len(sheet.head[header.row]), len(header.written))
    blocks = list(sheet.blocks(header.first_row, [*named, beyond]))
    if not blocks or not named:
        raise _no_rows(sheet.label)
    lines = np.concatenate([block.lines for block in blocks])
    cells = {i: _trimmed(pa.concat_arrays([block.columns[i] for block in blocks])) for i in (*named, beyond)}
    if (overfull := is_filled(cells.pop(beyond))).any():
        raise InputError(
            f"{sheet.label}, line {lines[overfull.argmax()]} has more cells than there are column names. "
            "Put quotes round any cell that holds the separator, such as a decimal comma."
        )
    kept = np.logical_or.reduce([is_filled(column) for column in cells.values()])
    repeats = pc.equal(cells[named[0]].cast(pa.string()), header.written[named[0]])
    repeats = repeats.fill_null(False).to_numpy(zero_copy_only=False)
    later_headings = {}
    for row in np.flatnonzero(repeats)[:_EVIDENCE_CELLS].tolist():
        later_headings[int(lines[row])] = _headings_in(cells, row)
        again = {at: column[row].as_py() for at, column in cells.items() if at < len(header.written)}
        if any(cell and cell != header.written[at] and cell in header.written for at, cell in again.items()):
            raise InputError(
                f"{sheet.label}, line {lines[row]} repeats the headings in another order. "
                "Put the columns in one order, or each part on a sheet of its own."
            )
    _refuse_changed_units(header, cells, lines)
    kept &= ~repeats
    spread = {names[index]: _unmerged(column, index, lines, sheet) for index, column in cells.items()}
    return Body(sheet.label, lines, spread, later_headings).only(kept)


def _headings_in(cells: Mapping[int, pa.Array], row: int) -> dict[int, str]:
    pairs = {
        at: [str(cell or "") for cell in column[row : row + 2].to_pylist()] + [""]
        for at, column in cells.items()
    }
    has_units = is_unit_row([pair[1] for pair in pairs.values()])
    return {
        at: f"{name} ({unit})" if has_units and unit and not names_a_unit(name) else name
        for at, (name, unit, *_) in pairs.items()
        if name
    }


def _refuse_changed_units(header: Header, cells: Mapping[int, pa.Array], lines: Integers) -> None:
    for index, heading in enumerate(header.headings()):
        column = cells.get(index)
        if column is not None and pa.types.is_string(column.type) and names_a_unit(heading):
            words = pc.unique(column.filter(pc.match_substring_regex(column, r"^[\pL(\[（]")))
            for later in words[:_EVIDENCE_CELLS].to_pylist():
                if changes_unit(heading, later):
                    line = lines[pc.index(column, later).as_py()]
                    raise changed_unit(header.sheet.label, line, heading, later)


def _no_rows(label: str) -> InputError:
    return InputError(f"{label} has column names but no rows. Export it again, with its data.")


def _unmerged(column: pa.Array, index: int, lines: Integers, sheet: Sheet) -> pa.Array:
    """A merged cell's value stands in each of its lines."""
    spans = [(first, last) for at, first, last in sheet.merged or () if at == index and first >= lines[0]]
    rows = np.arange(lines.size if spans else 0)
    for first, last in spans:
        start, stop = np.searchsorted(lines, [first, last + 1])
        rows[start:stop] = start
    return column.take(rows) if spans else column


def _trimmed(column: pa.Array) -> pa.Array:
    if not pa.types.is_string(column.type):
        return column
    column = pc.utf8_trim_whitespace(column)
    return pc.if_else(pc.equal(column, ""), None, column)


def is_filled(column: pa.Array) -> Booleans:
    return ~np.asarray(column.is_null(nan_is_null=True).to_numpy(zero_copy_only=False))


def _mark(column: pa.Array) -> DecimalMark:
    if not pa.types.is_string(column.type):
        return None
    return decimal_mark(column.drop_null()[:_EVIDENCE_CELLS].to_pylist())


def _as_text(column: pa.Array) -> pd.Series:
    text = pc.if_else(is_filled(column), column.cast(pa.string()), None)
    if pc.all(pc.match_substring_regex(text, r"^\d+[.,]0$")).as_py():  # Labels that passed through floats.
        text = pc.utf8_slice_codeunits(text, 0, -2)
    series = pd.Series(text.to_pandas(), dtype="str")
    if pc.all(pc.string_is_ascii(text)).as_py() is False:
        series = series.str.normalize("NFC").str.replace("\u00a0", " ")
    return series


def as_times(column: pa.Array, name: str, lines: Integers, label: str, mark: DecimalMark) -> pd.Series:
    readings = parse_dates(column, mark).readings()
    unreadable = np.isnan(readings[0]) & is_filled(column)
    doubtful, cause = unreadable, "is not a date"
    if not unreadable.any() and len(readings) > 1:
        doubtful, cause = np.abs(readings[0] - readings[1]) > 0, "could have the day or the month first"
    if doubtful.any():
        first = int(doubtful.argmax())
        raise InputError(
            f"{label}, line {lines[first]}: {name} {str(column[first].as_py())!r} {cause}. "
            "Write dates like 2024-01-31 14:05:00."
        )
    return pd.Series(np.round(readings[0] * 1e6).astype("datetime64[us]")).dt.tz_localize("UTC")

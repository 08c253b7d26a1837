"""Tables of results and manifests, as people save them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans, Integers
from station.core.errors import InputError
from station.importing.formats.dates import parse_dates
from station.importing.formats.detection import open_sheets
from station.importing.formats.numbers import (
    DecimalMark,
    decimal_mark,
    looks_numeric,
    parse_numbers,
    why_not_a_number,
)
from station.importing.formats.sheet import Row, Sheet, filled_width

_SUMMARY = (
    r"(?i)^((grand |sub)?totals?|sum|summe|gesamt|average|mean|median|mittelwert|std\.? ?dev\.?|```):?$"
)
_UNIT = re.compile(r"[\[(].*[\])]|-|%|°?c|[mµμk]?(s|v|a|ah|ohms?|ω|f|hz)|min|h|utc|units?", re.IGNORECASE)
_UNIT_SPELLINGS = {"ω": "ohm", "ohms": "ohm", "%": "pct", "°": "", "μ": "u"}
_NAMED_UNIT = re.compile(r"_([muk]?(?:s|v|a|ah|ohm|f)|pct|c)$")
_EVIDENCE_CELLS = 2000


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    row: int
    names: Sequence[str]
    known: Collection[str]
    """Those of its names that the caller asked for."""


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
    label = header.sheet.label
    lines, cells = _body(header)
    marks = {name: _mark(column) for name, column in cells.items() if name not in (*text, *times)}
    proven = set(marks.values()) - {None}
    usual_mark = proven.pop() if len(proven) == 1 else None

    columns = {}
    for name, column in cells.items():
        if name in text:
            columns[name] = _as_text(column)
        elif name in times:
            columns[name] = _as_times(column, name, lines, label, usual_mark)
        else:
            parsed = parse_numbers(column, marks[name] or usual_mark)
            if name in numbers and parsed.unreadable.any():
                first = int(parsed.unreadable.argmax())
                cell = str(column[first].as_py())
                raise InputError(f"{label}, line {lines[first]}: {name} {cell!r} {why_not_a_number(cell)}.")
            columns[name] = _as_text(column) if parsed.unreadable.any() else pd.Series(parsed.values)
    return pd.DataFrame(columns).set_axis(pd.Index(lines, name="line"))


def column_name(cell: str) -> str:
    """`R pulse (Ω)` and `r_pulse_ohm` are one name."""
    name = unicodedata.normalize("NFKC", cell).lower().replace("τ", "tau")
    for spelling, plain in _UNIT_SPELLINGS.items():
        name = name.replace(spelling, plain)
    return re.sub(r"[\s_\-/()\[\]]+", "_", name).strip("_#")


def _find_header(sheets: Sequence[Sheet], required: Collection[str], known: set[str], path: Path) -> _Header:
    headers = [header for sheet in sheets if (header := _likeliest_header(sheet, known))]
    if not headers:
        raise InputError(
            f"{path} has no row of column names. Add one, with {', '.join(required) or 'a name a column'}."
        )
    best = max(
        headers, key=lambda found: (set(required) <= set(found.names), len(found.known), len(found.names))
    )
    if missing := [name for name in required if name not in best.names]:
        present = ", ".join(name for name in best.names[:20] if name)
        raise InputError(
            f"{best.sheet.label} has no column {' or '.join(missing)}. Its columns are: {present[:300]}. "
            "Add or rename the column."
        )
    if twin := next((found for found in headers if found is not best and found.names == best.names), None):
        raise InputError(f"{best.sheet.label} and {twin.sheet.label} are alike. Put all rows on one sheet.")
    return best


def _likeliest_header(sheet: Sheet, known: set[str]) -> _Header | None:
    """Titles, export details and group names may stand above it."""
    candidates = [
        _Header(sheet, index, names, known.intersection(names))
        for index, row in enumerate(sheet.head[:100])
        if (names := [column_name(cell) for cell in row[: filled_width(row)]])
        and (known.intersection(names) or not any(map(looks_numeric, row)))
    ]
    return max(candidates, key=lambda found: (len(found.known), len(set(found.names) - {""})), default=None)


def _is_unit_row(row: Row) -> bool:
    """Cell A of batch C is no row of units."""
    filled = [cell for cell in row if cell]
    return all(map(_UNIT.fullmatch, filled)) and not all(re.fullmatch("[A-Z]", cell) for cell in filled)


def _with_units(header: _Header, units: Row) -> list[str]:
    names = list(header.names)
    for index, (name, cell) in enumerate(zip(header.names, units, strict=False)):
        unit, named = column_name(cell), _NAMED_UNIT.search(name)
        if name and _NAMED_UNIT.fullmatch(f"_{unit}"):
            if named and named[1] != unit:
                raise InputError(
                    f"{header.sheet.label}, line {header.row + 2}: the unit {cell} contradicts the column's "
                    f"name, {name}. Correct one of them."
                )
            names[index] = name if named or name in header.known else f"{name}_{unit}"
    return names


def _body(header: _Header) -> tuple[Integers, dict[str, pa.Array]]:
    """Without empty rows, totals, and the repeated headers of tables that were joined."""
    sheet, names, first_row = header.sheet, header.names, header.row + 1
    if first_row < len(sheet.head) and _is_unit_row(sheet.head[first_row]):
        names, first_row = _with_units(header, sheet.head[first_row]), first_row + 1
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{sheet.label} has two columns named {repeated[0]}. Rename or remove one.")

    named = [index for index, name in enumerate(names) if name]
    beyond = len(sheet.head[header.row])
    blocks = list(sheet.blocks(first_row, [*named, beyond]))
    no_rows = InputError(f"{sheet.label} has column names but no rows. Export it again, with its data.")
    if not blocks:
        raise no_rows
    lines = np.concatenate([block.lines for block in blocks])
    cells = {i: _trimmed(pa.concat_arrays([block.columns[i] for block in blocks])) for i in (*named, beyond)}
    if (overfull := _filled(cells.pop(beyond))).any():
        raise InputError(
            f"{sheet.label}, line {lines[overfull.argmax()]} has more cells than there are column names. "
            "Put quotes round any cell that holds the separator, such as a decimal comma."
        )
    lead = pc.coalesce(*(column.cast(pa.string()) for column in list(cells.values())[:3]))
    aside = pc.or_(pc.match_substring_regex(lead, _SUMMARY), pc.equal(lead, sheet.head[header.row][named[0]]))
    kept = np.logical_or.reduce([_filled(column) for column in cells.values()])
    kept &= ~aside.fill_null(False).to_numpy(zero_copy_only=False)
    if not kept.any():
        raise no_rows
    return lines[kept], {names[index]: column.filter(kept) for index, column in cells.items()}


def _trimmed(column: pa.Array) -> pa.Array:
    if not pa.types.is_string(column.type):
        return column
    column = pc.utf8_trim_whitespace(column)
    return pc.if_else(pc.equal(column, ""), None, column)


def _filled(column: pa.Array) -> Booleans:
    return ~np.asarray(column.is_null(nan_is_null=True).to_numpy(zero_copy_only=False))


def _mark(column: pa.Array) -> DecimalMark:
    if not pa.types.is_string(column.type):
        return None
    return decimal_mark(column.drop_null()[:_EVIDENCE_CELLS].to_pylist())


def _as_text(column: pa.Array) -> pd.Series:
    text = pc.if_else(_filled(column), column.cast(pa.string()), None)
    if pc.all(pc.match_substring_regex(text, r"^\d+[.,]0$")).as_py():  # Labels that passed through floats.
        text = pc.utf8_slice_codeunits(text, 0, -2)
    series = pd.Series(text.to_pandas(), dtype="str")
    if pc.all(pc.string_is_ascii(text)).as_py() is False:
        series = series.str.normalize("NFC").str.replace("\u00a0", " ")
    return series


def _as_times(column: pa.Array, name: str, lines: Integers, label: str, mark: DecimalMark) -> pd.Series:
    readings = parse_dates(column, mark).readings()
    unreadable = np.isnan(readings[0]) & _filled(column)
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

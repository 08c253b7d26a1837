"""One sheet of results, as rows under the store's own names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans, Floats
from analytics.metrics import METRICS
from station.core.advice import option
from station.core.errors import InputError
from station.core.notes import Note
from station.importing.formats.header import Header, column_name
from station.importing.formats.numbers import decimal_mark
from station.importing.formats.table import Body, as_times, body_below, is_filled
from station.importing.tables.asides import find_asides, lot_named_in, note_on
from station.importing.tables.codes import says_not_measured, without_codes
from station.importing.tables.columns import Column, Stated, metrics_among
from station.importing.tables.own_columns import defects_in, entries_of, key_of, name_in, units_in
from station.importing.tables.readings import impossible, settle_units, to_si, without_units
from station.importing.tables.vocabulary import NUMBERS, ROW_NUMBER, TESTED_AT, TEXT, TIME_OF_DAY

_VERDICTS = ("PASS", "FAIL", "RETEST", "UNGRADED")
_PURPOSES = ("production", "reference", "gauge")
_GROUPED = ("batch", "supplier", "operator", TESTED_AT)
_DISARMED = r"^'(\s*[=+\-@])"
_DITTO_MARKS = ('"', "''", "〃", "”", "„", "″", "同上", "ditto", "dito", "dto.", "s.o.", "s. o.")


@dataclass(frozen=True, eq=False)
class ResultSheet:
    header: Header
    columns: Sequence[Column]
    rows: pd.DataFrame
    """In SI units, indexed by line. A column with no meaning keeps its own name."""
    titled_lots: pd.Series
    """The lot that the nearest title above each row names, if any."""
    notes: Sequence[Note]


def unread_key(metric: str) -> str:
    """Gives the name of the column that quotes a metric's readings that failed, such as OL."""
    return f"({metric} unread)"


def read_sheet(header: Header, columns: Sequence[Column], stated: Stated) -> ResultSheet:
    body = body_below(header, _names(columns))
    _refuse_changed_headings(header, columns, body)
    asides = find_asides(body, metrics_among(columns), _looked_at(body, stated))
    above = {name: cells[: int(np.argmin(asides.rows))] for name, cells in body.cells.items()}
    notes = note_on(asides, body.lines.tolist())
    body = _without_ditto_marks(body.only(~asides.rows), notes)
    if header.sheet.merged is None:
        body = _filled_down(body, notes)
    body, columns = _dated(body, columns, notes)

    cells, codes = dict(body.cells), {}
    columns = list(columns)
    for column in columns:
        if column.meaning and (name := column.meaning.name) in (*METRICS, "temperature_c"):
            cells[name], codes[name] = without_codes(cells[name])
            others = (each for other, each in body.cells.items() if other in METRICS and other != name)
            cells[name], columns[column.index] = without_units(cells[name], column, others, body.label)
    rows = replace(body, cells=cells).frame((*TEXT, ROW_NUMBER), NUMBERS, (TESTED_AT,))
    # Our own export needs no doubting, and holds the wild values of its RETESTs.
    if is_export := "recipe_version" in rows:
        _undo_apostrophes(rows)
    else:
        settled, said = settle_units(rows, columns, body.label)
        lost = (
            old.meaning.name
            for old, new in zip(columns, settled, strict=True)
            if old.meaning and not new.meaning
        )
        rows, columns, notes = rows.drop(columns=list(lost)), settled, notes + said
    for column in columns:
        if (meaning := column.meaning) and meaning.name in NUMBERS:
            values = rows[meaning.name].to_numpy()
            if meaning.name in codes and not is_export:
                missing = codes[meaning.name] | impossible(values, meaning)
                values = np.where(missing, np.nan, values)
                notes += _note_on_missing(column, missing, body) + _note_on_slips(column, values, body)
                if missing.any() and stated.keeps_unread:
                    rows[unread_key(meaning.name)] = _unread(
                        column, body.cells[meaning.name], missing, rows.index
                    )
            rows[meaning.name] = to_si(values, meaning)
        elif meaning and name_in(meaning.name):
            units = units_in(meaning)
            if not (column.is_stated and units):
                units += units_below(header, column, above[meaning.name])
            rows[meaning.name] = entries_in(body, meaning.name, column.title, units, is_export=is_export)
    _refuse_ruined_serials(rows, body.label)
    rows, columns = _with_our_choices(rows, columns, body.label)
    notes += (note for column in columns for note in _notes_on(column))
    return ResultSheet(header, columns, rows, _titled_lots(header, asides.lots, rows.index), notes)


def _looked_at(body: Body, stated: Stated) -> Booleans:
    """Marks the rows that say of an attribute that it is fine, or name a defect."""
    found = np.zeros(body.lines.size, bool)
    for each in stated.own:
        if each.is_attribute and key_of(each.name) in body.cells:
            cells = body.cells[key_of(each.name)].cast(pa.string())
            texts = pc.unique(cells.drop_null()).to_pylist()
            known = [text for text in texts if defects_in(text, each) is not None]
            found |= np.asarray(pc.is_in(cells, pa.array(known, pa.string())))
    return found


def units_below(header: Header, column: Column, above: pa.Array) -> tuple[str, ...]:
    """A unit may stand in the row of units, or in one that was taken for a remark above the first cell."""
    rows = header.sheet.head[header.row + 1 + bool(header.subheadings) : header.first_row]
    cells = [*(row[column.index] for row in rows if column.index < len(row)), *above[:1].to_pylist()]
    units = (cell.strip("[]()（） ") for cell in cells if isinstance(cell, str))
    return tuple(unit for unit in units if not says_not_measured(unit) and not re.search(r"\d", unit))


def entries_in(body: Body, key: str, title: str, units: Sequence[str], *, is_export: bool) -> pd.Series:
    texts = (each for name, each in body.cells.items() if name not in (*TEXT, TESTED_AT))
    mark = decimal_mark(
        cell for each in texts if pa.types.is_string(each.type) for cell in each.drop_null()[:200].to_pylist()
    )
    cells = body.cells[key]
    if is_export and pa.types.is_string(cells.type):
        cells = pc.replace_substring_regex(cells, _DISARMED, r"\1")
    return pd.Series(entries_of(cells, title, units, mark), body.lines, object)


def _unread(column: Column, cells: pa.Array, missing: Booleans, lines: pd.Index) -> pd.Series:
    texts = pd.Series(cells.filter(missing).cast(pa.string()).to_pylist(), lines[missing], "str")
    return (f"{column.title}: " + texts[~texts.map(says_not_measured).astype(bool)]).str[:80]


def _names(columns: Sequence[Column]) -> list[str]:
    names: list[str] = []
    for column in columns:
        name = column.meaning.name if column.meaning else column_name(column.heading)
        is_taken = name in (*names, *TEXT, *NUMBERS, TESTED_AT, TIME_OF_DAY, ROW_NUMBER)
        names.append(f"{name}_{column.index + 1}" if name and is_taken and not column.meaning else name)
    return names


def _refuse_changed_headings(header: Header, columns: Sequence[Column], body: Body) -> None:
    """Tables that were joined need not agree on what a column holds."""
    readings = [
        each
        for each in columns
        if each.meaning and (each.meaning.name in NUMBERS or name_in(each.meaning.name))
    ]
    for line, headings in body.later_headings.items():
        for column in readings:
            later = headings.get(column.index, column.heading)
            as_before = map(column_name, (column.heading, header.written[column.index]))
            if column_name(later) not in as_before and not column.could_be_headed(later):
                raise InputError(
                    f"{body.label}, line {line} changes the heading {column.title}, to {later}. "
                    "Put each part in a file of its own."
                )


def _without_ditto_marks(body: Body, notes: list[Note]) -> Body:
    cells = dict(body.cells)
    for name, column in body.cells.items():
        if name not in NUMBERS and not name_in(name) and pa.types.is_string(column.type):
            is_ditto = np.asarray(pc.is_in(pc.utf8_lower(column), pa.array(_DITTO_MARKS)))
            if is_ditto[1:].any():
                cells[name] = column.take(np.maximum.accumulate(np.where(is_ditto, 0, range(len(column)))))
                notes.append(
                    Note("ditto_marks", f"Where {name} has a ditto mark, it is taken from the row above.")
                )
    return replace(body, cells=cells)


def _filled_down(body: Body, notes: list[Note]) -> Body:
    """Saved as text, a merged cell leaves its value in its first row alone."""
    cells = dict(body.cells)
    for name in cells.keys() & set(_GROUPED):
        filled, given = is_filled(cells[name]), cells[name].drop_null()
        is_sparse = (
            filled[0] and filled.size > 3 and 1 < len(given) + (name == "batch") <= filled.size / 2 + 1
        )
        if is_sparse and not filled.all() and not pc.any(pc.equal(given[1:], given[:-1])).as_py():
            cells[name] = pc.fill_null_forward(cells[name])
            notes.append(Note("filled_down", f"Where {name} is empty, it is taken from the row above."))
    return replace(body, cells=cells)


def _dated(body: Body, columns: Sequence[Column], notes: list[Note]) -> tuple[Body, Sequence[Column]]:
    """With date and time in one column. Under another heading than ours, a doubtful date is left out."""
    cells = dict(body.cells)
    by_name = {column.meaning.name: column for column in columns if column.meaning}
    times, unused = cells.pop(TIME_OF_DAY, None), {TIME_OF_DAY}
    if (dates := cells.get(TESTED_AT)) is not None:
        if (
            times is not None
            and pc.all(pc.match_substring_regex(times.cast(pa.string()), r"^\d\d?:\d\d")).as_py()
        ):
            days = pc.replace_substring_regex(dates.cast(pa.string()), r"[ T]00:00:00$", "")
            cells[TESTED_AT], unused = pc.coalesce(pc.binary_join_element_wise(days, times, " "), days), set()
        elif pc.all(pc.match_substring_regex(dates.cast(pa.string()), r"^20\d{6}$")).as_py():
            cells[TESTED_AT] = pc.replace_substring_regex(
                dates.cast(pa.string()), r"(....)(..)(..)", r"\1-\2-\3"
            )
        if not (column := by_name[TESTED_AT]).is_ours:
            try:
                as_times(cells[TESTED_AT], column.title, body.lines, body.label, None)
            except InputError as error:
                text = f"Its dates are left out: {str(error).removeprefix(f'{body.label}, ')}"
                notes.append(Note("dates_left_out", text))
                unused = {TIME_OF_DAY, TESTED_AT}
                del cells[TESTED_AT]
    return replace(body, cells=cells), _without(columns, unused)


def _without(columns: Sequence[Column], names: set[str]) -> list[Column]:
    return [
        replace(each, meaning=None) if each.meaning and each.meaning.name in names else each
        for each in columns
    ]


def _undo_apostrophes(rows: pd.DataFrame) -> None:
    """Our CSV export puts one before what would be a formula."""
    for name in rows.columns.intersection(TEXT):
        rows[name] = rows[name].str.replace(_DISARMED, r"\1", regex=True)


def _note_on_missing(column: Column, missing: Booleans, body: Body) -> list[Note]:
    if not missing.any() or not column.meaning:
        return []
    first = int(missing.argmax())
    cell = str(body.cells[column.meaning.name][first].as_py())[:20]
    text = (
        f"Readings of {column.title} that are over range or impossible, and so missing: {missing.sum():,}, "
        f"such as {cell} on line {body.lines[first]}."
    )
    return [Note("impossible_readings", text)]


def _note_on_slips(column: Column, values: Floats, body: Body) -> list[Note]:
    """Any other such reading is impossible, but a dead cell may have next to no capacity."""
    if not column.meaning or column.meaning.name != "capacity_ah" or np.isnan(values).all():
        return []
    if not (is_slip := np.isclose(1e3 * values, np.nanmedian(values), rtol=0.1)).any():
        return []
    text = (
        f"{column.title}, line {body.lines[is_slip.argmax()]}, is a thousandth of the usual. Such values "
        f"({is_slip.sum():,} in all) are kept as dead cells': check that they are not in another unit."
    )
    return [Note("tiny_capacities", text)]


def _refuse_ruined_serials(rows: pd.DataFrame, label: str) -> None:
    if (
        "cell_id" in rows
        and (ruined := rows["cell_id"].str.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", na=False)).any()
    ):
        line = ruined.idxmax()
        raise InputError(
            f"{label}, line {line}: the serial {rows.loc[line, 'cell_id']} has lost digits, as when a "
            "spreadsheet takes it for a number. Get the file again, with that column as text."
        )


def _with_our_choices(
    rows: pd.DataFrame, columns: Sequence[Column], label: str
) -> tuple[pd.DataFrame, Sequence[Column]]:
    if "verdict" in rows:
        rows["verdict"] = rows["verdict"].str.upper()
        if rows["verdict"].eq("RETEST").any() or rows["verdict"].dropna().isin(_VERDICTS).all():
            _check_choices(rows["verdict"].dropna(), _VERDICTS, label)
        else:  # Such as OK and NG. Another's PASS or FAIL is never taken over anyway.
            rows, columns = rows.drop(columns="verdict"), _without(columns, {"verdict"})
    if "purpose" in rows:
        rows["purpose"] = rows["purpose"].str.lower().fillna("production")
        _check_choices(rows["purpose"], _PURPOSES, label)
    is_retest = rows["verdict"] == "RETEST" if "verdict" in rows else pd.Series(False, rows.index)
    for name in rows.columns.intersection(list(METRICS)):
        if name != "ocv_v" and (negative := (rows[name] < 0) & ~is_retest).any():
            line = negative.idxmax()
            raise InputError(
                f"{label}, line {line}: {name} is {rows.loc[line, name]:g}, below zero. Correct it."
            )
    return rows, columns


def _check_choices(column: pd.Series, choices: tuple[str, ...], label: str) -> None:
    if not (known := column.isin(choices)).all():
        line = known.idxmin()
        raise InputError(
            f"{label}, line {line}: {column.name} {column[line]!r} is none of {', '.join(choices)}. "
            "Correct it, or rename the column."
        )


def _notes_on(column: Column) -> list[Note]:
    notes, meaning = [], column.meaning
    if meaning and column.rivals and meaning.name != ROW_NUMBER:
        text = f"{column.title} is read as {meaning.name}, and not {' or '.join(column.rivals)}."
        notes.append(Note("column_chosen", text))
    if meaning and meaning.doubt and meaning.name in METRICS:
        example = option("--columns", f'"dcir={column.index + 1}"')
        text = f"{column.title} {meaning.doubt}. If it is DC, give {example}."
        notes.append(Note("resistance_kind_assumed", text))
    return notes


def _titled_lots(header: Header, within: dict[int, str], lines: pd.Index) -> pd.Series:
    above = [lot for row in header.sheet.head[: header.row] if (lot := lot_named_in(row))]
    lots = {0: above[-1]} | within if above else within
    return (
        pd.Series(lots, dtype="str").reindex(lines, method="ffill") if lots else pd.Series(None, lines, "str")
    )


def looks_like_serials(values: pd.Series) -> bool:
    texts = values.dropna().astype(str).str.removesuffix(".0")
    return (
        len(texts) > 1
        and texts.is_unique
        and all(re.fullmatch(r"(?=.*\d)[^\s.,:/]{5,}", t) for t in texts[:50])
    )

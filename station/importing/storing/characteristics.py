"""What each row of a table says of the characteristics in its own batch's specification."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from analytics.metrics import METRICS
from station.core.errors import InputError
from station.core.notes import Note
from station.core.specification import Characteristic, Reading, Specification
from station.core.specification.units import factor
from station.importing.formats.numbers import why_not_a_number
from station.importing.storing.cell_types import CellTypes
from station.importing.tables import judging_words as words
from station.importing.tables.codes import OVER_RANGE, is_a_code, says_not_measured
from station.importing.tables.own_columns import Entry, defects_in, name_in
from station.importing.tables.readings import beyond_the_meter
from station.importing.tables.rejects import with_a_cause
from station.importing.tables.results import ResultTable
from station.importing.tables.sheet import unread_key
from station.importing.tables.vocabulary import meaning_of
from station.quality.wording.phrases import listed

READINGS = "(readings)"
"""The column that has each row's readings of the users' own characteristics, by name."""
UNREAD = "(unread)"
"""The column that quotes each reading that is specified and not valid, such as OL, by name."""
AGAINST = "(against)"
"""The column that quotes any words against a cell under a characteristic that its batch does not have."""


def check_can_do_without(read: ResultTable, foreign: set[str], path: Path) -> None:
    """Refuses a table whose only readings, or whose named columns, are of another cell type."""
    columns = [each for sheet in read.sheets for each in sheet.columns]
    lost = [each for each in columns if each.meaning and name_in(each.meaning.name) in foreign]
    is_known = any(meaning and meaning.name in METRICS for meaning in (meaning_of(c.heading) for c in lost))
    has_others = any(name in METRICS or name_in(name) not in (None, *foreign) for name in read.rows)
    if any(each.is_stated for each in lost) or not (has_others or is_known):
        batch, specification = next(iter(read.cell_types.items()))
        cause = (
            f"is of cell type {specification.name}, which has no such characteristic"
            if specification
            else "has no cell type. Import it with one"
        )
        raise InputError(f"{path} has readings of {listed(sorted(foreign))}, but batch {batch} {cause}.")


def with_characteristics(read: ResultTable) -> ResultTable:
    """Replaces the cells as they were written by those three columns."""
    rows, notes, cell_types = read.rows, list(read.notes), read.cell_types
    readings: dict[int, dict[str, Reading]] = defaultdict(dict)
    unread: dict[int, dict[str, str]] = defaultdict(dict)
    against: dict[int, str] = {}
    keys = list(filter(name_in, rows.columns))
    by_title = {each.title if each else "": each for each in cell_types.values()}
    titles = rows["batch"].map({batch: each.title if each else "" for batch, each in cell_types.items()})
    for title, specification in by_title.items():
        own = rows[titles == title]
        characteristics = specification.characteristics if specification else {}
        for key in keys:
            entries, name = own[key].dropna(), name_in(key) or ""
            if name in characteristics:
                found = _read_column(read, entries, characteristics[name], notes)
                for line, reading in found.items():
                    if reading is not None:
                        readings[line][name] = reading
                    else:
                        unread[line][name] = entries[line].quote
            elif len(entries):
                against |= {line: each.quote for line, each in entries.items() if words.speaks_ill(each.text)}
                notes.append(_left_out(entries.iloc[0], own["batch"][entries.index], specification))
        for name in characteristics:
            if unread_key(name) in own:
                for line, quote in own[unread_key(name)].dropna().items():
                    unread[line][name] = quote
    columns: dict[str, Mapping[int, object]] = {READINGS: readings, UNREAD: unread, AGAINST: against}
    rows = rows.drop(columns=keys).assign(
        **{name: pd.Series(dict(by_line), dtype=object) for name, by_line in columns.items()}
    )
    return replace(read, rows=rows, notes=notes)


def says_nothing(table: pd.DataFrame, cell_types: CellTypes) -> pd.Series:
    """A sheet may list every cell of a batch, although a specification asks for readings of only some."""
    said = table.columns.intersection([*METRICS, READINGS, UNREAD])
    has_verdict = table["verdict"].isin(["FAIL", "RETEST"]) if "verdict" in table else False
    return table["batch"].map(cell_types).notna() & table[said].isna().all(axis="columns") & ~has_verdict


def unread_cells(table: pd.DataFrame) -> dict[str, str]:
    """Quotes by cell a specified reading that is not valid, unless a later test in the table has it."""
    unread: dict[tuple[str, str], str] = {}
    for row in table[table["cell_id"].isin(table["cell_id"][table[UNREAD].notna()])].to_dict("records"):
        said = {name: value for name, value in row.items() if not pd.isna(value)}
        for name in (*(said.keys() & METRICS.keys()), *said.get(READINGS, ())):
            unread.pop((row["cell_id"], name), None)
        unread |= {(row["cell_id"], name): quote for name, quote in said.get(UNREAD, {}).items()}
    return {cell: quote for (cell, _), quote in unread.items()}


def note_on_unread(unread: dict[str, str]) -> list[Note]:
    if not unread:
        return []
    text = (
        f"A reading that the specification limits is not valid for {with_a_cause(unread)}. "
        "Measure each such cell again. It stays out of use until QA clears its finding."
    )
    return [Note("unread_cells", text)]


def _left_out(entry: Entry, batches: pd.Series, specification: Specification | None) -> Note:
    cause = f"{specification.name} has no such characteristic" if specification else "it has no cell type"
    text = f"{entry.heading} is left out for batch {listed(batches.unique())}, since {cause}."
    return Note("characteristic_left_out", text)


def _read_column(
    read: ResultTable, entries: pd.Series, characteristic: Characteristic, notes: list[Note]
) -> dict[int, Reading | None]:
    """By line, for each cell that was measured. None stands for a reading that failed."""
    known: dict[Entry, Reading | None] = {}
    for line, entry in entries.sort_index().drop_duplicates().items():
        try:
            if characteristic.is_attribute:
                if _is_looked_at(entry.text, characteristic):
                    known[entry] = _defects(entry, characteristic, is_export="recipe_version" in read.rows)
            elif not says_not_measured(entry.text):
                known[entry] = _number(entry, characteristic)
        except InputError as error:
            raise InputError(f"{read.place(line)}: {error}") from error
    found = {line: known[entry] for line, entry in entries.items() if entry in known}
    if characteristic.is_attribute or "recipe_version" in read.rows:
        return found
    return _without_impossible(
        read, entries[list(found)], pd.Series(found, dtype=float), characteristic, notes
    )


def _is_looked_at(text: str, attribute: Characteristic) -> bool:
    """`None` may mean no defect or no look, so the user is asked."""
    return bool(attribute.defect_named(text)) or text.lower() in ("none", "无") or not says_not_measured(text)


def _defects(entry: Entry, attribute: Characteristic, *, is_export: bool) -> tuple[str, ...]:
    if (defects := defects_in(entry.text, attribute)) is not None:
        return defects
    if is_export:  # An earlier version of the specification had these defects.
        return tuple(entry.text.split("; "))
    raise InputError(
        f"{entry.heading} is {entry.text[:40]!r}, which is neither OK nor a defect of the specification "
        f"({', '.join(attribute.defects or ())}). Write one of those, or NG for any other defect. "
        "Leave it empty for a cell that was not looked at."
    )


def _number(entry: Entry, characteristic: Characteristic) -> float | None:
    if math.isnan(entry.number):
        if is_a_code(entry.text):
            return None
        raise InputError(f"{entry.heading} {entry.text[:40]!r} {why_not_a_number(entry.text)}.")
    unit = characteristic.unit or ""
    factors = {stated: factor(stated, unit) for stated in entry.units}
    if unknown := [stated for stated, each in factors.items() if each is None]:
        wanted = f"in {unit}" if unit else "with no unit"
        raise InputError(
            f"{entry.heading} is in {unknown[0]!r}, and the specification has {characteristic.name} "
            f"{wanted}. PulseQC can't convert that. Correct the values or the heading."
        )
    if len(set(factors.values())) > 1:
        raise InputError(f"{entry.heading} is given in both {' and '.join(factors)}. Correct one of them.")
    # Without the rounding, 0.85 inch would be over a limit of 21.59 mm.
    return float(f"{entry.number * (next(iter(factors.values()), 1) or 1):.12g}")


def _without_impossible(
    read: ResultTable, entries: pd.Series, values: pd.Series, number: Characteristic, notes: list[Note]
) -> dict[int, Reading | None]:
    """A slip such as 2.13 among values near 21.3 must not pass an upper limit."""
    is_odd = values.notna() & ~values.map(number.is_plausible).astype(bool)
    if max(abs(number.min or 0), abs(number.max or 0)) < OVER_RANGE / 1e3:  # An insulation may be 1E+9 Ω.
        values = values.mask(is_odd & beyond_the_meter(np.array([each.number for each in entries], float)))
    usual, first = values.quantile(0.5, "higher"), next(iter(entries), None)
    if number.unit and number.max and (limit := number.limit):
        # Other numbers, such as a swelling, may well lie far below their limit.
        if usual / number.max >= 0.8:
            values = values.mask(is_odd & values.map(limit.holds).astype(bool))
        elif number.unit == "mm" and first and not first.units and abs(25.4 * usual / number.max - 1) < 0.1:
            raise InputError(
                f"{read.place(entries.index[0])}: {first.heading} is around {usual:g}, so it is likely in "
                "inches. Write its unit in the heading."
            )
    if first and not math.isnan(usual) and not number.is_plausible(usual):
        text = (
            f"{first.heading} is around {number.show(usual)}, far from its limit ({number.limits_in_words}). "
            "Check its unit."
        )
        notes.append(Note("far_from_limits", text))
    if (failed := values.isna()).any():
        entry = entries[failed.idxmax()]
        text = (
            f"Readings of {entry.heading} that are over range or impossible, and so missing: "
            f"{failed.sum():,}, such as {entry.text[:20]} in {read.place(failed.idxmax())}."
        )
        notes.append(Note("impossible_readings", text))
    return {line: None if math.isnan(value) else value for line, value in values.items()}

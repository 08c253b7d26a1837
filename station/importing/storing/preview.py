"""How a table of results would be imported. Nothing is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from analytics.metrics import METRICS
from station.core.errors import InputError
from station.core.specification import Characteristic
from station.importing.formats.sheet import Sheet
from station.importing.kinds import holds_results, is_a_log
from station.importing.logs.sources import log_sheets
from station.importing.storing.cell_types import CellTypes, characteristics_of, possible_characteristics
from station.importing.storing.characteristics import READINGS
from station.importing.storing.files import ImportOptions, prepared_table
from station.importing.tables.columns import LEAVE_OUT, Column, Stated, columns_of
from station.importing.tables.own_columns import key_of, units_in
from station.importing.tables.results import headers_of
from station.importing.tables.vocabulary import (
    LABELS,
    ROW_NUMBER,
    TESTED_AT,
    TIME_OF_DAY,
    units_of,
    with_unit,
)
from station.quality.wording.phrases import listed
from station.store.store import Store

_SHOWN_ROWS = 5
CHOICES: Mapping[str, str] = {
    LEAVE_OUT: "Left out",
    **dict(zip(LABELS, ("Serial", "Batch", "Channel", "Supplier", "Operator"), strict=True)),
    TESTED_AT: "Date",
    "time": "Time of day",
    "ocv": "OCV, in V or mV",
    **{
        with_unit(name, spelling): f"{label} in {unit.symbol}"
        for name, label in (
            {each: METRICS[each].label for each in METRICS} | {"temperature_c": "Temperature"}
        ).items()
        for spelling, unit in units_of(name).items()
    },
}
"""What a column can be read as: by its name in --columns, the words for it."""


@dataclass(frozen=True)
class PreviewedColumn:
    number: int
    heading: str
    read_as: str
    """As --columns names it. Empty for a reading whose unit is not known."""
    example: str
    words: str


@dataclass(frozen=True, eq=False)
class Preview:
    columns: Sequence[PreviewedColumn]
    refusal: str = ""
    summary: str = ""
    first_rows: Mapping[str, Sequence[str]] | None = None
    """By heading, as they would be stored."""

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "columns": [vars(column) for column in self.columns]}


def preview_table(store: Store, path: Path, options: ImportOptions) -> Preview | None:
    """None for a log, or for a file with no headings to choose among."""
    sheets = log_sheets(path)
    possible = possible_characteristics(store)
    if not holds_results(sheets, options.columns, possible):
        columns = [] if any(map(is_a_log, sheets)) else _unsettled_columns(sheets, options.columns, possible)
        unknown = (
            f"{path} is neither a log nor a table that PulseQC knows. If a table, say which column is which."
        )
        return (
            Preview([replace(each, read_as=LEAVE_OUT, words=CHOICES[LEAVE_OUT]) for each in columns], unknown)
            if columns
            else None
        )
    try:
        table = prepared_table(store, sheets, path, options)
    except InputError as error:
        return Preview(_unsettled_columns(sheets, options.columns, possible), str(error))
    rows, header = table.rows, table.sheets[0].header
    summary = (
        f"Tests: {len(rows):,}. Cells: {rows['cell_id'].nunique():,}. Batches: {rows['batch'].nunique():,}."
    )
    own = characteristics_of(table.cell_types.values())
    columns = _previewed(table.columns, header.sheet.head[header.first_row :], own)
    untyped = [batch for batch, each in table.cell_types.items() if not each]
    notes = [
        *table.notes,
        *[f"No specification will grade batch {listed(untyped)}."] * bool(untyped and possible),
    ]
    return Preview(columns, "", " ".join([summary, *notes]), _first_rows(rows, table.cell_types))


def choices(store: Store) -> dict[str, str]:
    """Gives `CHOICES`, and the users' own characteristics."""
    own = (each for each in possible_characteristics(store) if not each.is_built_in)
    return {**CHOICES, **dict(_choice(each, each.unit) for each in own)}


def _choice(characteristic: Characteristic, unit: str | None) -> tuple[str, str]:
    name, label = characteristic.name, characteristic.label
    if not unit or characteristic.is_attribute:
        return name, label
    return f"{name}/{unit}", f"{label} in {'inch' if unit == 'in' else unit}"


def _unsettled_columns(
    sheets: Sequence[Sheet], stated: str | None, possible: Sequence[Characteristic]
) -> list[PreviewedColumn]:
    for text in (stated, None):  # What the user said may be what is wrong.
        try:
            said = Stated.parse(text, possible)
            header = max(headers_of(sheets, said), key=lambda each: each.known, default=None)
            return (
                _previewed(columns_of(header, said), header.sheet.head[header.first_row :], possible)
                if header
                else []
            )
        except InputError:
            continue
    return []


def _previewed(
    columns: Sequence[Column], rows: Sequence[Sequence[str]], characteristics: Sequence[Characteristic]
) -> list[PreviewedColumn]:
    def example(index: int) -> str:
        return next((row[index][:30] for row in rows if index < len(row) and row[index]), "")

    def previewed(column: Column) -> PreviewedColumn:
        if column.meaning and (own := by_key.get(column.meaning.name)):
            read_as, words = _choice(own, next(iter(units_in(column.meaning)), own.unit))
        else:
            read_as = _read_as(column)
            words = CHOICES.get(read_as, read_as.replace("_", " ") or "Needs a unit")
        return PreviewedColumn(column.index + 1, column.title, read_as, example(column.index), words)

    by_key = {key_of(each.name): each for each in characteristics}
    return [previewed(each) for each in columns if each.heading or example(each.index)]


def _read_as(column: Column) -> str:
    if (meaning := column.meaning) is None or meaning.name == ROW_NUMBER:
        return LEAVE_OUT
    if not units_of(meaning.name):
        return "time" if meaning.name == TIME_OF_DAY else meaning.name
    if meaning.name == "ocv_v" and not meaning.unit:
        return "ocv"
    return with_unit(meaning.name, meaning.unit) if meaning.unit else ""


def _first_rows(table: pd.DataFrame, cell_types: CellTypes) -> dict[str, list[str]]:
    rows = table.sort_index()[:_SHOWN_ROWS]
    shown = {CHOICES[name]: rows[name].fillna("").tolist() for name in LABELS if name in rows}
    specifications = [cell_types[batch] for batch in rows["batch"]]
    if any(cell_types.values()):
        shown["Cell type"] = [each.name if each else "" for each in specifications]
    if TESTED_AT in rows:
        shown[CHOICES[TESTED_AT]] = rows[TESTED_AT].dt.strftime("%Y-%m-%d %H:%M").fillna("").tolist()
    for name, metric in METRICS.items():
        if name in rows:
            numbers = ["" if pd.isna(value) else metric.number(value) for value in rows[name]]
            shown[f"{metric.label} ({metric.unit})"] = numbers
    read = {name for readings in table[READINGS].dropna() for name in readings}
    labels = {each.name: each.label for each in characteristics_of(cell_types.values()) if each.name in read}
    for name, label in labels.items():
        shown[label] = [
            each.characteristics[name].show(readings[name])
            if each and isinstance(readings, dict) and name in readings
            else ""
            for each, readings in zip(specifications, rows[READINGS], strict=True)
        ]
    return shown

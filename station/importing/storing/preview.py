"""How a table of results would be imported. Nothing is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from analytics.metrics import METRICS
from station.core.errors import InputError
from station.importing.formats.sheet import Sheet
from station.importing.kinds import holds_results, is_a_log
from station.importing.logs.sources import log_sheets
from station.importing.storing.files import ImportOptions, prepared_table
from station.importing.tables.columns import LEAVE_OUT, Column, Stated, columns_of
from station.importing.tables.results import headers_of
from station.importing.tables.vocabulary import (
    LABELS,
    ROW_NUMBER,
    TESTED_AT,
    TIME_OF_DAY,
    units_of,
    with_unit,
)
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

    @property
    def words(self) -> str:
        return CHOICES.get(self.read_as, self.read_as.replace("_", " ") or "Needs a unit")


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
    if not holds_results(sheets, options.columns):
        columns = [] if any(map(is_a_log, sheets)) else _unsettled_columns(sheets, options.columns)
        unknown = (
            f"{path} is neither a log nor a table that PulseQC knows. If a table, say which column is which."
        )
        return Preview([replace(each, read_as=LEAVE_OUT) for each in columns], unknown) if columns else None
    try:
        table = prepared_table(store, sheets, path, options)
    except InputError as error:
        return Preview(_unsettled_columns(sheets, options.columns), str(error))
    rows, header = table.rows, table.sheets[0].header
    summary = (
        f"Tests: {len(rows):,}. Cells: {rows['cell_id'].nunique():,}. Batches: {rows['batch'].nunique():,}."
    )
    columns = _previewed(table.columns, header.sheet.head[header.first_row :])
    return Preview(
        columns, "", " ".join([summary, *table.notes]), _first_rows(rows.sort_index()[:_SHOWN_ROWS])
    )


def _unsettled_columns(sheets: Sequence[Sheet], stated: str | None) -> list[PreviewedColumn]:
    for text in (stated, None):  # What the user said may be what is wrong.
        try:
            said = Stated.parse(text)
            header = max(headers_of(sheets, said), key=lambda each: each.known, default=None)
            return (
                _previewed(columns_of(header, said), header.sheet.head[header.first_row :]) if header else []
            )
        except InputError:
            continue
    return []


def _previewed(columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> list[PreviewedColumn]:
    def example(index: int) -> str:
        return next((row[index][:30] for row in rows if index < len(row) and row[index]), "")

    return [
        PreviewedColumn(each.index + 1, each.title, _read_as(each), example(each.index))
        for each in columns
        if each.heading or example(each.index)
    ]


def _read_as(column: Column) -> str:
    if (meaning := column.meaning) is None or meaning.name == ROW_NUMBER:
        return LEAVE_OUT
    if not units_of(meaning.name):
        return "time" if meaning.name == TIME_OF_DAY else meaning.name
    if meaning.name == "ocv_v" and not meaning.unit:
        return "ocv"
    return with_unit(meaning.name, meaning.unit) if meaning.unit else ""


def _first_rows(rows: pd.DataFrame) -> dict[str, list[str]]:
    shown = {CHOICES[name]: rows[name].fillna("").tolist() for name in LABELS if name in rows}
    if TESTED_AT in rows:
        shown[CHOICES[TESTED_AT]] = rows[TESTED_AT].dt.strftime("%Y-%m-%d %H:%M").fillna("").tolist()
    for name, metric in METRICS.items():
        if name in rows:
            numbers = ["" if pd.isna(value) else metric.number(value) for value in rows[name]]
            shown[f"{metric.label} ({metric.unit})"] = numbers
    return shown

"""A supplier's sheet, as the readings that a delivery keeps. They are compared with, and never graded."""

import math
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

import pandas as pd
import pyarrow as pa

from analytics.inspection.dead_cells import is_dead
from station.core.advice import advice, option
from station.core.errors import InputError
from station.core.labels import check_label, is_label
from station.core.notes import Note
from station.importing.formats.detection import open_sheets
from station.importing.formats.sheet import filled_width
from station.importing.label_sources import plain_name
from station.importing.storing.source import checksum
from station.importing.tables.columns import Stated
from station.importing.tables.other_cells import other_cells
from station.importing.tables.places import places_in
from station.importing.tables.rejects import find_rejects, note_on_rejects
from station.importing.tables.results import read_result_table
from station.quality.deliveries.sheets import SupplierSheet
from station.quality.wording.phrases import counted, listed
from station.store.deliveries import SHEET_METRICS

MAX_SHEET_ROWS = 1_000_000


def read_supplier_sheet(
    path: Path, batch: str, columns: str | None = None, measured_on: date | None = None
) -> SupplierSheet:
    """Of a sheet that names this batch among others, only its rows. `measured_on` dates undated ones."""
    sheets = open_sheets(path)
    is_a_list = all(filled_width(row) <= 1 for sheet in sheets for row in sheet.head)
    columns = columns or ("cell_id" if is_a_list else None)
    read = read_result_table(sheets, path, columns, or_serials=True)
    rows, notes = read.rows, list(read.notes)
    if "cell_id" not in rows:
        example = option("--columns", '"cell_id=2"')
        raise InputError(f"{path} has no serials to compare. Name their column, as in {example}.")
    if (unnamed := rows["cell_id"].isna()).all():
        read.require("cell_id")
    if unnamed.any():
        text = (
            f"Rows with no serial that were left out: {unnamed.sum():,}, from {read.place(unnamed.idxmax())}."
        )
        notes.append(Note("rows_without_serial", text))
        rows = rows[~unnamed]
    lots: list[str] = []
    if (
        "batch" in rows
        and (own := rows["batch"].str.upper() == batch.strip().upper()).any()
        and not own.all()
    ):
        notes.append(
            Note("rows_of_other_batches", f"Rows of other batches that were left out: {(~own).sum():,}.")
        )
        rows = rows[own]
    elif "batch" in rows and not own.any() and (lots := rows["batch"].dropna().unique().tolist()):
        text = f"It names {listed(lots, most=5)}, and not {batch}. All its rows are taken."
        notes.append(Note("names_other_batches", text))
    if len(rows) > MAX_SHEET_ROWS:
        raise InputError(f"{path} has over the limit of {MAX_SHEET_ROWS:,} rows for one delivery. Split it.")
    for line, serial in rows["cell_id"][~rows["cell_id"].map(is_label).astype(bool)][:1].items():
        check_label(serial, "serial", read.place(line))
    metrics = [name for name in SHEET_METRICS if name in rows]
    place, used = places_in(read)
    readings = rows[metrics].assign(
        serial=rows["cell_id"],
        place=place,
        measured_at=_dates(rows, measured_on),
        other_cells=read.across_sheets(lambda sheet: other_cells(sheet, used))["other_cells"].loc[rows.index],
    )
    left_out = [
        each.title for each in read.columns if each.heading and not each.meaning and each.title not in used
    ]
    if left_out:
        text = f"Columns left out: {', '.join(left_out)[:400]}. Any that the specification has are checked."
        notes.append(Note("columns_left_out", text))
    if "ocv_v" in metrics and readings["measured_at"].isna().all():
        text = "It has no dates, so self-discharge is found in mV, and not in mV a day. " + advice(
            command="--sheet-date gives one.", page="To give one, attach it again with its date."
        )
        notes.append(Note("no_dates", text))
    if (readings["measured_at"] > datetime.now(UTC) + timedelta(days=1)).any():
        text = "It has dates in the future, so those cells' self-discharge can't be judged. Check them."
        notes.append(Note("future_dates", text))
    text = f"The sheet has {counted(len(readings), 'row')}, with {listed(metrics) or 'no readings'}."
    notes.insert(0, Note("summary", text))
    rejects = find_rejects(read, sheets, Stated.parse(columns)).among(rows["cell_id"])
    rejects |= {serial: said for serial, said in _dead_cells(readings).items() if serial not in rejects}
    table = pa.Table.from_pandas(readings.assign(sha256=checksum(path)), preserve_index=False)
    return SupplierSheet(plain_name(path.name), table, notes + note_on_rejects(rejects), rejects, lots)


def _dead_cells(readings: pd.DataFrame) -> dict[str, str]:
    """By serial, the reading that shows it."""
    if "ocv_v" not in readings:
        return {}
    one_batch = pd.Series("", readings.index)
    dead = readings[is_dead(readings["ocv_v"], readings["serial"], one_batch, math.nan)]
    return {row.serial: f"OCV: {row.ocv_v:.2f} V" for row in dead.itertuples()}


def _dates(rows: pd.DataFrame, measured_on: date | None) -> pd.Series:
    dates = rows.get("tested_at", pd.Series(pd.NaT, rows.index, "datetime64[us, UTC]"))
    return dates.fillna(datetime.combine(measured_on, time(12), UTC)) if measured_on else dates

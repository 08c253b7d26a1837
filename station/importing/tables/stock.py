"""A table of results, as the cells that packs can be made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analytics.sound_values import without_doubtful_values
from station.core.errors import InputError
from station.importing.formats.detection import open_sheets
from station.importing.tables.places import places_in
from station.importing.tables.results import as_graded, in_test_order, read_result_table
from station.quality.packs.stock import metrics_in
from station.quality.wording.phrases import listed

_FAILED = r"fail(ed)?|ng|nok|not ok|no[ -]?go|reject(ed)?|bad|scrap|n\.? ?i\.? ?o\.?|ausschuss|不合格|不良"


@dataclass(frozen=True, eq=False)
class TableStock:
    cells: pd.DataFrame
    """By serial, with `place`."""
    notes: Sequence[str]

    def cells_with(self, metrics: Sequence[str], batches: Sequence[str] = ()) -> pd.DataFrame:
        if absent := [metric for metric in metrics if metric not in metrics_in(self.cells)]:
            others = f" Match on {listed(known, 'or', None)}." if (known := metrics_in(self.cells)) else ""
            raise InputError(" ".join([f"The table has no {absent[0]} to match on.{others}", *self.notes]))
        if not batches:
            return self.cells
        own = self.cells.reindex(columns=["batch"])["batch"].astype("str").str.upper()
        if unknown := [batch for batch in batches if batch.upper() not in set(own)]:
            raise InputError(f"The table has no cell of a batch {unknown[0]}. Check the label.")
        return self.cells[own.isin([batch.upper() for batch in batches])]


def read_stock(path: Path, columns: str | None) -> TableStock:
    """Of a cell's rows the last counts, unless any of them failed it."""
    read = read_result_table(open_sheets(path), path, columns)
    rows, notes = read.rows.assign(place=places_in(read, read.rows)[0]), list(read.notes)
    if "cell_id" in rows:
        read.require("cell_id")
    else:
        rows["cell_id"] = [read.place(line) if read.sheets[1:] else f"Line {line}" for line in rows.index]
        notes.append("It has no serials, so each cell is named by its line in the file.")
    rows["key"] = rows["cell_id"].str.upper()
    if "settings" in rows:
        mixed = [each for each in metrics_in(rows) if rows["settings"][rows[each].notna()].nunique() > 1]
        notes += [f"Left out, for mixing results of different settings: {listed(mixed)}."] * bool(mixed)
        rows = rows.drop(columns=mixed)
    verdicts = rows.reindex(columns=["verdict"])["verdict"]
    left_out = {
        "with a FAIL": _is_failed(rows),
        "with nothing but RETESTs": (verdicts == "RETEST").groupby(rows["key"]).transform("all"),
    }
    if not {"checkup", "tested_at"} & set(rows):
        left_out["that lie in two places"] = rows.groupby("key")["place"].transform("nunique") > 1
    unwanted: set[str] = set()
    for why, is_so in left_out.items():
        if not (named := rows[is_so].drop_duplicates("key")).empty:
            notes.append(f"Cells {why} are left out: {listed(named['cell_id'])}.")
            unwanted.update(named["key"])
    rows = in_test_order(without_doubtful_values(as_graded(rows[~rows["key"].isin(unwanted)])))
    if len(repeated := rows["cell_id"][rows.duplicated("key")].unique()):
        notes.append(f"Cells with several rows have their last reading of each metric: {listed(repeated)}.")
    return TableStock(rows.groupby("key").last().set_index("cell_id"), notes)


def _is_failed(rows: pd.DataFrame) -> pd.Series:
    """Other people's judgements stand under all kinds of heading."""
    words = rows.drop(columns=["cell_id", "key", "batch"], errors="ignore").select_dtypes("str")
    is_failed = pd.Series(False, rows.index)
    for _, column in words.items():
        is_failed |= column.str.strip().str.fullmatch(_FAILED, case=False, na=False)
    return is_failed

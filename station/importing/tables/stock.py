"""A table of results, as the cells that packs can be made of."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analytics.sound_values import without_doubtful_values
from station.core.errors import InputError
from station.importing.formats.detection import open_sheets
from station.importing.tables.places import places_in
from station.importing.tables.results import in_test_order, read_result_table
from station.importing.tables.vocabulary import CORRECTED
from station.quality.packs.stock import metrics_in
from station.quality.wording.phrases import listed


def read_stock(path: Path, metrics: Sequence[str], columns: str | None) -> tuple[pd.DataFrame, list[str]]:
    """By serial, with `place`; and notes. Of a cell's rows the last counts, unless any of them failed it."""
    read = read_result_table(open_sheets(path), path, columns)
    rows, notes = read.rows.assign(place=places_in(read, read.rows)[0]), list(read.notes)
    if "cell_id" not in rows:
        raise InputError(f'{path} has no serials. Name their column, as in --columns "cell_id=1".')
    read.require("cell_id")
    if absent := [metric for metric in metrics if metric not in metrics_in(rows)]:
        raise InputError(f"{path} has no {absent[0]}. Match on {listed(metrics_in(rows), 'or', None)}.")
    if "settings" in rows and any(rows["settings"][rows[each].notna()].nunique() > 1 for each in metrics):
        raise InputError(
            f"{path} mixes results of different settings, which do not compare. Keep one's rows."
        )
    keys = rows["cell_id"].str.upper()
    if "purpose" in rows:
        rows = rows[rows["purpose"] == "production"]
    if "verdict" in rows:
        failed = set(keys.loc[rows.index[rows["verdict"] == "FAIL"]])
        notes += [f"Cells with a FAIL that were left out: {len(failed):,}."] * bool(failed)
        rows = rows[(rows["verdict"] != "RETEST") & ~keys.loc[rows.index].isin(failed)]
    for corrected, metric in CORRECTED.items():
        if corrected in rows and metric in rows:
            rows = rows.assign(**{metric: rows[corrected].fillna(rows[metric])})
    rows = in_test_order(without_doubtful_values(rows))
    cells = rows.groupby(keys.loc[rows.index].to_numpy()).last()
    notes += ["A cell with several rows has its last reading of each metric."] * (len(cells) < len(rows))
    return cells.set_index("cell_id"), notes

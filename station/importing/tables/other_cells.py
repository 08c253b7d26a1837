"""The cells of a supplier's sheet under headings that PulseQC does not know. A specification may."""

import json
import math
from collections import defaultdict
from collections.abc import Collection
from functools import cache

import pandas as pd
import pyarrow as pa

from station.importing.formats.table import body_below
from station.importing.tables import judging_words as words
from station.importing.tables.own_columns import Entry, split_heading
from station.importing.tables.sheet import ResultSheet, entries_in, units_below


def other_cells(sheet: ResultSheet, but: Collection[str]) -> pd.DataFrame:
    """Gives them by line, as `supplier_readings` keeps them. `but` has the titles of columns in use."""
    others = [each for each in sheet.columns if each.heading and not each.meaning and each.title not in but]
    by_line: dict[int, dict[str, object]] = defaultdict(dict)
    if others:
        body, kept = body_below(sheet.header, [str(each.index) for each in sheet.columns]), cache(_kept)
        for column in others:
            heading, units = split_heading(column.heading)
            above = body.cells[str(column.index)].filter(pa.array(body.lines < sheet.rows.index.min()))
            units += units_below(sheet.header, column, above)
            entries = entries_in(body, str(column.index), column.title, units, is_export=False)
            for line, entry in entries.dropna().items():
                if cell := kept(entry):
                    by_line[line][heading] = cell
    texts = {line: json.dumps(cells) for line, cells in by_line.items()}
    return pd.DataFrame({"other_cells": pd.Series(texts, dtype="str").reindex(sheet.rows.index)})


def _kept(entry: Entry) -> tuple[str, float | None, tuple[str, ...]] | None:
    """Words such as `no dent` must not be read as a defect."""
    if math.isfinite(entry.number):
        return entry.text, entry.number, entry.units
    return None if words.says_fine(entry.text) or words.denies(entry.text) else (entry.text[:200], None, ())

"""A table of results, as the cells that packs can be made of."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analytics.inspection.dead_cells import USUAL_QUANTILE, is_dead
from analytics.sound_values import without_doubtful_values
from station.core.errors import InputError
from station.core.notes import Note
from station.importing.formats.detection import open_sheets
from station.importing.formats.header import column_name
from station.importing.tables.columns import Stated
from station.importing.tables.places import places_in
from station.importing.tables.rejects import find_rejects, with_a_cause
from station.importing.tables.results import ResultTable, as_graded, in_test_order, read_result_table
from station.importing.tables.vocabulary import ROW_NUMBER
from station.quality.display.packs import quoted_remarks
from station.quality.packs.cell_types import (
    NO_TYPE,
    names_in,
    of_one_grade,
    of_one_type,
    refuse_batches_of_two_types,
)
from station.quality.packs.stock import metrics_in
from station.quality.wording.phrases import listed


@dataclass(frozen=True, eq=False)
class TableStock:
    cells: pd.DataFrame
    """By serial, with `place`, and any `remark` that is not understood."""
    notes: Sequence[Note]
    recipes: pd.DataFrame
    """By serial and metric, the recipe of that reading. Only a PulseQC export has any."""

    def cells_with(
        self,
        metrics: Sequence[str],
        batches: Sequence[str] = (),
        cell_type: str | None = None,
        grade: str | None = None,
    ) -> pd.DataFrame:
        """Gives the cells of these batches, type and grade. They must be of one type."""
        cells = of_one_grade(of_one_type(self._of_batches(batches), cell_type), grade)
        if absent := [metric for metric in metrics if metric not in metrics_in(cells)]:
            others = f" Match on {listed(known, 'or', None)}." if (known := metrics_in(cells)) else ""
            raise InputError(" ".join([f"The table has no {absent[0]} to match on.{others}", *self.notes]))
        if names_in(cells, "cell_type") == [NO_TYPE]:
            for metric in self.recipes.columns.intersection(metrics):
                if (recipes := sorted(self.recipes.loc[cells.index, metric].dropna().unique()))[1:]:
                    raise InputError(
                        f"The table has {metric} under the recipes {listed(recipes)}, so its cells may be of "
                        "several types. Match the batches of one recipe."
                    )
        return cells

    def _of_batches(self, batches: Sequence[str]) -> pd.DataFrame:
        if not batches:
            return self.cells
        own = self.cells.reindex(columns=["batch"])["batch"].astype("str").str.upper()
        if unknown := [batch for batch in batches if batch.upper() not in set(own)]:
            said = f"The table offers no cell of a batch {unknown[0]}. Check the label."
            raise InputError(" ".join([said, *self.notes]))
        cells = self.cells[own.isin([batch.upper() for batch in batches])]
        types = {str(batch): names_in(each, "cell_type") for batch, each in cells.groupby("batch")}
        refuse_batches_of_two_types((batch, names[0]) for batch, names in types.items() if not names[1:])
        return cells


def read_stock(path: Path, columns: str | None) -> TableStock:
    """Of a cell's rows the last counts, unless any of them failed it."""
    read = read_result_table(sheets := open_sheets(path), path, columns)
    place, of_places = places_in(read)
    rows, notes = read.rows.assign(place=place), [*read.notes, *_note_on_unread(read, of_places)]
    is_dated = bool({"checkup", "tested_at"} & set(rows))
    rows["cell_id"] = _names(read, ["batch"] if is_dated else ["batch", "place"], rows, notes)
    rows["key"] = rows["cell_id"].str.upper()
    if "settings" in rows:
        rows = _without_mixed_settings(rows, notes)
    rejects = find_rejects(read, sheets, Stated.parse(columns))
    doubted = _doubted(rows)
    if rejected := rejects.among(rows["cell_id"]):
        text = f"Cells that the table fails or holds are left out: {with_a_cause(rejected)}."
        notes.append(Note("marked_cells", text))
        rows = rows[~rows["key"].isin([serial.upper() for serial in rejected])]
    for why, is_so in doubted.items():
        if not (named := rows[is_so.loc[rows.index]].drop_duplicates("key")).empty:
            notes.append(why.reworded(f"Cells {why} are left out: {listed(named['cell_id'])}."))
            rows = rows[~rows["key"].isin(named["key"])]
    rows = rows.assign(remark=rejects.remarks.reindex(rows.index))
    rows = in_test_order(without_doubtful_values(as_graded(rows)))
    if len(repeated := rows["cell_id"][rows.duplicated("key")].unique()):
        text = f"Cells with several rows have their last reading of each metric: {listed(repeated)}."
        notes.append(Note("repeated_cells", text))
    if rows.empty:
        raise InputError(" ".join([f"{path} has no cell left to match.", *notes]))
    cells = rows.groupby("key").last().set_index("cell_id")
    exported = _that_depend_on_settings(rows) if {"recipe", "recipe_version"} <= set(rows) else []
    recipes = pd.DataFrame({each: rows["recipe"].where(rows[each].notna()) for each in exported}, rows.index)
    recipes = recipes.groupby(rows["key"]).last().set_axis(cells.index)
    return TableStock(cells, [*notes, *_cautions(cells)], recipes)


def _that_depend_on_settings(rows: pd.DataFrame) -> list[str]:
    return [metric for metric in metrics_in(rows) if metric != "ocv_v"]


def _without_mixed_settings(rows: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Blanks each metric that one cell type has under several settings."""
    mixed, types = {}, _types(rows).fillna(NO_TYPE)
    for metric in _that_depend_on_settings(rows):
        is_mixed = rows["settings"].where(rows[metric].notna()).groupby(types).transform("nunique") > 1
        if is_mixed.any():
            mixed[metric] = rows[metric].mask(is_mixed)
    text = f"Left out, for mixing results of different settings: {listed(mixed)}."
    notes += [Note("mixed_settings", text)] * bool(mixed)
    return rows.assign(**mixed)


def _types(rows: pd.DataFrame) -> pd.Series:
    return rows.reindex(columns=["cell_type"])["cell_type"].astype("str").str.strip().str.upper()


def _note_on_unread(read: ResultTable, of_places: Collection[str]) -> list[Note]:
    """One may be the OCV that shows a dead cell."""
    numbers = set(read.rows.dropna(axis=1, how="all").select_dtypes("number"))
    unread = [
        each.title
        for each in read.columns
        if not (each.meaning or each.is_stated or each.title in of_places)
        and column_name(each.heading) in numbers - {"cell_type", "grade"}
    ]
    return (
        [Note("columns_left_out", f"Columns of numbers that are not read: {listed(unread)}.")]
        if unread and "recipe_version" not in read.rows
        else []
    )


def _doubted(rows: pd.DataFrame) -> dict[Note, pd.Series]:
    """For each reason, the rows that it holds of."""
    said = rows.reindex(columns=["verdict", "batch", "ocv_v", "checkup", "tested_at", "cell_purpose", "bin"])
    key = rows["key"]
    # Between two days, a cell may have been moved.
    at_once = [key, said["checkup"], pd.to_datetime(said["tested_at"], utc=True).dt.floor("D")]
    has_ocv = said["ocv_v"].notna().groupby(key).transform("any")
    has_only_retests = (said["verdict"] == "RETEST").groupby(key).transform("all")
    places = rows["place"].groupby(at_once, dropna=False).transform("nunique")
    return {
        Note("only_retests", "with nothing but RETESTs"): has_only_retests,
        Note("to_retest", "that wait for a retest"): (said["bin"] == "retest") & ~has_only_retests,
        Note("on_duty", "that serve as reference or gauge cells"): said["cell_purpose"].isin(
            ["reference", "gauge"]
        ),
        Note("dead", "that are dead or reversed, by their OCV,"): is_dead(
            said["ocv_v"], key, said["batch"], said["ocv_v"].quantile(USUAL_QUANTILE)
        ),
        Note("no_ocv", "that lack an OCV, though most of their batch have one,"): ~has_ocv
        & (has_ocv.groupby(said["batch"], dropna=False).transform("mean") > 0.5),
        Note("in_two_batches", "that are in two batches"): said["batch"].groupby(key).transform("nunique")
        > 1,
        Note("of_two_types", "that are given two cell types"): _types(rows).groupby(key).transform("nunique")
        > 1,
        Note("in_two_places", "that lie in two places"): places > 1,
    }


def _cautions(cells: pd.DataFrame) -> Iterator[Note]:
    if len(remarks := cells["remark"].dropna()):
        quoted = listed(quoted_remarks(remarks))
        text = f"These remarks are not understood, so their cells are offered: {quoted}."
        yield Note("unclear_remarks", text)
    shares_a_place = cells["place"].notna() & cells.reindex(columns=["batch", "place"]).duplicated(keep=False)
    # Where most do, the place is a box or a tester's slot.
    if 0 < shares_a_place.mean() < 0.5:
        text = f"These cells share a place, so check their serials: {listed(cells.index[shares_a_place])}."
        yield Note("shared_places", text)


def _names(read: ResultTable, owners: Sequence[str], rows: pd.DataFrame, notes: list[Note]) -> pd.Series:
    """`owners` are the columns within which cells may be counted anew."""
    meanings = {column.meaning.name: column for column in read.columns if column.meaning}
    if "cell_id" not in rows:
        numbers = read.across_sheets(lambda sheet: sheet.rows.reindex(columns=[ROW_NUMBER]))[ROW_NUMBER]
        if numbers.notna().all() and numbers.is_unique:
            notes.append(Note("named_by_number", "It has no serials, so each cell is named by its number."))
            return f"{meanings[ROW_NUMBER].title} " + numbers
        notes.append(
            Note("named_by_line", "It has no serials, so each cell is named by its line in the file.")
        )
        return pd.Series(
            [read.place(at) if read.sheets[1:] else f"Line {at}" for at in rows.index], rows.index
        )
    read.require("cell_id")
    serials, column = rows["cell_id"], meanings["cell_id"]
    for owner in rows.columns.intersection(owners) if column.meaning and column.meaning.doubt else ():
        recurs = rows.groupby("cell_id")[owner].transform("nunique") > 1
        if rows[owner].notna().all() and recurs.mean() > 0.5:
            names = rows[owner] + ": " + serials
            text = f"{column.title} counts anew in each {owner}, so cells are named like {names.iloc[0]}."
            notes.append(Note("serials_from_counts", text))
            return names
    return serials

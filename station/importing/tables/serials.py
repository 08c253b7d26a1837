"""Serials for the rows of a table that has none, such as a meter's log."""

from collections.abc import Mapping

import pandas as pd

from station.core.advice import option
from station.core.errors import InputError
from station.core.labels import MAX_LABEL_LENGTH
from station.core.notes import Note
from station.importing.formats.header import column_name
from station.importing.tables.results import ResultTable
from station.importing.tables.sheet import looks_like_serials

READING_MARK = "-R"
"""It keeps these apart from the serials that the barcode sheet prints, and from those of tray places."""


def with_counts_as_serials(table: ResultTable, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Under `Cell` or `Sample`, 1, 2, 3 count the cells of a batch, and recur in the next."""
    column = next(each for each in table.columns if each.meaning and each.meaning.name == "cell_id")
    serials = rows["cell_id"]
    if not (column.meaning and column.meaning.doubt and serials.str.fullmatch(r"[1-9][0-9]{0,3}").all()):
        return rows, []
    rows = rows.assign(cell_id=list(map(_serial, rows["batch"], serials.astype(int))))
    text = f"{column.title} counts the cells, so they get serials such as {rows['cell_id'].iloc[0]}."
    return rows, [Note("serials_from_counts", text)]


def check_can_be_numbered(table: ResultTable, *, is_asked_for: bool) -> None:
    """A reading must not lose its cell's name to a heading that is not known."""
    label = table.sheets[0].header.sheet.label
    if is_asked_for:
        return
    for column in table.columns:
        name = column_name(column.heading)
        if column.meaning is None and name in table.rows and looks_like_serials(table.rows[name]):
            example = option("--columns", f'"cell_id={column.index + 1}"')
            raise InputError(
                f"{label} has no column of serials that PulseQC knows, but {column.title} may be one. If so, "
                f'give {example}. With "cell_id=-", the rows are numbered.'
            )
    if "checkup" in table.rows or any(name.startswith("tau") for name in table.rows):
        headings = ", ".join(column.title for column in table.columns[:20] if column.heading)
        raise InputError(f"{label} has no column cell_id. Its columns are: {headings[:300]}. Add the column.")


def numbered(rows: pd.DataFrame, last_numbers: Mapping[str, int]) -> pd.DataFrame:
    """In the order of the file, on from each batch's last number."""
    counts = rows.sort_index().groupby("batch").cumcount() + 1
    numbers = (counts + rows["batch"].map(last_numbers).fillna(0).astype(int))[rows.index]
    return rows.assign(cell_id=list(map(_serial, rows["batch"], numbers)))


def _serial(batch: str, number: int) -> str:
    ending = f"{READING_MARK}{number:04d}"
    return batch[: MAX_LABEL_LENGTH - len(ending)] + ending

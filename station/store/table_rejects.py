"""Cells that an imported table or a supplier's sheet fails or holds. That changes no verdict of ours."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from station.store.failures import OVERRIDE
from station.store.store import Store

# A move does not take a cell off the sheet that it came with.
_STANDING = f"""
WITH ever_in AS (
    FROM (SELECT cell_id, batch FROM cells UNION SELECT cell_id, batch FROM moves)
    SEMI JOIN wanted USING (cell_id)
), named AS (
    SELECT cell_id, file, words, after_entry_id FROM wanted JOIN table_rejects
    ON upper(serial) = upper(cell_id) AND sheet_id IS NULL
    UNION ALL
    SELECT cell_id, file, words, after_entry_id FROM ever_in LEFT JOIN cell_codes USING (cell_id)
    JOIN current_deliveries AS lot USING (batch) JOIN table_rejects AS said
    ON said.sheet_id = lot.sheet_id AND upper(said.serial) = upper(coalesce(cell_codes.serial, cell_id))
)
SELECT DISTINCT ON (cell_id) cell_id, file, words FROM named
ANTI JOIN (FROM audit WHERE action LIKE '{OVERRIDE} % to PASS')
ON subject = cell_id AND entry_id > after_entry_id
ORDER BY cell_id, after_entry_id DESC, file
"""


@dataclass(frozen=True)
class TableReject:
    file: str
    words: str


def add_table_rejects(store: Store, rejects: dict[str, str], file: str, sheet_id: int | None = None) -> None:
    """`rejects` gives the table's words by serial."""
    if rejects:
        store.db.execute(
            "INSERT INTO table_rejects SELECT serial, words, ?, ?, "
            "(SELECT coalesce(max(entry_id), 0) FROM audit) FROM new",
            *(file, sheet_id),
            new=pa.table({"serial": list(rejects), "words": list(rejects.values())}),
        )


def table_rejects_among(store: Store, cells: Sequence[str]) -> dict[str, TableReject]:
    """By cell. Each stands until QA passes the cell, or the supplier's sheet is replaced."""
    if store.read_only:
        return {}
    rows = store.db.rows(_STANDING, wanted=pa.table({"cell_id": pa.array(cells, pa.string())}))
    return {row["cell_id"]: TableReject(row["file"], row["words"]) for row in rows}


def table_rejects_in(store: Store, batch: str) -> list[str]:
    if store.read_only or not store.db.value("SELECT count(*) FROM table_rejects"):
        return []
    cells = store.db.arrow("SELECT cell_id FROM current_cells WHERE batch = ?", batch)["cell_id"]
    return list(table_rejects_among(store, cells.to_pylist()))


def rejects_on_sheet(store: Store, sheet_id: int) -> list[str]:
    query = "SELECT DISTINCT serial FROM table_rejects WHERE sheet_id = ?"
    return list(store.db.arrow(query, sheet_id)["serial"].to_pylist())

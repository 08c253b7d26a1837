"""Cells that an imported table or a supplier's sheet fails or holds. That changes no verdict of ours."""

from collections.abc import Sequence

import pyarrow as pa

from station.store.failures import OVERRIDE
from station.store.store import Store

_STANDING = f"""
WITH named AS (
    SELECT cell_id, file, after_entry_id FROM wanted JOIN table_rejects
    ON upper(serial) = upper(cell_id) AND sheet_id IS NULL
    UNION ALL
    SELECT cell_id, file, after_entry_id
    FROM current_cells SEMI JOIN wanted USING (cell_id) LEFT JOIN cell_codes USING (cell_id)
    JOIN current_deliveries AS lot USING (batch) JOIN table_rejects AS said
    ON said.sheet_id = lot.sheet_id AND upper(said.serial) = upper(coalesce(cell_codes.serial, cell_id))
)
SELECT cell_id, arg_max(file, after_entry_id) AS file FROM named
ANTI JOIN (FROM audit WHERE action LIKE '{OVERRIDE} % to PASS')
ON subject = cell_id AND entry_id > after_entry_id
GROUP BY cell_id
"""


def add_table_rejects(store: Store, serials: Sequence[str], file: str, sheet_id: int | None = None) -> None:
    if serials:
        store.db.execute(
            "INSERT INTO table_rejects SELECT serial, ?, ?, "
            "(SELECT coalesce(max(entry_id), 0) FROM audit) FROM new",
            *(file, sheet_id),
            new=pa.table({"serial": pa.array(serials, pa.string())}),
        )


def table_rejects_among(store: Store, cells: Sequence[str]) -> dict[str, str]:
    """By cell, the file. It stands until QA passes the cell, or the supplier's sheet is replaced."""
    if store.read_only:
        return {}
    rows = store.db.rows(_STANDING, wanted=pa.table({"cell_id": pa.array(cells, pa.string())}))
    return {row["cell_id"]: row["file"] for row in rows}


def rejects_on_sheet(store: Store, sheet_id: int) -> list[str]:
    query = "SELECT DISTINCT serial FROM table_rejects WHERE sheet_id = ?"
    return list(store.db.arrow(query, sheet_id)["serial"].to_pylist())

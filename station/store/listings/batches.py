"""Lists of batches, with their suppliers, states and recipes."""

from station.store.store import Store


def suppliers(store: Store) -> list[str]:
    rows = store.db.rows("SELECT DISTINCT supplier FROM batches WHERE supplier IS NOT NULL ORDER BY supplier")
    return [row["supplier"] for row in rows]


def cells_by_recipe(store: Store, batch: str) -> dict[str, int]:
    rows = store.db.rows(
        "SELECT recipe, count(DISTINCT cell_id) AS cells FROM counted_records "
        "WHERE batch = ? AND purpose = 'production' GROUP BY recipe ORDER BY recipe",
        batch,
    )
    return {row["recipe"]: row["cells"] for row in rows}

"""Lists of cells: by a part of their serial, or by their dispositions."""

from station.store.store import Store


def serials_with(store: Store, part: str, most: int) -> list[str]:
    """Those that hold this text, in any letter case."""
    query = (
        "SELECT DISTINCT cell_id FROM tests WHERE contains(upper(cell_id), upper(?)) ORDER BY cell_id LIMIT ?"
    )
    return list(store.db.arrow(query, part.strip(), most)["cell_id"].to_pylist())

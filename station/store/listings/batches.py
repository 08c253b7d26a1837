"""Lists of batches, with their suppliers, states and recipes."""

from dataclasses import dataclass

import pandas as pd

from station.core.labels import supplier_key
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


def suppliers_and_states(store: Store) -> pd.DataFrame:
    """Gives `supplier`, `state` and `first_seen_at`, indexed by batch."""
    return store.db.frame(
        "SELECT batch, min(supplier) AS supplier, coalesce(min(state), 'open') AS state, "
        "min(first_seen_at) AS first_seen_at FROM batches LEFT JOIN batch_states USING (batch) GROUP BY batch"
    ).set_index("batch")


@dataclass(frozen=True)
class BatchOrigin:
    batch: str
    supplier: str | None

    @property
    def supplier_key(self) -> str | None:
        """It is the same for every spelling of the supplier's name."""
        return self.supplier and supplier_key(self.supplier)


def batch_origins(store: Store) -> list[BatchOrigin]:
    """Gives each batch's supplier. In a published folder, a batch has a row for each of its stations."""
    rows = store.db.rows("SELECT batch, supplier FROM batches")
    return [BatchOrigin(**row) for row in rows]


def next_batch(store: Store) -> int:
    """Gives the number after the highest that is a tested batch's label."""
    return int(store.db.value("SELECT coalesce(max(try_cast(batch AS INTEGER)), 0) + 1 FROM tests"))

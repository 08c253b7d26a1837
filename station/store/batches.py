"""The batches that a store knows, and their suppliers."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from station.core.errors import NotFoundError
from station.core.labels import supplier_key
from station.store.reading import known_spelling
from station.store.store import Store


def stored_batch(store: Store, label: str) -> str:
    """The batch whose label was typed, in any letter case."""
    batch = known_spelling(store, "batch", label)
    if batch is None:
        raise NotFoundError(f"There is no batch {label}. Check the label.")
    return batch


def supplier_of(store: Store, batch: str) -> str | None:
    supplier: str | None = store.db.value("SELECT min(supplier) FROM batches WHERE batch = ?", batch)
    return supplier


def supplier_spellings(store: Store, supplier: str, but_batch: str = "") -> list[str]:
    """Returns the stored names that are this supplier's, the oldest first."""
    query = (
        "SELECT supplier FROM batches WHERE supplier IS NOT NULL AND batch <> ? "
        "GROUP BY supplier ORDER BY min(first_seen_at), supplier"
    )
    names = store.db.arrow(query, but_batch)["supplier"].to_pylist()
    return [name for name in names if supplier_key(name) == supplier_key(supplier)]


def supplier_spelling(store: Store, supplier: str, batch: str) -> str:
    """As the other batches first spelt it."""
    return next(iter(supplier_spellings(store, supplier, batch)), supplier)


def batches_to_inspect(store: Store) -> list[str]:
    """The deliveries that wait for a decision, and then the others, newest first.

    A batch that was cancelled or emptied, and never decided on, is left out.
    """
    rows = store.db.arrow(
        "SELECT batch FROM (SELECT *, batch IN (SELECT batch "
        "FROM current_deliveries) AS is_received FROM batches) "
        "LEFT JOIN batch_states USING (batch) WHERE is_received OR state IS NOT NULL "
        "OR batch IN (SELECT DISTINCT batch FROM current_tests ANTI JOIN voids USING (test_id)) "
        "ORDER BY is_received AND coalesce(state, 'held') = 'held' DESC, first_seen_at DESC, batch"
    )
    return list(rows["batch"].to_pylist())


def tested_cells(store: Store, batch: str) -> list[str]:
    """Its cells that have a test which is not voided, in the order of testing."""
    query = (
        "SELECT cell_id FROM current_tests ANTI JOIN voids USING (test_id) WHERE batch = ? "
        "GROUP BY cell_id ORDER BY min(test_id)"
    )
    return list(store.db.arrow(query, batch)["cell_id"].to_pylist())


def recipes_met(store: Store, batch: str, source: str | None = None) -> list[str]:
    """Those of its production tests that are not voided."""
    query = (
        "SELECT DISTINCT recipe FROM current_tests ANTI JOIN voids USING (test_id) "
        "WHERE batch = ? AND purpose = 'production' AND source = coalesce(?, source) ORDER BY recipe"
    )
    return list(store.db.arrow(query, batch, source)["recipe"].to_pylist())


def released_with_news(store: Store, most: int) -> list[str]:
    """The released batches that lately got a result or a sheet after their release, newest first."""
    query = """
    WITH released AS (
        SELECT subject AS batch, max(logged_at) AS released_at FROM decisions WHERE kind = 'release'
        AND subject IN (SELECT batch FROM batch_states WHERE state = 'released') GROUP BY subject
    ), news AS (
        SELECT batch, max(stored_at) AS news_at FROM records
        WHERE kind <> 'refit' AND result_id > (SELECT max(result_id) FROM results) - 50000 GROUP BY batch
        UNION ALL SELECT subject, logged_at FROM decisions WHERE kind IN ('receive', 'sheet imported')
    )
    SELECT batch FROM released JOIN news USING (batch) WHERE news_at > released_at
    GROUP BY batch ORDER BY max(news_at) DESC LIMIT ?"""
    return list(store.db.arrow(query, most)["batch"].to_pylist())


def batches_that_met(store: Store, recipe: str) -> set[str]:
    """Those that were tested under the recipe, or were received for it."""
    query = (
        "SELECT batch FROM current_tests WHERE recipe = $1 UNION SELECT batch "
        "FROM current_deliveries WHERE recipe = $1"
    )
    return set(store.db.arrow(query, recipe)["batch"].to_pylist())


def tests_by_batch(store: Store, recipe: str) -> dict[str, int]:
    """Counts each batch's production tests under the recipe. The batch tested last comes first."""
    order = "max(tested_at)" if store.read_only else "max(test_id)"
    rows = store.db.rows(
        "SELECT batch, count(*) AS tests FROM current_tests WHERE recipe = ? AND purpose = 'production' "
        f"GROUP BY batch ORDER BY {order} DESC",
        recipe,
    )
    return {row["batch"]: row["tests"] for row in rows}


def batches_with_marks(store: Store) -> list[str]:
    query = "SELECT DISTINCT batch FROM table_rejects WHERE batch IS NOT NULL AND NOT is_withdrawn"
    return list(store.db.arrow(query)["batch"].to_pylist())


def recipes_of_cells(store: Store, cells: Sequence[str]) -> dict[str, dict[str, Any]]:
    """By tested cell: its `batch`, the `recipes` of its production tests, and those `on_a_bench`."""
    counts = "purpose = 'production' AND test_id NOT IN (FROM voids)"
    rows = store.db.rows(
        "SELECT cell_id, arg_max(batch, test_id) AS batch, "
        "coalesce(list(DISTINCT recipe ORDER BY recipe) FILTER (counts), []) AS recipes, "
        "coalesce(list(DISTINCT recipe ORDER BY recipe) FILTER (counts "
        "AND source = 'bench'), []) AS on_a_bench "
        f"FROM (SELECT *, {counts} AS counts FROM current_tests SEMI JOIN wanted "
        "USING (cell_id)) GROUP BY cell_id",
        wanted=pa.table({"cell_id": pa.array(cells, pa.string())}),
    )
    return {row["cell_id"]: row for row in rows}

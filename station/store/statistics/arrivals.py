"""The results that have come from the bench since the statistics last ran."""

from dataclasses import dataclass

from station.store.store import Store


@dataclass(frozen=True)
class Arrivals:
    """The batches that got new production tests under one recipe and one set of settings."""

    recipe: str
    settings: str
    batches: list[str]


def newest_result_id(store: Store) -> int:
    """Gives 0 for a store with no result."""
    return int(store.db.value("SELECT coalesce(max(result_id), 0) FROM results"))


def arrivals_between(store: Store, after_id: int, last_id: int) -> list[Arrivals]:
    """Looks at the results after `after_id`, up to and including `last_id`."""
    rows = store.db.rows(
        "SELECT recipe, settings, list(DISTINCT batch) AS batches FROM counted_records "
        "WHERE result_id > ? AND result_id <= ? AND kind = 'first' AND source = 'bench' "
        "AND purpose = 'production' GROUP BY ALL",
        *(after_id, last_id),
    )
    return [Arrivals(**row) for row in rows]

"""Lists of results: the newest, and those of one cell or one test."""

import pyarrow as pa

from station.store.reading import STANDING, Record, select_records
from station.store.statistics.population import NEWEST_FIRST
from station.store.store import Store


def latest_tests(store: Store, most: int) -> list[Record]:
    """Of any recipe and purpose, newest first, each with its standing result."""
    newest = store.db.arrow(
        "SELECT tested_at, test_id FROM records WHERE kind = 'first' ORDER BY ALL DESC LIMIT ?", most
    )
    if not newest.num_rows:
        return []
    return _standing(store, newest)[:most]


def _standing(store: Store, tests: pa.Table) -> list[Record]:
    clause = (
        f"WHERE tested_at >= ? AND test_id >= ? AND test_id IN (SELECT unnest(?)) AND {STANDING} "
        f"ORDER BY {NEWEST_FIRST}"
    )
    test_ids = tests["test_id"].to_pylist()
    found: dict[tuple[str, int], Record] = {}
    for record in select_records(store, clause, tests["tested_at"][-1].as_py(), min(test_ids), test_ids):
        found.setdefault((record.station, record.test_id), record)
    return list(found.values())

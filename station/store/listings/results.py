"""Lists of results: the newest, and those of given cells, of one test or of one operator."""

from collections import defaultdict
from dataclasses import replace

import pyarrow as pa

from station.store.reading import SOUND, STANDING, Record, select_records
from station.store.statistics.population import NEWEST_FIRST
from station.store.statistics.selection import Selection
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


def newest_valid_tests(store: Store, selection: Selection, cells: list[str]) -> list[Record]:
    """Gives each cell's newest valid test in the selection, or else its newest test there."""
    where, parameters = replace(selection, strides=()).where()
    if selection.scope.has_verdicts:
        where += f" AND {STANDING}"
    return select_records(
        store,
        f"WHERE {where} AND cell_id IN (SELECT unnest(?::VARCHAR[])) "
        f"QUALIFY row_number() OVER (PARTITION BY cell_id ORDER BY {SOUND} DESC, {NEWEST_FIRST}) = 1",
        *(*parameters, cells),
        voided_too=False,
    )


def results_of_cell(store: Store, serial: str) -> list[Record]:
    """Gives all its results, oldest first. Letter case matters only where it tells two cells apart."""
    order = "ORDER BY tested_at, station, test_id, result_id"
    results = select_records(store, f"WHERE cell_id = ? {order}", serial)
    results = results or select_records(store, f"WHERE upper(cell_id) = upper(?) {order}", serial)
    return [result for result in results if result.cell_id == results[0].cell_id]


def results_of_test(store: Store, station: str, test_id: int) -> list[Record]:
    """Gives all its results, oldest first."""
    return select_records(store, "WHERE station = ? AND test_id = ? ORDER BY result_id", station, test_id)


def measured_test_ids(store: Store, operator: str) -> dict[str, list[int]]:
    """Gives by cell the ids of this operator's tests that measured a DCIR, oldest first."""
    test_ids = defaultdict(list)
    for row in store.db.rows(
        "SELECT cell_id, test_id FROM records WHERE kind = 'first' AND operator = ? "
        "AND dcir_ohm IS NOT NULL ORDER BY test_id",
        operator,
    ):
        test_ids[row["cell_id"]].append(row["test_id"])
    return test_ids

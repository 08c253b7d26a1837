"""What the line asks about its own tests, after a restart and for its list of cells to retest."""

from dataclasses import dataclass
from datetime import datetime

from station.core.actor import SIMULATION
from station.store.reading import Record, standing_record
from station.store.store import Store


@dataclass(frozen=True)
class UnfinishedCell:
    """A cell whose latest test on the bench is a RETEST."""

    test_id: int
    cell_id: str
    batch: str
    operator: str
    supplier: str | None
    recipe: str


def has_bench_tests(store: Store) -> bool:
    return bool(store.db.value("SELECT EXISTS (FROM tests WHERE source = 'bench')"))


def result_of_request(store: Store, request_id: str) -> Record | None:
    """Gives the result that stands, or None where the request has none."""
    test_id = store.db.value(
        "SELECT test_id FROM tests SEMI JOIN results USING (test_id) WHERE request_id = ?", request_id
    )
    return None if test_id is None else standing_record(store, test_id)


def unfinished_cells(store: Store, since: datetime, most: int) -> list[UnfinishedCell]:
    """Gives the newest, oldest first. Those of a simulated history are left out."""
    rows = store.db.rows(
        "WITH latest AS (SELECT max(test_id) AS test_id FROM tests "
        "WHERE source = 'bench' AND tested_at > ? GROUP BY cell_id) "
        "SELECT test_id, cell_id, batch, operator, supplier, recipe FROM records "
        "SEMI JOIN latest USING (test_id) WHERE kind <> 'refit' AND NOT (simulated AND operator = ?) "
        "GROUP BY ALL HAVING bool_and(verdict = 'RETEST') ORDER BY test_id DESC LIMIT ?",
        *(since, SIMULATION, most),
    )
    return [UnfinishedCell(**row) for row in rows[::-1]]

"""What the line asks about its own tests: to admit a cell, to fill its screen, and after a restart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from station.core.actor import SIMULATION
from station.core.recipe.model import NO_PULSE
from station.core.verdict import STOPPED, Verdict
from station.store.among import Among
from station.store.counts import tally
from station.store.decisions import FindingCode
from station.store.findings.defects import HAS_A_DEFECT
from station.store.findings.register import STANDS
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


def tally_of_bench(store: Store, batch: str) -> pd.DataFrame:
    """Counts the batch's cells as if none had a reading by hand, which would dilute the bench's yield."""
    return tally(store, Among("batch = ? AND source <> 'hand'", [batch]))


def result_of_request(store: Store, request_id: str) -> Record | None:
    """Gives the result that stands, or None where the request has none."""
    test_id = store.db.value(
        "SELECT test_id FROM tests SEMI JOIN results USING (test_id) "
        "WHERE request_id = ? AND source = 'bench'",
        request_id,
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


def requested_test_id(store: Store, request_id: str, source: str = "bench") -> int | None:
    """Gives the id of the test that the request began, whether or not it has a result."""
    query = "SELECT test_id FROM tests WHERE request_id = ? AND source = ?"
    test_id: int | None = store.db.value(query, request_id, source)
    return test_id


def damaged_among(store: Store, cell_ids: Sequence[str]) -> set[str]:
    """Gives those of the cells that have a standing finding of damage, or a defect that is about to be one.

    A lane asks this before each pulse, and must not wait for a search for findings.
    """
    if not cell_ids:
        return set()
    found = store.db.arrow(
        "SELECT cell_id FROM (SELECT unnest(?::VARCHAR[]) AS cell_id) WHERE upper(cell_id) IN ("
        f"SELECT cell_key FROM findings WHERE code = '{FindingCode.DAMAGED}' AND {STANDS} "
        "UNION ALL SELECT upper(cell_id) FROM tests ANTI JOIN voids USING (test_id) SEMI JOIN (FROM results "
        f"WHERE result_id > (SELECT result_id FROM searched) AND {HAS_A_DEFECT}) USING (test_id))",
        list(cell_ids),
    )
    return set(found["cell_id"].to_pylist())


def has_recording(store: Store, test_id: int) -> bool:
    return store.has_row("recordings", test_id)


def has_result(store: Store, test_id: int) -> bool:
    return store.has_row("results", test_id)


def last_tested_at(store: Store, cell_id: str) -> datetime | None:
    """Gives the time of the cell's latest test on the bench."""
    query = "SELECT max(tested_at) FROM tests WHERE cell_id = ? AND source = 'bench'"
    tested_at: datetime | None = store.db.value(query, cell_id)
    return tested_at


def causes_of_last_test(store: Store, channels: Iterable[int]) -> list[str]:
    """Gives the causes in the first result of the newest test on any of these channels."""
    causes = store.db.value(
        "SELECT causes FROM results WHERE kind = 'first' AND test_id = "
        "(SELECT max(test_id) FROM tests WHERE source = 'bench' AND list_contains(?, channel))",
        [str(channel) for channel in channels],
    )
    return list(causes or ())


@dataclass(frozen=True)
class LastPulse:
    test_id: int
    stored_at: datetime


@dataclass(frozen=True)
class Tries:
    count: int
    last_pulse: LastPulse | None
    """The cell's newest test that may have pulsed it, however old, and whether or not it was a try."""


def tries_of(store: Store, cell_id: str, since: datetime, *, of_screens: bool) -> Tries:
    """Counts the cell's failed screens, or else its tests that pulsed it or gave it a verdict.

    A test that was stopped or voided is no try.
    """
    is_a_try = (
        f"settings = '{NO_PULSE}' AND verdict = 'FAIL'"
        if of_screens
        else f"settings <> '{NO_PULSE}' AND (pulsed IS NOT FALSE OR verdict <> 'RETEST')"
    )
    was_pulsed = f"pulsed IS NOT FALSE AND settings <> '{NO_PULSE}'"
    (row,) = store.db.rows(
        # A test with no recording was interrupted, perhaps in its pulse.
        f"SELECT count(*) FILTER ({is_a_try} "
        f"AND NOT list_contains(causes, '{STOPPED}') "
        "AND test_id NOT IN (FROM voids) AND tested_at > ?) AS tries, "
        f"max(test_id) FILTER ({was_pulsed}) AS pulsed_id, "
        f"arg_max(stored_at, test_id) FILTER ({was_pulsed}) AS pulsed_at "
        "FROM records LEFT JOIN (SELECT test_id, pulsed FROM recordings) USING (test_id) "
        "WHERE cell_id = ? AND kind = 'first' AND source = 'bench'",
        *(since, cell_id),
    )
    return Tries(row["tries"], LastPulse(row["pulsed_id"], row["pulsed_at"]) if row["pulsed_at"] else None)


@dataclass(frozen=True)
class RecentTest:
    test_id: int
    cell_id: str
    batch: str
    channel: str
    verdict: Verdict
    """The verdict that stands now."""
    stored_at: datetime
    """When its first result was stored."""


def recent_tests(store: Store, since: datetime, most: int) -> list[RecentTest]:
    """Gives the one that finished last first. Those of a simulated history are left out."""
    rows = store.db.rows(
        "SELECT test_id, cell_id, batch, channel, arg_max(verdict, result_id) AS verdict, "
        "min(stored_at) AS stored_at FROM records "
        "WHERE kind <> 'refit' AND source = 'bench' AND tested_at > ? AND stored_at > ? "
        "AND NOT (simulated AND operator = ?) "
        f"GROUP BY ALL ORDER BY min(result_id) DESC LIMIT {most:d}",
        *(since, since, SIMULATION),
    )
    return [RecentTest(verdict=Verdict(row.pop("verdict")), **row) for row in rows]

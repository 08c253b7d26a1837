"""What the line asks about its own tests: to admit a cell, to fill its screen, and after a restart."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from station.core.actor import SIMULATION
from station.core.recipe.model import NO_PULSE
from station.core.verdict import STOPPED, Verdict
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


def requested_test_id(store: Store, request_id: str) -> int | None:
    """Gives the id of the test that the request began, whether or not it has a result."""
    test_id: int | None = store.db.value("SELECT test_id FROM tests WHERE request_id = ?", request_id)
    return test_id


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

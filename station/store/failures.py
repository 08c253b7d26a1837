"""QA's FAIL is a state of the cell, which no later test or limit undoes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from station.core.verdict import Outcome, Reason, Verdict
from station.store.store import Store

OVERRIDE = "override"
"""The cause of a result that QA's decision added."""


@dataclass(frozen=True)
class Failure:
    name: str
    reason: str

    def imposed_on(self, outcome: Outcome) -> Outcome:
        failed = overridden(outcome, Verdict.FAIL, f"Failed by {self.name}: {self.reason}")
        breaches = outcome.reasons if outcome.verdict is Verdict.FAIL else ()
        return replace(failed, reasons=(*failed.reasons, *(why for why in breaches if why.cause != OVERRIDE)))


def overridden(outcome: Outcome, verdict: Verdict, message: str) -> Outcome:
    if outcome.verdict is Verdict.RETEST:
        # As a FAIL this test counts as sound, so its unsound numbers must not come along.
        outcome = Outcome(Verdict.RETEST)
    return replace(outcome, verdict=verdict, reasons=(Reason(OVERRIDE, message),), marginal=False)


def failure_of(store: Store, cell_id: str) -> Failure | None:
    rows = store.db.rows(
        "SELECT name, reason FROM qa_failures WHERE cell_key = upper(?) ORDER BY logged_at", cell_id
    )
    return Failure(**rows[-1]) if rows else None


def failures_of(store: Store, cells: Sequence[str]) -> dict[str, Failure]:
    rows = store.db.rows(
        "SELECT wanted.cell_id, name, reason FROM wanted JOIN qa_failures "
        "ON cell_key = upper(wanted.cell_id)",
        wanted=pa.table({"cell_id": pa.array(cells, pa.string())}),
    )
    return {row.pop("cell_id"): Failure(**row) for row in rows}


def with_qa_failures(store: Store, outcomes: Mapping[int, Outcome]) -> dict[int, Outcome]:
    """By test id. What would pass a failed cell, or leave it to be graded, is a FAIL with its values kept."""
    failed = store.db.rows(
        "SELECT test_id, name, reason FROM tests SEMI JOIN new USING (test_id) "
        "JOIN qa_failures ON cell_key = upper(tests.cell_id) WHERE test_id >= ?",
        min(outcomes, default=0),
        new=pa.table({"test_id": pa.array(outcomes.keys(), pa.int64())}),
    )
    return dict(outcomes) | {
        row["test_id"]: Failure(row["name"], row["reason"]).imposed_on(outcome)
        for row in failed
        if (outcome := outcomes[row["test_id"]]).verdict in (Verdict.PASS, Verdict.UNGRADED)
    }

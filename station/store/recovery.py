"""After a restore or a shortened log: what the store has lost."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from station.core.actor import Actor
from station.core.errors import InputError
from station.store.among import Among
from station.store.audit import AUTOMATIC, AuditEntry, entries_of, log_decision, with_kinds
from station.store.database import Database
from station.store.decisions import AcknowledgeLoss, Finding, FindingCode, ReportLoss
from station.store.dispositions import dispositions
from station.store.failures import OVERRIDE
from station.store.ledger import Ledger, Marks, entries_after, highest_id_in
from station.store.precautions import keep_precautions, without_those_that_stand
from station.store.reading import MOVED, STANDING
from station.store.store import Store

_IDS_A_SECOND = 100
_NAMED_DECISIONS = 10
_NOT_FAILED_HERE = f"""
SELECT test_id FROM failed SEMI JOIN cells USING (cell_id) ANTI JOIN (
    SELECT test_id FROM results WHERE {STANDING} GROUP BY test_id HAVING arg_max(verdict, result_id) = 'FAIL'
) USING (test_id) ORDER BY test_id
"""


@dataclass(frozen=True)
class Loss:
    tests: int = 0
    results: int = 0
    decisions: Sequence[AuditEntry] = ()
    failures: Sequence[Finding] = ()
    """The lost FAILs of cells that the store knows, where its later self can still be read."""

    def show(self, *, naming: bool = True) -> str:
        """For the audit trail. That may be published, so it names no account."""
        named = [f"{each.action} {each.subject}" for each in self.decisions if each.decision.is_published]
        listed = ", ".join(named[:_NAMED_DECISIONS])
        listed += ", and others" * (len(self.decisions) > min(len(named), _NAMED_DECISIONS))
        counts = {"test": self.tests, "result": self.results, "decision": len(self.decisions)}
        tests, results, decisions = (f"{n:,} {noun}{'' if n == 1 else 's'}" for noun, n in counts.items())
        return f"{tests}, {results} and {decisions}" + (f" ({listed})" if named and naming else "")


def loss_of(db: Database, ledger: Ledger, replaced: Store | None = None) -> Loss:
    """What `db` lacks of the same store's ledger, and of its later self where that can still be read."""
    now = Marks.of(db)
    decisions = {each.entry_id: each for each in ledger.decisions() if each.entry_id > now.last_entry_id}
    lost = {table: (ledger.marks or now).rows[table] - now.rows[table] for table in ("tests", "results")}
    if replaced:
        decisions |= {each.entry_id: each for each in entries_after(replaced.db, now.last_entry_id)}
        for table in lost:
            newest = db.value(f"SELECT coalesce(max({table[:-1]}_id), 0) FROM {table}")
            lost[table] = max(
                lost[table],
                replaced.db.value(f"SELECT count(*) FROM {table} WHERE {table[:-1]}_id > ?", newest),
            )
    kept = without_those_that_stand(db, with_kinds(db, [decisions[each] for each in sorted(decisions)]))
    return Loss(
        max(lost["tests"], 0), max(lost["results"], 0), kept, _lost_failures(db, replaced) if replaced else ()
    )


def _lost_failures(db: Database, replaced: Store) -> list[Finding]:
    """Without these, such a cell would be accepted again on its earlier PASS.

    A FAIL by QA that stands is a decision, and is repeated. One that QA has lifted is not.
    """
    newest_id = db.value("SELECT coalesce(max(result_id), 0) FROM results")
    cells = dispositions(replaced, Among.tested("result_id > ? AND verdict = 'FAIL'", [newest_id]))
    failed = {
        test.test_id: test
        for cell in cells.values()
        for test in cell.failed_tests
        if not cell.failed_by_qa or {why.cause for why in test.outcome.reasons} - {OVERRIDE, MOVED}
    }
    tests = pa.table(
        {
            "test_id": pa.array(failed, pa.int64()),
            "cell_id": pa.array((test.cell_id for test in failed.values()), pa.string()),
        }
    )
    lost = [failed[row["test_id"]] for row in db.rows(_NOT_FAILED_HERE, failed=tests)]
    return [
        Finding(
            test.cell_id,
            FindingCode.FAILURE_LOST,
            f"lost test {test.test_id}",
            f"test {test.test_id}",
            "It failed a test that was lost in a restore: "
            + " ".join(why.message for why in test.outcome.reasons),
        )
        for test in lost
    ]


def leap_ids(store: Store, highest_id: int) -> None:
    """Lost ids may be in an MES or a published folder. The clock covers those of an unknown past."""
    floor = max(highest_id, Marks.of(store.db).highest_id, round(time.time() * _IDS_A_SECOND))
    store.db.execute("UPDATE store SET id_floor = ?", floor)


def recover(store: Store, ledger: Ledger, *, is_new: bool) -> None:
    """On opening, before anything else is written."""
    now, known = Marks.of(store.db), ledger.marks
    with store.db.transaction():
        if is_new and (highest_id := highest_id_in(store.folder)):
            leap_ids(store, highest_id)
        if known is None or all(now.rows[table] >= rows for table, rows in known.rows.items()):
            return
        loss = loss_of(store.db, ledger)
        leap_ids(store, known.highest_id)
        last_id = store.db.value("SELECT coalesce(max(test_id), 0) FROM results")
        what = (
            f"The store has lost {loss.show()}, the last that it had taken. Its write-ahead log was cut "
            "short, or an older copy was put in its place. Repeat the tests that logs/station.log lists "
            f"after test {last_id}."
        )
        log_decision(store, AUTOMATIC, ReportLoss("store"), what)
        done = keep_precautions(store, loss.decisions)
    logging.getLogger(__name__).critical("%s", " ".join([what, *done]))


def unread_losses(store: Store) -> list[AuditEntry]:
    """Those that QA has not acknowledged."""
    unread: list[AuditEntry] = []
    for entry in [] if store.read_only else entries_of(store, ReportLoss, AcknowledgeLoss):
        unread = [*unread, entry] if entry.kind == ReportLoss.kind else []
    return unread


def acknowledge_losses(store: Store, actor: Actor, reason: str) -> None:
    store.require_qa(actor, "acknowledge a loss")
    with store.db.transaction():
        if not unread_losses(store):
            raise InputError("The store reports no loss, so there is nothing to acknowledge.")
        log_decision(store, actor.name, AcknowledgeLoss("store"), reason)

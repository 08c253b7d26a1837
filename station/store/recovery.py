"""After a restore or a shortened log: what the store has lost, and what must not come back."""

import logging
import secrets
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from station.core.actor import Actor, Role
from station.core.errors import InputError
from station.store.accounts import tokens, users
from station.store.audit import AUTOMATIC, AuditEntry, BatchState, batch_state, is_on_an_account, log_decision
from station.store.database import Database
from station.store.failures import LIFT, OVERRIDE, failure_of
from station.store.ledger import Ledger, Marks, entries_after, highest_id_in
from station.store.moves import MOVE, VOID
from station.store.standing import uphold_failure
from station.store.store import Store

LOSS, ACKNOWLEDGE = "lost records", "acknowledge loss"
RESTORE, RESTORE_ELSEWHERE = "restore", "restore elsewhere"
_IDS_A_SECOND = 100
_NAMED_DECISIONS = 10


@dataclass(frozen=True)
class Loss:
    tests: int = 0
    results: int = 0
    decisions: Sequence[AuditEntry] = ()

    def show(self, *, naming: bool = True) -> str:
        """For the audit trail. That may be published, so it names no account."""
        named = [
            f"{each.action} {each.subject}" for each in self.decisions if not is_on_an_account(each.action)
        ]
        listed = ", ".join(named[:_NAMED_DECISIONS])
        listed += ", and others" * (len(self.decisions) > min(len(named), _NAMED_DECISIONS))
        counts = {"test": self.tests, "result": self.results, "decision": len(self.decisions)}
        tests, results, decisions = (f"{n:,} {noun}{'' if n == 1 else 's'}" for noun, n in counts.items())
        return f"{tests}, {results} and {decisions}" + (f" ({listed})" if named and naming else "")


def loss_of(db: Database, ledger: Ledger, replaced: Database | None = None) -> Loss:
    """What `db` lacks of the same store's ledger, and of its later self where that can still be read."""
    now = Marks.of(db)
    decisions = {each.entry_id: each for each in ledger.decisions() if each.entry_id > now.last_entry_id}
    lost = {table: (ledger.marks or now).rows[table] - now.rows[table] for table in ("tests", "results")}
    if replaced:
        decisions |= {each.entry_id: each for each in entries_after(replaced, now.last_entry_id)}
        for table in lost:
            newest = db.value(f"SELECT coalesce(max({table[:-1]}_id), 0) FROM {table}")
            lost[table] = max(
                lost[table], replaced.value(f"SELECT count(*) FROM {table} WHERE {table[:-1]}_id > ?", newest)
            )
    kept = [decisions[each] for each in sorted(decisions) if not _stands_anyway(db, decisions[each])]
    return Loss(max(lost["tests"], 0), max(lost["results"], 0), kept)


def _stands_anyway(db: Database, entry: AuditEntry) -> bool:
    """When a restore is undone, the precautions that it took are among the decisions that go."""
    if entry.action not in (tokens.REVOKE, users.REMOVE) and not entry.action.endswith(" to FAIL"):
        return False
    last = db.value("SELECT arg_max(action, entry_id) FROM audit WHERE subject = ?", entry.subject)
    return bool(last == entry.action)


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
        log_decision(store, AUTOMATIC, LOSS, "store", what)
        done = keep_precautions(store, loss)
    logging.getLogger(__name__).critical("%s", " ".join([what, *done]))


def keep_precautions(store: Store, loss: Loss) -> list[str]:
    """Makes again each lost decision that keeps a person or a cell out, and says what it did."""
    return [*_shut_out(store, loss.decisions), *_fail(store, loss.decisions), *_hold(store, loss.decisions)]


def _shut_out(store: Store, decisions: Sequence[AuditEntry]) -> Iterator[str]:
    def subjects(action: str) -> list[str]:
        return sorted({each.subject for each in decisions if each.action == action})

    for name in subjects(tokens.REVOKE):
        if tokens.is_live(store, name):
            tokens.revoke_token(store, name)
            yield f"The token {name} is revoked."
    for name in subjects(users.REMOVE):
        if users.find_account(store, name):
            users.remove_user(store, name)
            yield f"The account {name} is removed."
    for name in subjects(users.CHANGE_PASSWORD):
        if users.find_account(store, name):
            users.change_password(store, name, secrets.token_urlsafe(32))
            yield f"The old password of {name} does not work. Run `pulseqc user password {name}`."
    # With no account at all, the station would let anyone in.
    last = {each.subject: each for each in decisions if each.action in (users.ADD, users.REMOVE)}
    for name, entry in last.items():
        if entry.action == users.ADD and not users.find_account(store, name):
            users.add_user(store, name, Role(entry.reason.split()[-1]), secrets.token_urlsafe(32))
            yield f"The account {name} is there, with no password. Run `pulseqc user password {name}`."


def _fail(store: Store, decisions: Sequence[AuditEntry]) -> Iterator[str]:
    last = {each.subject: each for each in decisions if each.action.startswith((f"{OVERRIDE} ", LIFT))}
    for cell_id, entry in last.items():
        if entry.action.endswith(" to FAIL") and failure_of(store, cell_id) is None:
            log_decision(store, entry.name, entry.action, cell_id, entry.reason)
            uphold_failure(store, cell_id)
            yield f"Cell {cell_id} is a FAIL."


def _hold(store: Store, decisions: Sequence[AuditEntry]) -> Iterator[str]:
    """Not rejected again: the results that QA went by may be lost too."""
    for entry in reversed(decisions):
        batch = entry.subject if entry.action in ("hold", "reject") else None
        if entry.action.startswith((VOID, MOVE)):
            batch = store.db.value("SELECT batch FROM current_cells WHERE cell_id = ?", entry.subject)
        if batch and batch_state(store, batch) in (BatchState.OPEN, BatchState.RELEASED):
            store.db.execute(
                "INSERT INTO batches (batch, first_seen_at) VALUES (?, ?) ON CONFLICT DO NOTHING",
                *(batch, datetime.now(UTC)),
            )
            lost = f"{entry.action} {entry.subject}, by {entry.name} on {entry.logged_at:%Y-%m-%d}"
            log_decision(
                store, AUTOMATIC, "hold", batch, f"The store lost this decision: {lost}: {entry.reason}"
            )
            yield f"Batch {batch} is held."


def unread_losses(store: Store) -> list[AuditEntry]:
    """Those that QA has not acknowledged."""
    if store.read_only:
        return []
    rows = store.db.rows(
        "FROM audit WHERE action = ? AND entry_id > "
        "(SELECT coalesce(max(entry_id), 0) FROM audit WHERE action = ?) ORDER BY entry_id",
        *(LOSS, ACKNOWLEDGE),
    )
    return [AuditEntry(**row) for row in rows]


def acknowledge_losses(store: Store, actor: Actor, reason: str) -> None:
    store.require_qa(actor, "acknowledge a loss")
    with store.db.transaction():
        if not unread_losses(store):
            raise InputError("The store reports no loss, so there is nothing to acknowledge.")
        log_decision(store, actor.name, ACKNOWLEDGE, "store", reason)

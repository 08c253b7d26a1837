"""The append-only trail of decisions, and the state of each batch that follows from it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

import pyarrow as pa

from station.core.actor import GUEST
from station.core.errors import InputError
from station.store.database import Database
from station.store.decisions import (
    ApplySpecification,
    BatchDecision,
    ClearFinding,
    ConfirmFinding,
    Decision,
    Enrol,
    Hold,
    MoveCell,
    Receive,
    Reject,
    Release,
    decision_from,
    kinds_about,
)
from station.store.store import Store

AUTOMATIC = "PulseQC"
"""The name under which the station's own decisions are logged."""
_COLUMNS = "entry_id, logged_at, name, action, subject, reason, kind, details"
_ON_A_CELL = [kind for kind in kinds_about("cell") if kind != Enrol.kind]


class BatchState(StrEnum):
    OPEN = "open"
    HELD = "held"
    RELEASED = "released"
    REJECTED = "rejected"

    @property
    def is_decided(self) -> bool:
        return self in (BatchState.RELEASED, BatchState.REJECTED)


@dataclass(frozen=True)
class AuditEntry:
    entry_id: int
    logged_at: datetime
    name: str
    action: str
    subject: str
    reason: str
    kind: str = ""
    """Empty only where it was read from an older format, until `with_kinds` has filled it in."""
    details: str = "{}"

    @property
    def decision(self) -> Decision:
        return decision_from(self.kind, self.subject, self.details)

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"logged_at": self.logged_at.isoformat(), "details": json.loads(self.details)}


def check_signed(name: str, reason: str) -> None:
    if not name.strip() or not reason.strip():
        raise InputError("A decision takes a name and a reason. Give both.")


def log_decision(store: Store, name: str, decision: Decision, reason: str) -> None:
    log_decisions(store, name, [decision], reason)


def log_decisions(
    store: Store, name: str, decisions: Sequence[Decision], reason: str | Sequence[str]
) -> None:
    """Takes one reason for all of them, or one for each."""
    if not decisions:
        return
    reasons = [reason.strip()] * len(decisions) if isinstance(reason, str) else list(reason)
    check_signed(name, min(reasons))
    # Anyone may book a batch in, which includes naming its cell type.
    if name.strip() == GUEST and not isinstance(decisions[0], Receive | ApplySpecification):
        raise InputError("A decision takes the name of the person who makes it. Give your name.")
    columns = {
        key: [getattr(each, key) for each in decisions] for key in ("action", "subject", "kind", "details")
    }
    new = pa.table(
        {key: _text(texts) for key, texts in (columns | {"reason": reasons}).items()}
        | {"position": range(len(decisions))}
    )
    with store.db.transaction():
        store.db.execute(
            "INSERT INTO audit BY NAME SELECT * EXCLUDE (position), ? + position AS entry_id, "
            "? AS logged_at, ? AS name FROM new",
            *(store.next_id("audit", "entry_id"), datetime.now(UTC), name.strip()),
            new=new,
        )


def _text(texts: Sequence[str]) -> pa.Array:
    try:
        return pa.array(texts, pa.string())
    except UnicodeError as error:
        raise InputError(
            "The decision holds a broken character. Check its encoding, and give it again."
        ) from error


def with_kinds(db: Database, entries: Sequence[AuditEntry]) -> list[AuditEntry]:
    """Gives entries from an older ledger or backup the kinds that the migration would have given them."""
    if all(entry.kind for entry in entries):
        return list(entries)
    rows = db.rows(
        "SELECT * REPLACE (if(kind = '', kind_of_old_entry(action), kind) AS kind, "
        "if(kind = '', details_of_old_entry(action, reason), details) AS details) FROM old ORDER BY entry_id",
        old=pa.Table.from_pylist([vars(entry) for entry in entries]),
    )
    return [AuditEntry(**row) for row in rows]


def batch_state(store: Store, batch: str) -> BatchState:
    return BatchState(store.db.value("SELECT state FROM batch_states WHERE batch = ?", batch) or "open")


def batch_states(store: Store) -> dict[str, BatchState]:
    """A batch that is not listed is open."""
    return {row["batch"]: BatchState(row["state"]) for row in store.db.rows("FROM batch_states")}


def last_batch_decision(store: Store, batch: str) -> tuple[AuditEntry, BatchDecision] | None:
    """The hold, release or rejection that gave the batch its state."""
    for entry in entries_of(store, Hold, Release, Reject, subject=batch)[-1:]:
        decision = entry.decision
        assert isinstance(decision, BatchDecision)
        return entry, decision
    return None


def entries_of(store: Store, *kinds: type[Decision], subject: str | None = None) -> list[AuditEntry]:
    """The decisions of these kinds, oldest first."""
    order = "logged_at, entry_id" if store.read_only else "entry_id"
    rows = store.db.rows(
        f"SELECT {_COLUMNS} FROM decisions WHERE kind IN ? AND subject = coalesce(?, "
        f"subject) ORDER BY {order}",
        [each.kind for each in kinds],
        subject,
    )
    return [AuditEntry(**row) for row in rows]


def audit_trail(store: Store, most: int | None = None) -> list[AuditEntry]:
    """Every decision, newest first."""
    return _newest_first(store, "true", most)


def batch_trail(store: Store, batch: str) -> list[AuditEntry]:
    """The decisions on the batch and on its cells, and the moves out of it. Newest first."""
    return _newest_first(
        store,
        f"(kind IN $3 AND subject = $2) OR (kind = '{MoveCell.kind}' AND (details ->> 'source') = $2) OR "
        "(kind IN $4 AND subject IN (SELECT cell_id FROM current_tests WHERE batch = $2))",
        None,
        *(batch, kinds_about("batch"), [*_ON_A_CELL, ConfirmFinding.kind, ClearFinding.kind]),
    )


def cell_trail(store: Store, cell_id: str) -> list[AuditEntry]:
    """The decisions on the cell and on its findings, newest first."""
    kinds = kinds_about("cell", "finding")
    return _newest_first(store, "subject_key = upper($2) AND kind IN $3", None, cell_id, kinds)


def _newest_first(store: Store, where: str, most: int | None, *parameters: object) -> list[AuditEntry]:
    query = f"SELECT {_COLUMNS} FROM decisions WHERE {where} ORDER BY logged_at DESC, entry_id DESC LIMIT $1"
    return [AuditEntry(**row) for row in store.db.rows(query, most, *parameters)]


def decision_count(store: Store) -> int:
    return int(store.db.value("SELECT count(*) FROM audit"))


def rejection_times(store: Store) -> dict[str, datetime]:
    """By batch, for those that are rejected now."""
    rows = store.db.rows(
        f"SELECT subject, max(logged_at) AS rejected_at FROM decisions WHERE kind = '{Reject.kind}' "
        "AND subject IN (SELECT batch FROM batch_states WHERE state = 'rejected') GROUP BY subject"
    )
    return {row["subject"]: row["rejected_at"] for row in rows}

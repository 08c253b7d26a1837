"""The append-only trail of decisions, and the state of each batch that follows from it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from itertools import chain

from station.core.errors import InputError
from station.store.store import Store

_ROWS_AT_ONCE = 200
AUTOMATIC = "PulseQC"
"""The name under which the station's own decisions are logged."""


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
    """`hold`, `release` and `reject` set the state of the batch that is their subject."""
    subject: str
    reason: str


RECEIVE, PLAN, FAIL_CELLS = "receive", "plan", "fail cells"
"""Their subject is a batch, whose state they leave as it is."""
ON_AN_ACCOUNT = ".* (user|password|token)"
"""A regular expression for the actions that are never published."""


def is_on_an_account(action: str) -> bool:
    return bool(re.fullmatch(ON_AN_ACCOUNT, action))


def log_decision(store: Store, name: str, action: str, subject: str, reason: str) -> None:
    log_decisions(store, name, [(action, subject)], reason)


def log_decisions(store: Store, name: str, decisions: Sequence[tuple[str, str]], reason: str) -> None:
    """Each is an action and its subject."""
    if not name.strip() or not reason.strip():
        raise InputError("A decision takes a name and a reason. Give both.")
    with store.db.transaction():
        first_id, now = store.next_id("audit", "entry_id"), datetime.now(UTC)
        rows = [(at, now, name.strip(), *each, reason.strip()) for at, each in enumerate(decisions, first_id)]
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[start : start + _ROWS_AT_ONCE]
            marks = ", ".join(["(?, ?, ?, ?, ?, ?)"] * len(some))
            store.db.execute(f"INSERT INTO audit VALUES {marks}", *chain.from_iterable(some))


def batch_state(store: Store, batch: str) -> BatchState:
    return BatchState(store.db.value("SELECT state FROM batch_states WHERE batch = ?", batch) or "open")

"""The append-only trail of decisions, and the state of each batch that follows from it."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum

from station.core.errors import InputError
from station.store.store import Store

AUTOMATIC = "PulseQC"
"""The name under which the station's own decisions are logged."""


class BatchState(StrEnum):
    OPEN = "open"
    HELD = "held"
    RELEASED = "released"
    REJECTED = "rejected"


@dataclass(frozen=True)
class AuditEntry:
    entry_id: int
    logged_at: datetime
    name: str
    action: str
    """`hold`, `release` and `reject` set the state of the batch that is their subject."""
    subject: str
    reason: str


ON_AN_ACCOUNT = ".* (user|password|token)"
"""A regular expression for the actions that are never published."""


def is_on_an_account(action: str) -> bool:
    return bool(re.fullmatch(ON_AN_ACCOUNT, action))


def log_decision(store: Store, name: str, action: str, subject: str, reason: str) -> None:
    if not name.strip() or not reason.strip():
        raise InputError("A decision takes a name and a reason. Give both.")
    with store.db.transaction():
        store.db.execute(
            "INSERT INTO audit VALUES (?, ?, ?, ?, ?, ?)",
            store.next_id("audit", "entry_id"),
            datetime.now(UTC),
            name.strip(),
            action,
            subject,
            reason.strip(),
        )


def batch_state(store: Store, batch: str) -> BatchState:
    return BatchState(store.db.value("SELECT state FROM batch_states WHERE batch = ?", batch) or "open")

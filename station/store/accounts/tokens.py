"""Revocable tokens for the API. A token is random, so a plain hash of it is safe to store."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime

from station.core.actor import Actor, Role
from station.core.errors import InputError, NotFoundError
from station.store.accounts.users import ADMINISTRATOR, check_name
from station.store.audit import log_decision
from station.store.decisions import AddToken, RevokeToken
from station.store.store import Store


@dataclass(frozen=True)
class Token:
    name: str
    created_at: datetime
    revoked_at: datetime | None
    role: str


def tokens(store: Store) -> list[Token]:
    rows = store.db.rows("SELECT name, created_at, revoked_at, role FROM tokens ORDER BY created_at")
    return [Token(**row) for row in rows]


def add_token(store: Store, name: str, role: Role = Role.OPERATOR) -> str:
    """Gives the token itself, which is never shown again."""
    check_name(name)
    secret = f"pqc_{secrets.token_urlsafe(32)}"
    with store.db.transaction():
        if is_live(store, name):
            raise InputError(f"There is already a token {name}. Revoke it first, or choose another name.")
        store.db.execute(
            "INSERT INTO tokens VALUES (?, ?, ?, NULL, ?)",
            name,
            digest_of(secret),
            datetime.now(UTC),
            role.value,
        )
        log_decision(store, ADMINISTRATOR, AddToken(name), f"For the API, as {role.value}")
    return secret


def revoke_token(store: Store, name: str) -> None:
    with store.db.transaction():
        if not is_live(store, name):
            raise NotFoundError(f"There is no live token {name}. `pulseqc token list` shows them.")
        store.db.execute(
            "UPDATE tokens SET revoked_at = ? WHERE name = ? AND revoked_at IS NULL", datetime.now(UTC), name
        )
        log_decision(store, ADMINISTRATOR, RevokeToken(name), "It is refused from now on")


def live_tokens(store: Store) -> dict[str, Actor]:
    """By digest."""
    rows = store.db.rows("SELECT sha256, name, role FROM tokens WHERE revoked_at IS NULL")
    return {row["sha256"]: Actor(row["name"], Role(row["role"])) for row in rows}


def is_live(store: Store, name: str) -> bool:
    return any(token.name == name and token.revoked_at is None for token in tokens(store))


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()

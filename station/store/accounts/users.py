"""Local accounts. Names are matched without regard to case, since badges meet Caps Lock."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from station.core.actor import Actor, Role
from station.core.errors import InputError, NotFoundError
from station.store.audit import log_decision
from station.store.decisions import AddUser, ChangePassword, RemoveUser
from station.store.store import Store

MIN_PASSWORD_LENGTH = 8
ADMINISTRATOR = "command line"
_NAME = re.compile(r"\w[\w.@ -]{0,63}")
_HASHER = PasswordHasher()


@dataclass(frozen=True)
class Account:
    actor: Actor
    password_hash: str = field(repr=False)


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name) or name != name.strip():
        raise InputError(f"{name!r} can't be a name. Use up to 64 letters, digits, spaces and . @ - _")


def accounts(store: Store) -> list[Account]:
    return [
        Account(Actor(row["name"], Role(row["role"])), row["password_hash"])
        for row in store.db.rows("SELECT * FROM users ORDER BY name")
    ]


def find_account(store: Store, name: str) -> Account | None:
    wanted = name.strip().casefold()
    return next((account for account in accounts(store) if account.actor.name.casefold() == wanted), None)


def add_user(store: Store, name: str, role: Role, password: str) -> None:
    check_name(name)
    password_hash = _hash(password)
    with store.db.transaction():
        if find_account(store, name):
            raise InputError(f"There is already an account {name}. Choose another name.")
        store.db.execute(
            "INSERT INTO users VALUES (?, ?, ?, ?)", name, role.value, password_hash, datetime.now(UTC)
        )
        log_decision(store, ADMINISTRATOR, AddUser(name, role.value), f"Role: {role.value}")


def change_password(store: Store, name: str, password: str) -> None:
    password_hash = _hash(password)
    with store.db.transaction():
        name = _existing(store, name)
        store.db.execute("UPDATE users SET password_hash = ? WHERE name = ?", password_hash, name)
        log_decision(store, ADMINISTRATOR, ChangePassword(name), "Open sessions are ended")


def remove_user(store: Store, name: str) -> None:
    with store.db.transaction():
        name = _existing(store, name)
        store.db.execute("DELETE FROM users WHERE name = ?", name)
        log_decision(store, ADMINISTRATOR, RemoveUser(name), "Open sessions are ended")


def verify(store: Store, name: str, password: str) -> Account | None:
    account = find_account(store, name)
    try:
        # An unknown name takes as long as a known one, so the time tells nothing.
        _HASHER.verify(account.password_hash if account else _decoy_hash(), password)
    except VerificationError:
        return None
    return account


@cache
def _decoy_hash() -> str:
    return _HASHER.hash("belongs to no account")


def _hash(password: str) -> str:
    if len(password) < MIN_PASSWORD_LENGTH:
        raise InputError(f"That password is too short. Use at least {MIN_PASSWORD_LENGTH} characters.")
    return _HASHER.hash(password)


def _existing(store: Store, name: str) -> str:
    account = find_account(store, name)
    if account is None:
        raise NotFoundError(f"There is no account {name}. `pulseqc user list` shows them.")
    return account.actor.name

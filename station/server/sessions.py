"""Signing in, and who a browser is."""

import math
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from station.core.actor import GUEST, Actor, Role
from station.core.errors import NotAllowedError
from station.core.language.phrases import say
from station.store.accounts.credentials import Credentials, KnownCredentials
from station.store.accounts.users import Account, verify
from station.store.store import Store

SESSION_S = 16 * 3600
"""Longer than a shift, so that nobody is signed out in the middle of one."""
_FREE_TRIES = {"name": 3, "address": 10}
"""Several people may share an address, so it has more."""
_LONGEST_WAIT_S = 300.0
_FORGIVEN_AFTER_S = 3600.0


@dataclass(frozen=True)
class _Session:
    account: Account
    ends_s: float


@dataclass(frozen=True)
class _Misses:
    count: int = 0
    last_s: float = -math.inf

    def next_try_s(self, free_tries: int) -> float:
        if self.count < free_tries:
            return -math.inf
        return self.last_s + min(2.0 ** min(self.count - free_tries + 1, 10), _LONGEST_WAIT_S)


class Sessions:
    """Sessions live in memory, so a restart signs everyone out."""

    def __init__(
        self, store: Store, *, loopback: bool, demo: bool = False, now_s: Callable[[], float] = time.monotonic
    ) -> None:
        self._store = store
        self.credentials = KnownCredentials(store)
        self._loopback = loopback
        self._demo = demo
        self._now_s = now_s
        self._sessions: dict[str, _Session] = {}
        self._misses: dict[tuple[str, str], _Misses] = {}
        self._one_at_a_time = threading.Lock()

    @property
    def needs_sign_in(self) -> bool:
        return not self._loopback or (not self._demo and bool(self.credentials.now().accounts))

    def sign_in(self, name: str, password: str, address: str = "") -> str:
        """Gives a session key. After a few misses for a name, or from an address, the wait doubles."""
        keys = [("name", name.strip().casefold()), ("address", address)]
        with self._one_at_a_time:
            now_s = self._now_s()
            self._misses = {k: m for k, m in self._misses.items() if now_s - m.last_s < _FORGIVEN_AFTER_S}
            misses = {key: self._misses.get(key, _Misses()) for key in keys}
            next_try_s = max(each.next_try_s(_FREE_TRIES[kind]) for (kind, _), each in misses.items())
            if now_s < next_try_s:
                wait_s = math.ceil(next_try_s - now_s)
                raise NotAllowedError(
                    say("Too many wrong passwords. Wait {seconds} s, then try again.", seconds=wait_s)
                )
            account = verify(self._store, name, password)
            if account is None:
                self._misses |= {key: _Misses(each.count + 1, now_s) for key, each in misses.items()}
                raise NotAllowedError(
                    say("The name or the password is wrong. Check Caps Lock and try again.")
                )
            # Only this name's own slips are forgiven, or one good account would cover guesses at the others.
            slips, at_address = (misses[key].count for key in keys)
            self._misses.pop(keys[0], None)
            self._misses[keys[1]] = replace(misses[keys[1]], count=max(0, at_address - slips))
            session_key = secrets.token_urlsafe(32)
            self._sessions = {k: s for k, s in self._sessions.items() if s.ends_s > now_s}
            self._sessions[session_key] = _Session(account, now_s + SESSION_S)
            return session_key

    def sign_out(self, session_key: str | None) -> None:
        with self._one_at_a_time:
            self._sessions.pop(session_key or "", None)

    def actor(self, session_key: str | None, credentials: Credentials | None = None) -> Actor | None:
        """None for a browser that must sign in. Any change to an account ends its sessions."""
        known = credentials or self.credentials.now()
        if self._loopback and (self._demo or not known.accounts):
            # Anyone at this machine may test and look, but decide only on simulated data.
            return Actor(GUEST, Role.QA if known.simulated else Role.OPERATOR)
        session = self._sessions.get(session_key or "")
        if session and session.ends_s > self._now_s() and session.account in known.accounts:
            return session.account.actor
        return None

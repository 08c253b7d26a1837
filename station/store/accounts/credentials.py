"""Who may get in, as last read from the store. It answers while the store can't, so that Stop always does."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from station.core.actor import Actor
from station.core.errors import StationError
from station.store.accounts.tokens import digest_of, live_tokens
from station.store.accounts.users import Account, accounts
from station.store.store import Store


@dataclass(frozen=True)
class Credentials:
    accounts: tuple[Account, ...]
    tokens: Mapping[str, Actor]
    """By digest."""
    simulated: bool
    commits: int | None
    """The store's count before they were read. None where another process holds it."""

    def bearer_of(self, secret: str) -> Actor | None:
        return self.tokens.get(digest_of(secret))


class KnownCredentials:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.last = self._read()

    @property
    def are_current(self) -> bool:
        return self._store.file is not None and self._store.file.commits == self.last.commits

    def now(self) -> Credentials:
        """A store that can't be read takes no revocation either, so the last ones then still hold."""
        if self.are_current:
            return self.last
        with suppress(StationError):
            self.last = read = self._read()
            return read
        return self.last

    def _read(self) -> Credentials:
        store = self._store
        commits = store.file.commits if store.file else None
        return Credentials(tuple(accounts(store)), live_tokens(store), store.simulated, commits)

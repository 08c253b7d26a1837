"""Who does the work. A badge gives no rights: those stay with whoever signed in."""

from station.core.actor import GUEST, Actor
from station.core.errors import InputError
from station.core.language.phrases import say
from station.store.accounts.credentials import KnownCredentials
from station.store.accounts.users import accounts, check_name, find_account
from station.store.store import Store


class Badges:
    def __init__(self, store: Store) -> None:
        self._store, self._simulated = store, store.simulated
        self._credentials = KnownCredentials(store)
        self._shown: dict[str, Actor | str] = {}
        """By who is signed in: the account of the last badge, or its bare name where there are none."""

    def operator(self, actor: Actor) -> str | None:
        badge = self._shown.get(actor.name)
        if isinstance(badge, Actor):
            # Once its account is removed, nobody is named until another badge is shown.
            return (
                badge.name if any(each.actor == badge for each in self._credentials.now().accounts) else None
            )
        return badge or (None if actor.name == GUEST and not self._simulated else actor.name)

    def show(self, actor: Actor, name: str) -> None:
        try:
            check_name(name)
        except InputError:
            raise InputError(say("{name} can't be a name. Scan your badge again.", name=repr(name))) from None
        account = find_account(self._store, name)
        if account is None and accounts(self._store):
            raise InputError(say("There is no account for the badge {name}. Ask QA to add one.", name=name))
        self._shown[actor.name] = account.actor if account else name

    def forget(self, actor: Actor) -> None:
        self._shown.pop(actor.name, None)

"""What the line is doing, as values that any thread may keep."""

import secrets
from dataclasses import dataclass, field
from enum import StrEnum

from station.core.language.phrases import say
from station.store.reading import Record

_VERDICT_WORDS = {
    word.template: word for word in (say("PASS"), say("FAIL"), say("RETEST"), say("UNGRADED"), say("HOLD"))
}


def verdict_word(verdict: str) -> str:
    """Gives a verdict, or HOLD, as a word that can be translated."""
    return _VERDICT_WORDS[verdict]


@dataclass(frozen=True)
class Request:
    """One wish to test one cell. However often it is sent, its id starts at most one test."""

    cell_id: str
    batch: str
    operator: str
    request_id: str = field(default_factory=lambda: secrets.token_hex(12))
    supplier: str | None = None
    channel: int | None = None
    """Given by a handler that has already put the cell there. Otherwise the line picks a free one."""
    recipe: str | None = None
    """Admission fills it in, from the batch or else the station's choice."""
    suited: tuple[int, ...] | None = None
    """From admission: the channels that its recipe should run on, unless all suit it."""


class Stage(StrEnum):
    WAITING = "waiting"
    LOADING = "loading"
    TESTING = "testing"
    DONE = "done"
    CANCELLED = "cancelled"


@dataclass(frozen=True)
class Progress:
    request: Request
    stage: Stage
    channel: int | None = None
    record: Record | None = None
    reason: str = ""
    """Why it was cancelled."""


class Phase(StrEnum):
    """A channel's state, as the API gives it."""

    UNCHECKED = "unchecked"
    FREE = "free"
    OCCUPIED = "occupied"
    LOADING = "loading"
    TESTING = "testing"


class Health(StrEnum):
    READY = "ready"
    OFFLINE = "offline"
    LOCKED = "locked"


@dataclass(frozen=True)
class LaneStatus:
    name: str
    health: Health = Health.READY
    message: str = ""

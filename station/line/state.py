"""What the line is doing, as values that any thread may keep."""

import secrets
from dataclasses import dataclass, field
from enum import StrEnum

from station.store.reading import Record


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


class Phase(StrEnum):
    UNCHECKED = "unchecked"
    FREE = "free"
    """Seen empty since its last test, so the cell that comes next can't be the one before."""
    OCCUPIED = "occupied"
    LOADING = "loading"
    TESTING = "testing"


@dataclass(frozen=True)
class Tile:
    channel: int
    lane: str
    phase: Phase = Phase.UNCHECKED
    request: Request | None = None
    record: Record | None = None
    """The last result. It stays on show until the channel is given another cell."""
    holds_tested_cell: bool = False
    elapsed_s: float = 0.0
    total_s: float = 0.0
    live_v: tuple[tuple[float, float], ...] = ()
    """(seconds, volts), thinned."""
    turn: int = 0
    """Rises each time that any channel is given a cell."""


class Health(StrEnum):
    READY = "ready"
    OFFLINE = "offline"
    LOCKED = "locked"


@dataclass(frozen=True)
class LaneStatus:
    name: str
    health: Health = Health.READY
    message: str = ""


@dataclass(frozen=True)
class LineView:
    tiles: tuple[Tile, ...]
    lanes: tuple[LaneStatus, ...]
    waiting: tuple[Request, ...]
    stopped: bool
    problem: str
    """Why results can't be stored at present, or empty."""

"""Who holds a channel, and on what evidence that changes.

    FREE ─scan─▶ RESERVED ─seen empty─▶ LOADING ─contact─▶ TESTING ─verdict─▶ TESTED ─taken out─▶ FREE
    LOADING ─cancelled─▶ UNSURE ◀─RETEST─ TESTING
    UNSURE ─its own cell's scan─▶ RESERVED        UNSURE ─confirmed empty─▶ UNCHECKED ─seen empty─▶ FREE
    a cell that nobody expects ─▶ STRAY ─taken out─▶ FREE

The sense leads can't tell an empty holder from a badly seated cell, nor one cell from another. So a channel
asks for a cell only if it was seen empty after that cell's scan, and one whose cell may have no contact, or
is about to be reseated, is not given to another on a reading alone.
"""

from dataclasses import dataclass, replace
from enum import StrEnum

from station.core.verdict import Verdict
from station.line.state import Phase, Request
from station.store.reading import Record

TAKEN_OUT_S = 1.0
"""So long a holder must read empty. A cell that is only knocked or reseated is back sooner."""
Range = tuple[float, float]


class Custody(StrEnum):
    UNCHECKED = "unchecked"
    FREE = "free"
    RESERVED = "reserved"
    """For a scanned cell, which is not asked for until the lane has looked again."""
    LOADING = "loading"
    TESTING = "testing"
    TESTED = "tested"
    UNSURE = "unsure"
    """Its last cell may still be in it, whatever it reads."""
    STRAY = "stray"
    """It holds a cell that nobody vouches for."""


_PHASES = {
    Custody.RESERVED: Phase.UNCHECKED,
    Custody.TESTED: Phase.OCCUPIED,
    Custody.UNSURE: Phase.OCCUPIED,
    Custody.STRAY: Phase.OCCUPIED,
}


@dataclass(frozen=True)
class Channel:
    """Each method gives the channel as it is after that event."""

    number: int
    lane: str
    custody: Custody = Custody.UNCHECKED
    request: Request | None = None
    """While it is reserved, loading or testing."""
    last_request: Request | None = None
    """That of the cell that it was last given, until that cell is known to have left."""
    record: Record | None = None
    """The last result, which stays on show while nothing contradicts it."""
    earlier: Record | None = None
    """The result that `record` last held. Its cell may still be in a hand, on its way to a tray."""
    why_cancelled: str = ""
    resting_v: Range | None = None
    """What its tested cell may read."""
    reads_empty: bool = False
    empty_since_s: float | None = None
    is_watched: bool = False
    """Its owner has been seen in it without a break, so no other cell can be there."""
    is_queued: bool = False
    """While it is loading: its cell has contact, and waits for the cycler."""
    is_aborted: bool = False
    is_measured: bool = False
    """While it is testing: it is too late to abort."""
    is_from_before_a_restart: bool = False
    elapsed_s: float = 0.0
    total_s: float = 0.0
    live_v: tuple[tuple[float, float], ...] = ()
    """(seconds, volts), thinned."""
    turn: int = 0
    """Rises whenever a person or a machine acts on it, so that an earlier look counts for nothing."""

    @property
    def phase(self) -> Phase:
        return _PHASES.get(self.custody) or Phase(self.custody.value)

    @property
    def owner(self) -> str | None:
        return self.last_request.cell_id if self.last_request else None

    @property
    def is_being_emptied(self) -> bool:
        return self.custody in (Custody.TESTED, Custody.STRAY) and self.reads_empty

    def is_kept_for(self, cell_id: str) -> bool:
        return self.request is None and self.owner is not None and self.owner.upper() == cell_id.upper()

    def may_take(self, cell_id: str) -> bool:
        is_back = self.custody is Custody.UNSURE and self.reads_empty and self.is_kept_for(cell_id)
        return self.custody is Custody.FREE or is_back

    def reserved(self, request: Request, turn: int) -> "Channel":
        """A machine that names the channel vouches for its cell, unless the last is plainly still there."""
        is_vouched = request.channel is not None and (
            not self.is_watched or self.is_kept_for(request.cell_id)
        )
        custody = Custody.LOADING if is_vouched else Custody.RESERVED
        return replace(self, custody=custody, request=request, why_cancelled="", turn=turn)

    def seen(self, voltage_v: float | None, now_s: float) -> "Channel":
        """A look at a channel that is neither loading nor testing. None is no contact."""
        empty = voltage_v is None
        lowest_v, highest_v = self.resting_v or (float("-inf"), float("inf"))
        is_the_same = voltage_v is not None and not self.reads_empty and lowest_v <= voltage_v <= highest_v
        since_s = (self.empty_since_s if self.reads_empty else now_s) if empty else None
        after = replace(
            self, reads_empty=empty, empty_since_s=since_s, is_watched=self.is_watched and is_the_same
        )
        match self.custody:
            case Custody.RESERVED:
                return after._after_the_scan()
            case Custody.UNSURE:
                return after
            case Custody.TESTED if is_the_same:
                return after
            case Custody.TESTED | Custody.STRAY if since_s is not None and now_s - since_s < TAKEN_OUT_S:
                return after
        return replace(after, custody=Custody.FREE, last_request=None) if empty else after.disowned()

    def _after_the_scan(self) -> "Channel":
        assert self.request is not None
        if self.reads_empty or (self.request.channel is not None and not self.is_watched):
            return replace(self, custody=Custody.LOADING)
        return self if self.request.channel is not None else self.given_back(has_a_cell=True)

    def given_back(self, *, has_a_cell: bool = False) -> "Channel":
        """From a reservation: no cell was asked for, so none can have been put in for it."""
        back = replace(self, request=None)
        if self.owner is None:
            return back.disowned() if has_a_cell else replace(back, custody=Custody.UNCHECKED)
        has_verdict = self.record is not None and self.record.outcome.verdict is not Verdict.RETEST
        return replace(back, custody=Custody.TESTED if has_verdict else Custody.UNSURE)

    def disowned(self) -> "Channel":
        """The verdict goes too: it would be read as that of the cell that is there."""
        earlier = self.record or self.earlier
        return replace(
            self, custody=Custody.STRAY, last_request=None, record=None, earlier=earlier, is_watched=False
        )

    def testing(self, total_s: float) -> "Channel":
        begun = Channel(
            self.number, self.lane, Custody.TESTING, self.request, total_s=total_s, turn=self.turn
        )
        return replace(begun, earlier=self.record or self.earlier)

    def tested(self, record: Record, resting_v: Range | None, *, is_watched: bool) -> "Channel":
        custody = Custody.UNSURE if record.outcome.verdict is Verdict.RETEST else Custody.TESTED
        return Channel(
            self.number,
            self.lane,
            custody,
            last_request=self.request,
            record=record,
            resting_v=resting_v,
            is_watched=is_watched,
            turn=self.turn,
        )

    def cancelled(self, why: str, turn: int) -> "Channel":
        assert self.request is not None
        if self.custody is Custody.RESERVED:
            return replace(self.given_back(), turn=turn)
        return self.doubted(self.request, why, turn)

    def doubted(self, request: Request | None, why: str, turn: int) -> "Channel":
        """The cell of that request may lie in it. With no request, any cell may."""
        return Channel(
            self.number, self.lane, Custody.UNSURE, last_request=request, why_cancelled=why, turn=turn
        )

    def confirmed_empty(self, turn: int) -> "Channel":
        return Channel(self.number, self.lane, record=self.record, turn=turn)

    def unseen(self) -> "Channel":
        """Its lane is offline."""
        custody = Custody.UNCHECKED if self.custody is Custody.FREE else self.custody
        return replace(self, custody=custody, is_watched=False)

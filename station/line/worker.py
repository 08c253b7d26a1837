"""The thread that owns one lane's instruments, or those of one branch of an overlapped lane."""

import logging
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from instruments.errors import InstrumentError
from instruments.lanes.lane import GLANCE_S, Lane
from instruments.lanes.overlap import Branch
from instruments.roles import OVERLOAD, Readings
from station.core.errors import ConflictError, StationError
from station.core.language.phrases import message_of, say
from station.core.recipe.model import Recipe
from station.core.verdict import SOFTWARE_ERROR, STOPPED, Reason, Recording
from station.line.custody import Channel, Custody
from station.line.dispatcher import Dispatcher
from station.line.holders import HoldersInDoubt
from station.line.measurement.lanes import plan_of
from station.line.measurement.precheck import AtRest, contact_fault, look_at, read_at_rest, resting_range_v
from station.line.measurement.queueing import wait_for_the_cycler
from station.line.measurement.sequence import measure_cell
from station.line.result_writer import ResultWriter
from station.line.state import Health, LaneStatus, Request

_LOG = logging.getLogger(__name__)
_RECONNECT_S, _FASTEST_RECONNECT = 1.0, 10
_LIVE_POINTS_A_SECOND = 5
_NOT_EMPTIED = say(
    "The channel's last cell was never seen to leave it. Take that one out, then send this again."
)


class CellHandler(Protocol):
    """Told when a channel waits for a cell, or is done with one. People read the screen instead."""

    def load(self, channel: int, request: Request, recipe: Recipe) -> None: ...

    def unload(self, channel: int, confirm_empty: Callable[[], object], *, at_once: bool) -> None: ...


class LaneWorker(threading.Thread):
    def __init__(
        self,
        lane: Lane,
        dispatcher: Dispatcher,
        writer: ResultWriter,
        recipe_of: Callable[[Request], Recipe],
        load_timeout_s: float,
        handler: CellHandler | None,
        holders: HoldersInDoubt | None = None,
    ) -> None:
        super().__init__(name=f"lane {lane.name}")
        self._lane, self._dispatcher, self._writer = lane, dispatcher, writer
        self._recipe_of, self._load_timeout_s, self._handler = recipe_of, load_timeout_s, handler
        self._holders = holders
        self._waiting_since_s: dict[int, float] = {}
        """By the turn of each channel that waits for its cell."""
        self._loaded: dict[int, int] = {}
        """By channel, the turn at which the handler was last asked to fill it."""
        self._unloaded: dict[int, tuple[int, bool]] = {}
        """Likewise to empty it. One turn may need that twice: to make room, and after its own test."""
        self._looking = threading.Lock()
        self.closing = threading.Event()

    def run(self) -> None:
        failed_before = False
        while not self.closing.is_set():
            try:
                with self._lane.clock.in_step():
                    if not self._lane.ready:
                        self._lane.open()
                    is_idle = self._take_a_turn()
                failed_before = False
                if is_idle:
                    # Looking along a switch wears its relays, so a longer lane looks less often.
                    self._work.wait(self._lane.clock.idle_s * len(self._lane.channels))
            except Exception as error:
                if not isinstance(error, InstrumentError | StationError):
                    _LOG.exception("Lane %s failed", self._lane.name)
                # Going offline cancels the lane's scans, so a single glitch gets a second try first.
                if (why_locked := self._lane.why_locked) or failed_before or isinstance(error, StationError):
                    self._report(Health.LOCKED if why_locked else Health.OFFLINE, why_locked or str(error))
                    self.closing.wait(_RECONNECT_S / min(self._lane.clock.speed, _FASTEST_RECONNECT))
                else:
                    _LOG.warning("Lane %s is reconnecting. %s", self._lane.name, error)
                failed_before = True

    def _report(self, health: Health, message: str = "") -> None:
        lane = self._lane
        if LaneStatus(lane.name, health, message) != self._dispatcher.view().posts[lane.channels]:
            who = f"Channel {lane.channel}" if isinstance(lane, Branch) else f"Lane {lane.name}"
            level = {Health.READY: logging.INFO, Health.OFFLINE: logging.WARNING}.get(
                health, logging.CRITICAL
            )
            _LOG.log(
                level,
                "%s",
                message if health is Health.LOCKED else f"{who} is {health}. {message}",
            )
            self._dispatcher.set_health(lane.channels, health, message)

    @property
    def _work(self) -> threading.Event:
        return self._dispatcher.work_for[self._lane.channels]

    def _take_a_turn(self) -> bool:
        """True where there is nothing to do."""
        lane = self._lane
        self._work.clear()
        if self.closing.is_set():
            return False
        self._cancel_the_refused()
        channels = self._channels()
        self._waiting_since_s = {each.turn: self._announce(each) for each in channels if each.request}
        self._have_emptied(channels)
        loading = [each for each in channels if each.custody is Custody.LOADING]
        for channel in channels:
            # With cells waiting, a look is only for a channel that is in use or shows a verdict.
            is_unused = channel.turn == 0 and channel.custody is not Custody.STRAY
            is_blank = is_unused or (channel.custody is Custody.FREE and channel.record is None)
            if channel not in loading and not (loading and is_blank):
                with self._looking:
                    self._dispatcher.saw(channel, look_at(lane, channel.number), lane.clock.now_s())
        self._report(Health.READY)
        if self._holders:
            self._holders.keep()
        is_changing_hands = self._is_changing_hands()
        if not is_changing_hands and self._test_the_first_that_is_ready(loading):
            return False
        if is_busy := any(each.request or each.is_being_emptied for each in self._channels()):
            # With no relays to wear, the next glance at a channel that waits for its cell follows at once.
            is_waiting = len(channels) == len(loading) == 1
            lane.clock.sleep(lane.clock.poll_s - GLANCE_S * is_waiting, self._work)
        return not is_busy

    def _channels(self) -> list[Channel]:
        own = (each for each in self._dispatcher.view().channels if each.number in self._lane.channels)
        return sorted(own, key=lambda each: each.turn)

    def _cancel_the_refused(self) -> None:
        """No tile goes on asking for a cell that QA has just failed."""
        for request in (each.request for each in self._channels() if each.request):
            try:
                self._writer.readmit(request)
            except ConflictError as refusal:
                self._dispatcher.cancel(request.request_id, message_of(refusal))

    def _is_changing_hands(self) -> bool:
        """A test blinds the lane, so it first settles the channels that a waiting cell could have."""
        has_waiting = bool(self._dispatcher.view().waiting)
        for channel in self._channels():
            if channel.custody is Custody.RESERVED and channel.request and self._is_overdue(channel):
                self._dispatcher.cancel(channel.request.request_id, _NOT_EMPTIED)
            elif channel.custody is Custody.RESERVED or (has_waiting and channel.is_being_emptied):
                return True
        return False

    def _is_overdue(self, channel: Channel) -> bool:
        now_s = self._lane.clock.now_s()
        return now_s - self._waiting_since_s.get(channel.turn, now_s) > self._load_timeout_s

    def _announce(self, channel: Channel) -> float:
        """Gives the time since which the channel has waited."""
        if (
            self._handler
            and channel.request
            and channel.custody is Custody.LOADING
            and self._loaded.get(channel.number) != channel.turn
        ):
            self._loaded[channel.number] = channel.turn
            self._handler.load(channel.number, channel.request, self._recipe_of(channel.request))
        return self._waiting_since_s.get(channel.turn, self._lane.clock.now_s())

    def _have_emptied(self, channels: Sequence[Channel]) -> None:
        for channel in channels:
            is_in_the_way = channel.custody is Custody.RESERVED and channel.is_watched
            is_done = channel.custody in (Custody.TESTED, Custody.UNSURE, Custody.STRAY)
            occasion = (channel.turn, is_done)
            if (
                self._handler
                and (is_done or is_in_the_way)
                and self._unloaded.get(channel.number) != occasion
            ):
                self._unloaded[channel.number] = occasion
                self._handler.unload(channel.number, partial(self._confirm, channel), at_once=is_in_the_way)

    def _confirm(self, emptied: Channel) -> None:
        """Waits for any look that is under way, which would take the lifted cell for a stray one."""
        with self._looking:
            self._dispatcher.confirm_empty(emptied.number, emptied.turn)

    def _test_the_first_that_is_ready(self, loading: Sequence[Channel]) -> bool:
        clock = self._lane.clock
        for channel in loading:
            at_rest = read_at_rest(self._lane, channel.number)
            if at_rest.has_contact or self._is_overdue(channel):
                began_s = clock.now_s()
                self._test_in_its_turn(channel, at_rest)
                # Time spent on another channel is not the operator's delay.
                busy_s = clock.now_s() - began_s
                self._waiting_since_s = {turn: at_s + busy_s for turn, at_s in self._waiting_since_s.items()}
                return True
        return False

    def _test_in_its_turn(self, channel: Channel, at_rest: AtRest) -> None:
        lane, dispatcher, request = self._lane, self._dispatcher, channel.request
        assert request is not None
        recipe = self._recipe_of(request)
        if not isinstance(lane, Branch) or contact_fault(at_rest, channel.number, recipe):
            self._test(channel, request, at_rest, recipe)
            return

        def is_wanted() -> bool:
            dispatcher.show_queued(channel, is_queued=True)
            return dispatcher.channel(channel.number).turn == channel.turn and not self.closing.is_set()

        try:
            if fresh := wait_for_the_cycler(lane, at_rest, is_wanted):
                self._test(channel, request, fresh, recipe)
        except ConflictError as moved:
            dispatcher.cancel(request.request_id, message_of(moved))
        finally:
            lane.give_up_the_cycler()
            dispatcher.show_queued(channel, is_queued=False)

    def _test(self, channel: Channel, request: Request, at_rest: AtRest, recipe: Recipe) -> None:
        number = channel.number
        abort = self._dispatcher.begin(channel, 0.0 if recipe.is_screen else plan_of(recipe).total_s)
        if abort is None:
            self.closing.wait(self._lane.clock.idle_s if self._dispatcher.view().problem else 0)
            return
        try:
            test_id = self._writer.begin(request, number, self._lane.name, recipe)
            self._dispatcher.show_begun(request, number)
            recording = self._measure(test_id, number, at_rest, recipe, abort)
            record = self._writer.finish(test_id, recording, recipe)
        except ConflictError as refusal:
            self._dispatcher.abandon(number, message_of(refusal))
        except BaseException as error:
            if isinstance(error, StationError):
                self._report(Health.OFFLINE, str(error))
            self._dispatcher.abandon(
                number, str(error) if isinstance(error, StationError) else SOFTWARE_ERROR.message
            )
            raise
        else:
            self._dispatcher.finish(number, record, resting_range_v(recording))

    def _measure(
        self, test_id: int, number: int, at_rest: AtRest, recipe: Recipe, abort: threading.Event
    ) -> Recording:
        try:
            watch = partial(self._show_live, number, recipe.sampling.rate_hz)
            recording = measure_cell(self._lane, number, at_rest, recipe, abort, watch)
        except Exception:
            _LOG.exception("Test %d failed", test_id)
            recording = Recording(faults=(SOFTWARE_ERROR,), pulsed=True)
        # An abort that came too late to end the measurement must still leave the cell unbound.
        if self._dispatcher.end_measuring(number) and not recording.faults:
            recording = replace(recording, faults=(Reason(STOPPED, "The test was stopped."),))
        if why_locked := self._lane.why_locked:
            self._report(Health.LOCKED, why_locked)
        if isinstance(self._lane, Branch):  # Storing the result may take long.
            self._lane.give_up_the_cycler()
        return recording

    def _show_live(self, channel: int, rate_hz: float, elapsed_s: float, chunk_v: Readings) -> None:
        stride = max(1, round(rate_hz / _LIVE_POINTS_A_SECOND))
        points = [
            (elapsed_s - back / rate_hz, float(chunk_v[-1 - back])) for back in range(0, chunk_v.size, stride)
        ]
        self._dispatcher.show_live(
            channel, elapsed_s, [point for point in points[::-1] if abs(point[1]) < OVERLOAD]
        )

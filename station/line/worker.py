"""The thread that owns one lane's instruments."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import Protocol

from instruments.errors import InstrumentError
from instruments.lane import Lane
from instruments.roles import OVERLOAD, Readings
from station.core.errors import StationError
from station.core.recipe.model import Recipe
from station.core.verdict import SOFTWARE_ERROR, Recording
from station.line.dispatcher import Dispatcher
from station.line.measurement.lanes import plan_of
from station.line.measurement.precheck import AtRest, is_empty, read_at_rest
from station.line.measurement.sequence import measure_cell
from station.line.result_writer import ResultWriter
from station.line.state import Health, Phase, Request, Tile

_LOG = logging.getLogger(__name__)
_RECONNECT_S = 1.0
_LIVE_POINTS_A_SECOND = 5


class CellHandler(Protocol):
    """Told when a channel waits for a cell, or is done with one. People read the screen instead."""

    def load(self, channel: int, request: Request, recipe: Recipe) -> None: ...

    def unload(self, channel: int) -> None: ...


class LaneWorker(threading.Thread):
    def __init__(
        self,
        lane: Lane,
        dispatcher: Dispatcher,
        writer: ResultWriter,
        current_recipe: Callable[[], Recipe],
        load_timeout_s: float,
        handler: CellHandler | None,
    ) -> None:
        super().__init__(name=f"lane {lane.name}")
        self._lane, self._dispatcher, self._writer = lane, dispatcher, writer
        self._current_recipe, self._load_timeout_s, self._handler = current_recipe, load_timeout_s, handler
        self._waiting_since_s: dict[int, float] = {}
        """By the turn of each tile that waits for its cell."""
        self._health = (Health.READY, "")
        self.closing = threading.Event()

    def run(self) -> None:
        failed_before = False
        while not self.closing.is_set():
            try:
                if not self._lane.ready:
                    self._lane.open()
                self._take_a_turn()
                failed_before = False
            except Exception as error:
                if not isinstance(error, InstrumentError | StationError):
                    _LOG.exception("Lane %s failed", self._lane.name)
                # Going offline cancels the lane's scans, so a single glitch gets a second try first.
                if failed_before or self._lane.may_be_live or isinstance(error, StationError):
                    self._report(Health.LOCKED if self._lane.may_be_live else Health.OFFLINE, str(error))
                    self.closing.wait(_RECONNECT_S)
                else:
                    _LOG.warning("Lane %s is reconnecting. %s", self._lane.name, error)
                failed_before = True

    def _report(self, health: Health, message: str = "") -> None:
        if (health, message) != self._health:
            level = {Health.READY: logging.INFO, Health.OFFLINE: logging.WARNING}.get(
                health, logging.CRITICAL
            )
            _LOG.log(level, "Lane %s is %s. %s", self._lane.name, health, message)
            self._health = (health, message)
            self._dispatcher.set_health(self._lane.name, health, message)

    def _take_a_turn(self) -> None:
        lane, work = self._lane, self._dispatcher.work_for[self._lane.name]
        work.clear()
        if self.closing.is_set():
            return
        tiles = sorted(
            (tile for tile in self._dispatcher.view().tiles if tile.lane == lane.name), key=lambda t: t.turn
        )
        loading = [tile for tile in tiles if tile.phase is Phase.LOADING]
        self._waiting_since_s = {tile.turn: self._announce(tile) for tile in loading}
        for tile in tiles:
            # With cells waiting, only a channel that may have come free is worth a look.
            if tile not in loading and not (loading and (tile.phase is Phase.FREE or tile.turn == 0)):
                self._dispatcher.saw(tile, empty=is_empty(lane.glance(tile.channel)))
        self._report(Health.READY)
        for tile in loading:
            at_rest = read_at_rest(lane, tile.channel)
            overdue = lane.clock.now_s() - self._waiting_since_s[tile.turn] > self._load_timeout_s
            if at_rest.has_contact or overdue:
                began_s = lane.clock.now_s()
                self._test(tile, at_rest)
                # Time spent on another channel is not the operator's delay.
                busy_s = lane.clock.now_s() - began_s
                self._waiting_since_s = {turn: at_s + busy_s for turn, at_s in self._waiting_since_s.items()}
                return
        if loading:
            lane.clock.sleep(lane.clock.poll_s, self.closing)
        else:
            # Looking along a switch wears its relays, so a longer lane looks less often.
            work.wait(lane.clock.idle_s * len(tiles))

    def _announce(self, tile: Tile) -> float:
        """Gives the time since which the tile has waited."""
        if tile.turn in self._waiting_since_s:
            return self._waiting_since_s[tile.turn]
        if self._handler and tile.request:
            self._handler.load(tile.channel, tile.request, self._current_recipe())
        return self._lane.clock.now_s()

    def _test(self, tile: Tile, at_rest: AtRest) -> None:
        recipe, channel = self._current_recipe(), tile.channel
        abort = self._dispatcher.begin(tile, plan_of(recipe).total_s)
        if abort is None or tile.request is None:
            self.closing.wait(self._lane.clock.idle_s if self._dispatcher.view().problem else 0)
            return
        record = None
        try:
            test_id = self._writer.begin(tile.request, channel, self._lane.name, recipe)
            self._dispatcher.show_begun(tile.request, channel)
            try:
                watch = partial(self._show_live, channel, recipe.sampling.rate_hz)
                recording = measure_cell(self._lane, channel, at_rest, recipe, abort, watch)
            except Exception:
                _LOG.exception("Test %d failed", test_id)
                recording = Recording(faults=(SOFTWARE_ERROR,), pulsed=True)
            if self._lane.may_be_live:
                self._report(Health.LOCKED, recording.faults[0].message)
            record = self._writer.finish(test_id, recording, recipe)
        except StationError as error:
            self._report(Health.OFFLINE, str(error))
            raise
        finally:
            if self._handler:
                self._handler.unload(channel)
            self._dispatcher.finish(channel, record)

    def _show_live(self, channel: int, rate_hz: float, elapsed_s: float, chunk_v: Readings) -> None:
        stride = max(1, round(rate_hz / _LIVE_POINTS_A_SECOND))
        points = [
            (elapsed_s - back / rate_hz, float(chunk_v[-1 - back])) for back in range(0, chunk_v.size, stride)
        ]
        self._dispatcher.show_live(
            channel, elapsed_s, [point for point in points[::-1] if abs(point[1]) < OVERLOAD]
        )

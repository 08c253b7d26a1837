"""The one place where scans, channels and workers meet. It does no I/O, so Stop never waits for any."""

import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from station.core.errors import ConflictError, InputError, StationError
from station.line.state import Health, LaneStatus, LineView, Phase, Progress, Request, Stage, Tile
from station.store.reading import Record

_MAX_WAITING = 500
_REMEMBERED_REQUESTS = 5000
_BUSY = (Phase.LOADING, Phase.TESTING)


class Dispatcher:
    def __init__(self, channels_by_lane: Mapping[str, Sequence[int]]) -> None:
        self._changed = threading.Condition()
        self._tiles = {at: Tile(at, lane) for lane, channels in channels_by_lane.items() for at in channels}
        self._lanes = {lane: LaneStatus(lane) for lane in channels_by_lane}
        self._aborts = {lane: threading.Event() for lane in channels_by_lane}
        self._waiting: list[Request] = []
        self._progress: OrderedDict[str, Progress] = OrderedDict()
        self._stopped = False
        self._problem = ""
        self._turns = 0
        self.finished = 0
        """Counts results, so that others can tell when there is something new."""
        self.work_for = {lane: threading.Event() for lane in channels_by_lane}
        """Set when a lane is given a cell."""

    def view(self) -> LineView:
        with self._changed:
            tiles = tuple(self._tiles[channel] for channel in sorted(self._tiles))
            return LineView(
                tiles, tuple(self._lanes.values()), tuple(self._waiting), self._stopped, self._problem
            )

    def progress(self, request_id: str) -> Progress | None:
        with self._changed:
            return self._progress.get(request_id)

    def wait_for(self, request_id: str, stages: Sequence[Stage], timeout_s: float) -> Progress:
        """Returns early, too, where the request is cancelled."""
        with self._changed:
            ends = (*stages, Stage.CANCELLED)
            self._changed.wait_for(lambda: self._progress[request_id].stage in ends, timeout_s)
            return self._progress[request_id]

    def wait_until_over(self, request_id: str, timeout_s: float) -> Progress:
        return self.wait_for(request_id, [Stage.DONE], timeout_s)

    def refuse_if_under_way(self, cell_id: str) -> None:
        with self._changed:
            if any(request.cell_id.upper() == cell_id.upper() for request in self._waiting):
                raise ConflictError(f"{cell_id} is already waiting for a channel.")
            for tile in self._tiles.values():
                if tile.request and tile.request.cell_id.upper() == cell_id.upper():
                    raise ConflictError(f"{cell_id} is already on channel {tile.channel}.")

    def add(self, request: Request) -> Progress:
        with self._changed:
            if self._stopped:
                raise ConflictError("The station is stopped. Resume it, then scan the cell again.")
            if self._problem:
                raise StationError(self._problem)
            if len(self._waiting) >= _MAX_WAITING:
                raise ConflictError(f"{_MAX_WAITING} cells are already waiting. Let the line catch up.")
            if request.channel is None:
                self._note(Progress(request, Stage.WAITING))
                self._waiting.append(request)
                self._hand_out()
            else:
                self._give(self._named_tile(request.channel), request)
            return self._progress[request.request_id]

    def stop(self) -> None:
        """Aborts every pulse, cancels every scan, and refuses new ones until `resume`."""
        with self._changed:
            self._stopped = True
            for abort in self._aborts.values():
                abort.set()
            while self._waiting:
                self._note(Progress(self._waiting.pop(), Stage.CANCELLED))
            for tile in list(self._tiles.values()):
                if tile.phase is Phase.LOADING:
                    self._cancel(tile)

    def resume(self) -> None:
        with self._changed:
            self._stopped = False

    def set_problem(self, problem: str) -> None:
        with self._changed:
            self._problem = problem

    def set_health(self, lane: str, health: Health, message: str = "") -> None:
        with self._changed:
            self._lanes[lane] = LaneStatus(lane, health, message)
            if health is not Health.READY:
                for tile in list(self._tiles.values()):
                    if tile.lane == lane and tile.phase is Phase.LOADING:
                        self._cancel(tile)
                    elif tile.lane == lane and tile.phase is Phase.FREE:
                        self._update(tile.channel, phase=Phase.UNCHECKED)
            self._hand_out()

    def saw(self, seen: Tile, *, empty: bool) -> None:
        """A look at an idle channel. It counts only if the channel was not given a cell meanwhile."""
        with self._changed:
            tile = self._tiles[seen.channel]
            if tile.phase not in _BUSY and tile.turn == seen.turn:
                phase = Phase.FREE if empty else Phase.OCCUPIED
                self._update(
                    tile.channel, phase=phase, holds_tested_cell=tile.holds_tested_cell and not empty
                )
                self._hand_out()

    def begin(self, seen: Tile, total_s: float) -> threading.Event | None:
        """Gives the event that aborts the test, or None where Stop came first or nothing can be stored."""
        with self._changed:
            tile = self._tiles[seen.channel]
            if tile.request is None or tile.turn != seen.turn or self._problem:
                return None
            self._aborts[tile.lane] = threading.Event()
            self._update(tile.channel, phase=Phase.TESTING, total_s=total_s)
            return self._aborts[tile.lane]

    def show_begun(self, request: Request, channel: int) -> None:
        """The test is in the store, so its request id holds from now on, across a restart."""
        with self._changed:
            self._note(Progress(request, Stage.TESTING, channel))

    def show_live(self, channel: int, elapsed_s: float, points: Sequence[tuple[float, float]]) -> None:
        with self._changed:
            self._update(channel, elapsed_s=elapsed_s, live_v=(*self._tiles[channel].live_v, *points))

    def finish(self, channel: int, record: Record | None) -> None:
        """With no record, the test never began."""
        with self._changed:
            tile = self._tiles[channel]
            if record is None or tile.request is None:
                self._cancel(tile)
                return
            self._update(channel, phase=Phase.OCCUPIED, request=None, record=record, holds_tested_cell=True)
            self.finished += 1
            self._note(Progress(tile.request, Stage.DONE, channel, record))

    def _named_tile(self, channel: int) -> Tile:
        if channel not in self._tiles:
            raise InputError(f"There is no channel {channel}. The channels are {sorted(self._tiles)}.")
        tile = self._tiles[channel]
        if tile.phase in _BUSY:
            raise ConflictError(f"Channel {channel} is busy. Wait for its verdict.")
        if self._lanes[tile.lane].health is not Health.READY:
            raise ConflictError(self._lanes[tile.lane].message)
        return tile

    def _hand_out(self) -> None:
        while self._waiting and (tile := self._free_tile()):
            self._give(tile, self._waiting.pop(0))

    def _free_tile(self) -> Tile | None:
        tiles = [tile for tile in self._tiles.values() if self._lanes[tile.lane].health is Health.READY]
        busy_lanes = [tile.lane for tile in tiles if tile.phase in _BUSY]
        free = [tile for tile in tiles if tile.phase is Phase.FREE]
        # The longest unused, so that a verdict stays on show and a batch spreads over the channels.
        return min(
            free, key=lambda tile: (busy_lanes.count(tile.lane), tile.turn, tile.channel), default=None
        )

    def _give(self, tile: Tile, request: Request) -> None:
        self._turns += 1
        self._tiles[tile.channel] = Tile(tile.channel, tile.lane, Phase.LOADING, request, turn=self._turns)
        self._note(Progress(request, Stage.LOADING, tile.channel))
        self.work_for[tile.lane].set()

    def _cancel(self, tile: Tile) -> None:
        self._update(tile.channel, phase=Phase.UNCHECKED, request=None)
        if tile.request:
            self._note(Progress(tile.request, Stage.CANCELLED))

    def _update(self, channel: int, **changes: Any) -> None:
        self._tiles[channel] = replace(self._tiles[channel], **changes)

    def _note(self, progress: Progress) -> None:
        self._progress[progress.request.request_id] = progress
        self._progress.move_to_end(progress.request.request_id)
        if len(self._progress) > _REMEMBERED_REQUESTS:
            self._progress.popitem(last=False)
        self._changed.notify_all()

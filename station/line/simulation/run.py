"""Batches of virtual cells, tested at full speed through the real drivers."""

import time
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import cycle

from instruments.sim.faults import Fault
from station.core.actor import SIMULATION
from station.core.errors import StationError
from station.line.dispatcher import LANE_WENT_DOWN, LaneDownError
from station.line.line import Line
from station.line.simulation.virtual_operator import VirtualOperator
from station.line.state import Progress, Request, Stage
from station.store.reading import Record

SUPPLIER = "Virtual supplier"
_PATIENCE_S = 0.5
_LANE_BACK_WITHIN_S = 20.0


@dataclass(frozen=True)
class Delivery:
    cell_id: str
    batch: str
    fault: Fault | None = None
    recipe: str | None = None
    supplier: str | None = SUPPLIER


def deliveries(first_batch: int, batches: int, cells: int, fault: Fault | None = None) -> list[Delivery]:
    return [
        Delivery(f"SIM-{batch:03d}-{cell:03d}", str(batch), fault)
        for batch in range(first_batch, first_batch + batches)
        for cell in range(1, cells + 1)
    ]


@dataclass(frozen=True)
class _Run:
    cell: Delivery
    request: Request
    channel: int


def run_deliveries(
    line: Line, virtual_operator: VirtualOperator, cells: Iterable[Delivery]
) -> Iterator[Record]:
    """Round the channels. Each cell starts once the last has its id, so a seed gives the same tests.

    On an overlapped lane the next does not wait for that, or no two cells would ever queue for the cycler.
    """
    view = line.dispatcher.view()
    posts = Counter(status.name for status in view.posts.values())
    queueing = {channel.number for channel in view.channels if posts[channel.lane] > 1}
    running: deque[_Run] = deque()
    for cell, channel in zip(cells, cycle(channel.number for channel in view.channels), strict=False):
        while running and (running[0].channel == channel or _is_done(line, running[0].request)):
            yield _result(line, virtual_operator, running.popleft())
        running.append(_sent(line, virtual_operator, cell, channel, waits=channel not in queueing))
    yield from (_result(line, virtual_operator, run) for run in running)


def run_on_channel(line: Line, virtual_operator: VirtualOperator, cell: Delivery, channel: int) -> Record:
    return _result(line, virtual_operator, _sent(line, virtual_operator, cell, channel, waits=False))


def _sent(
    line: Line, virtual_operator: VirtualOperator, cell: Delivery, channel: int, *, waits: bool
) -> _Run:
    """The test before it may lock its lane for a while, which cancels the request."""
    deadline_s = time.monotonic() + _LANE_BACK_WITHIN_S
    while True:
        virtual_operator.plant(cell.cell_id, cell.fault)
        request = Request(
            cell.cell_id, cell.batch, SIMULATION, supplier=cell.supplier, channel=channel, recipe=cell.recipe
        )
        try:
            line.start(request)
            if waits:
                _await(line, request, Stage.TESTING, Stage.DONE)
            return _Run(cell, request, channel)
        except LaneDownError as error:
            if time.monotonic() > deadline_s:
                raise StationError(str(error)) from error
            time.sleep(0.02)


def _is_done(line: Line, request: Request) -> bool:
    return line.dispatcher.wait_until_over(request.request_id, 0).stage is Stage.DONE


def _result(line: Line, virtual_operator: VirtualOperator, run: _Run) -> Record:
    try:
        record = _await(line, run.request, Stage.DONE).record
    except LaneDownError:
        again = _sent(line, virtual_operator, run.cell, run.channel, waits=True)
        record = _await(line, again.request, Stage.DONE).record
    assert record is not None
    return record


def _await(line: Line, request: Request, *stages: Stage) -> Progress:
    while (progress := line.dispatcher.wait_for(request.request_id, stages, _PATIENCE_S)).stage not in stages:
        view = line.dispatcher.view()
        if view.problem or progress.stage is Stage.CANCELLED:
            lanes = " ".join(lane.message for lane in view.lanes).strip()
            error = LaneDownError if progress.reason == LANE_WENT_DOWN and not view.problem else StationError
            raise error(view.problem or lanes or progress.reason)
    return progress

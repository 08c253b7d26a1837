"""Batches of virtual cells, tested at full speed through the real drivers."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import cycle

from instruments.sim.faults import Fault
from station.core.errors import StationError
from station.line.line import Line
from station.line.simulation.virtual_operator import VirtualOperator
from station.line.state import Progress, Request, Stage
from station.store.reading import Record
from station.store.store import Store

OPERATOR = "simulation"
SUPPLIER = "Virtual supplier"
_PATIENCE_S = 0.5


@dataclass(frozen=True)
class Delivery:
    cell_id: str
    batch: str
    fault: Fault | None = None


def deliveries(first_batch: int, batches: int, cells: int, fault: Fault | None = None) -> list[Delivery]:
    return [
        Delivery(f"SIM-{batch:03d}-{cell:03d}", str(batch), fault)
        for batch in range(first_batch, first_batch + batches)
        for cell in range(1, cells + 1)
    ]


def next_batch(store: Store) -> int:
    return int(store.db.value("SELECT coalesce(max(try_cast(batch AS INTEGER)), 0) + 1 FROM batches"))


def run_deliveries(
    line: Line, virtual_operator: VirtualOperator, cells: Iterable[Delivery]
) -> Iterator[Record]:
    """Round the channels. Each cell starts once the last has its id, so a seed gives the same tests."""
    channels = cycle(channel.number for channel in line.dispatcher.view().channels)
    running: deque[Request] = deque()
    for cell, channel in zip(cells, channels, strict=False):
        while running and (running[0].channel == channel or line.progress(running[0].request_id).record):
            yield _result(line, running.popleft())
        virtual_operator.plant(cell.cell_id, cell.fault)
        running.append(Request(cell.cell_id, cell.batch, OPERATOR, supplier=SUPPLIER, channel=channel))
        line.start(running[-1])
        _await(line, running[-1], Stage.TESTING, Stage.DONE)
    yield from (_result(line, request) for request in running)


def _result(line: Line, request: Request) -> Record:
    record = _await(line, request, Stage.DONE).record
    assert record is not None
    return record


def _await(line: Line, request: Request, *stages: Stage) -> Progress:
    while (progress := line.dispatcher.wait_for(request.request_id, stages, _PATIENCE_S)).stage not in stages:
        view = line.dispatcher.view()
        if view.problem or progress.stage is Stage.CANCELLED:
            lanes = " ".join(lane.message for lane in view.lanes).strip()
            raise StationError(view.problem or lanes or progress.reason)
    return progress

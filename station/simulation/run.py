"""Batches of virtual cells, tested at full speed through the real drivers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from instruments.sim.faults import Fault
from station.errors import StationError
from station.line.line import Line
from station.line.state import Request, Stage
from station.simulation.attendant import Attendant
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


def run_deliveries(line: Line, attendant: Attendant, cells: Iterable[Delivery]) -> Iterator[Record]:
    """One cell at a time, round the channels: so a seed gives the same tests in the same order."""
    channels = [tile.channel for tile in line.board.view().tiles]
    for index, cell in enumerate(cells):
        attendant.plant(cell.cell_id, cell.fault)
        request = Request(
            cell.cell_id, cell.batch, OPERATOR, supplier=SUPPLIER, channel=channels[index % len(channels)]
        )
        progress = line.start(request).progress
        while progress.record is None:
            progress = line.board.wait_until_over(request.request_id, _PATIENCE_S)
            view = line.board.view()
            if view.problem or progress.stage is Stage.CANCELLED:
                lanes = " ".join(lane.message for lane in view.lanes).strip()
                raise StationError(view.problem or lanes or "The run was stopped.")
        yield progress.record

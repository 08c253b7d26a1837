"""How small a fault is still a RETEST: `python -m benchmarks.smallest_faults [CELLS]`."""

import sys
import threading
from contextlib import closing

from instruments.sim.bench import CYCLERS, Layout, VirtualBench
from instruments.sim.faults import Fault
from instruments.sim.holder import Visit
from instruments.sim.population import Population
from instruments.sim.stepped_clock import SteppedClock
from station.core.recipe.files import load_recipe
from station.line.measurement.precheck import read_at_rest
from station.line.measurement.sequence import measure_cell
from station.line.simulation.wiring import lanes_of

SIZES = {
    Fault.STILL_RELAXING: (-0.002, -0.005, -0.01, -0.02),
    Fault.SENSE_BOUNCE: (1e-5, 1e-4, 5e-4, 0.00105, 0.002),
    Fault.VOLTMETER_GAIN: (-0.001, -0.0025, -0.01, -0.015, -0.1),
}


def caught(cycler: str, fault: Fault, size: float, cells: int) -> int:
    recipe, count = load_recipe().recipe, 0
    with (
        VirtualBench(Layout(1, cycler=cycler), Population(), SteppedClock) as bench,
        closing(lanes_of(bench)[0]) as lane,
    ):
        for index in range(cells):
            lane.open()
            bench.put_in(1, Visit(f"C{index}", "1", fault, fault_size=size))
            recording = measure_cell(
                lane, 1, read_at_rest(lane, 1), recipe, threading.Event(), lambda *_: None
            )
            count += bool(recording.faults)
    return count


if __name__ == "__main__":
    cells = int(sys.argv[1]) if sys.argv[1:] else 100
    for fault, sizes in SIZES.items():
        for cycler in CYCLERS if fault is Fault.VOLTMETER_GAIN else [next(iter(CYCLERS))]:
            found = ", ".join(f"{size:g}: {caught(cycler, fault, size, cells)}" for size in sizes)
            print(f"{fault} on the {cycler}, caught of {cells} by size. {found}", flush=True)

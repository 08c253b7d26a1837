"""Cells an hour on the real-time clock, with the bench in another process: `python -m benchmarks.throughput`.

It takes a quarter of an hour.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.turns import timed_turns
from instruments.sim.faults import Fault
from station.core.config.setup import read_setup
from station.line.measurement.lanes import plan_of
from station.line.state import Request
from station.server.startup import open_station
from station.server.station import Workstation
from station.store.reading import Record, load_recordings

_CELLS_A_CHANNEL = 2
_BETWEEN_SCANS_S = 0.25
"""From one channel's first scan to the next one's: faster than any operator."""
_OVERLAPPED = ("--channels", "6", "--overlap")


def feed(
    workstation: Workstation, channel: int, cells: int, fault: Fault | None
) -> list[tuple[float, Record]]:
    """Each cell is in its holder when it is scanned, so the times hold no handling."""
    assert workstation.virtual_operator is not None
    timed = []
    time.sleep((channel - 1) * _BETWEEN_SCANS_S)
    for index in range(cells):
        request = Request(f"C{channel}-{index}", "1", "benchmark", channel=channel)
        workstation.virtual_operator.plant(request.cell_id, fault, bad=False)
        scanned_s = time.perf_counter()
        workstation.line.start(request)
        record = workstation.line.dispatcher.wait_until_over(request.request_id, 180).record
        assert record is not None
        timed.append((time.perf_counter() - scanned_s, record))
    return timed


@contextmanager
def bench_for(folder: Path, lanes: int, *options: str) -> Iterator[None]:
    """In another process, with its station file in the folder."""
    command = [sys.executable, "-m", "station.cli", "bench", "--lanes", str(lanes), *options]
    with subprocess.Popen([*command, "--out", folder / "station.toml"], stdout=subprocess.PIPE) as bench:
        try:
            assert bench.stdout is not None
            bench.stdout.readline()
            yield
        finally:
            bench.terminate()


def run(lanes: int, cells: int, *options: str, fault: Fault | None = None) -> float:
    with tempfile.TemporaryDirectory() as scratch, bench_for(Path(scratch), lanes, *options):
        print(f"{lanes} lane(s) {' '.join(options)}{f', {fault} on one channel' if fault else ''}")
        return _measure(Path(scratch), cells, fault)


def _measure(folder: Path, cells: int, fault: Fault | None) -> float:
    setup = read_setup(folder)
    plan, lanes = plan_of(setup.recipe.recipe), setup.config.lanes
    channels = [channel for lane in lanes for channel in lane.channels]
    with (
        timed_turns() as turns,
        open_station(folder, setup) as station,
        ThreadPoolExecutor(len(channels)) as pool,
    ):
        workstation = station.require_workstation()
        feeds = [pool.submit(feed, workstation, at, cells, fault if at == 1 else None) for at in channels]
        timed = [each for fed in feeds for each in fed.result()]
        sound = [(taken_s, record) for taken_s, record in timed if record.outcome.verdict != "RETEST"]
        recordings = load_recordings(station.store, [record.test_id for _, record in sound]).values()
    rest_samples = {int((each.trace.time_s > 0).sum()) for each in recordings if each.trace}
    print(f"  {len(sound)} of {len(timed)} tests sound; samples in each rest: {sorted(rest_samples)}")
    if lanes[0].voltmeters:
        print(
            "  Seconds of a turn:",
            ", ".join(f"{name} {mean_s:.3f}" for name, mean_s in turns.means_s().items()),
        )
    else:
        print(
            f"  At most {max(s for s, _ in sound) - plan.total_s:.2f} s over the recipe's {plan.total_s:g} s"
        )
    if cells < 2:
        return np.nan
    # From each lane's first verdict to its last, which leaves out the time that the lane takes to fill.
    stored_s = [
        sorted(
            record.stored_at.timestamp() for _, record in sound if int(record.channel or 0) in lane.channels
        )
        for lane in lanes
    ]
    cells_an_hour = float(sum(3600 / np.diff(each).mean() for each in stored_s))
    print(f"  {cells_an_hour:.1f} cells an hour", flush=True)
    return cells_an_hour


if __name__ == "__main__":
    one, eight = run(1, _CELLS_A_CHANNEL), run(8, _CELLS_A_CHANNEL)
    overlapped, two = (run(lanes, _CELLS_A_CHANNEL, *_OVERLAPPED) for lanes in (1, 2))
    print(f"Against one lane: eight give {eight / one:.2f}, and an overlapped one {overlapped / one:.2f}")
    print(f"Two overlapped lanes give {two / overlapped:.2f} times one's")
    run(8, 1, fault=Fault.DROPPED_LINK)

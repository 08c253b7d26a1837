"""One lane against eight, on the real-time clock: `python -m benchmarks.throughput`. It takes six minutes."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from instruments.sim.faults import Fault
from station.core.config.setup import read_setup
from station.line.measurement.lanes import plan_of
from station.line.state import Request
from station.server.startup import open_station
from station.server.station import Workstation
from station.store.reading import Record, load_recordings

_CELLS_A_LANE = 2
_BETWEEN_SCANS_S = 0.25
"""From one lane's first scan to the next one's: faster than any operator."""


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
        record = workstation.line.dispatcher.wait_until_over(request.request_id, 120).record
        assert record is not None
        timed.append((time.perf_counter() - scanned_s, record))
    return timed


@contextmanager
def bench_for(folder: Path, lanes: int) -> Iterator[None]:
    """In another process, with its station file in the folder."""
    command = [sys.executable, "-m", "station.cli", "bench", "--lanes", str(lanes)]
    with subprocess.Popen([*command, "--out", folder / "station.toml"], stdout=subprocess.PIPE) as bench:
        try:
            assert bench.stdout is not None
            bench.stdout.readline()
            yield
        finally:
            bench.terminate()


def _run(lanes: int, cells: int, fault: Fault | None = None) -> float:
    with tempfile.TemporaryDirectory() as scratch, bench_for(Path(scratch), lanes):
        return _measure(Path(scratch), lanes, cells, fault)


def _measure(folder: Path, lanes: int, cells: int, fault: Fault | None) -> float:
    setup = read_setup(folder)
    plan = plan_of(setup.recipe.recipe)
    with open_station(folder, setup) as station, ThreadPoolExecutor(lanes) as pool:
        workstation, began_s = station.require_workstation(), time.perf_counter()
        feeds = [
            pool.submit(feed, workstation, at, cells, fault if at == 1 else None)
            for at in range(1, lanes + 1)
        ]
        timed = [each for fed in feeds for each in fed.result()]
        cells_an_hour = len(timed) * 3600 / (time.perf_counter() - began_s)
        sound = [(taken_s, record) for taken_s, record in timed if record.outcome.verdict != "RETEST"]
        recordings = load_recordings(station.store, [record.test_id for _, record in sound]).values()
    rest_samples = {int((each.trace.time_s > 0).sum()) for each in recordings if each.trace}
    print(
        f"{lanes} lane(s){f', {fault} on one' if fault else ''}: {len(sound)} of {len(timed)} tests sound, "
        f"{cells_an_hour:.1f} cells an hour, at most {max(s for s, _ in sound) - plan.total_s:.2f} s "
        f"over the recipe's {plan.total_s:g} s, samples in each rest {sorted(rest_samples)}"
    )
    return cells_an_hour


if __name__ == "__main__":
    one, eight = _run(1, _CELLS_A_LANE), _run(8, _CELLS_A_LANE)
    print(f"Eight lanes give {eight / one:.2f} times one lane's cells an hour")
    _run(8, 1, Fault.DROPPED_LINK)

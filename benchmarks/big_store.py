"""Eight lanes on a million-test store against an empty one: `python -m benchmarks.big_store`. Five minutes.

It runs on the real-time clock. Meanwhile the operator's screen is polled, and the Overview is reloaded.
"""

import logging
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.measure import in_fresh_process, peak_memory_mb, print_rows, timed
from benchmarks.qa_scale import SIZES, fill
from benchmarks.throughput import bench_for, feed

_LANES, _CELLS_A_LANE = 8, 2
_POLL_S, _RELOAD_S = 0.25, 10.0


def _beyond_the_recipe_s(folder: Path) -> list[float]:
    from station.core.actor import GUEST, Actor, Role
    from station.core.config.setup import read_setup
    from station.line.measurement.lanes import plan_of
    from station.server.periodic import repeating
    from station.server.startup import open_station
    from tests.support.qa_pages import page_app

    logging.disable(logging.WARNING)
    with bench_for(folder, _LANES), open_station(folder, setup := read_setup(folder)) as station:
        workstation, page = station.require_workstation(), page_app("overview", station.store, {})
        page.run()
        with (
            repeating(
                "The screen",
                lambda: workstation.screen.state(Actor(GUEST, Role.QA)),
                _POLL_S,
                is_sparing=False,
            ),
            repeating("The QA page", page.run, _RELOAD_S, is_sparing=False),
            ThreadPoolExecutor(_LANES) as pool,
        ):
            feeds = [pool.submit(feed, workstation, at + 1, _CELLS_A_LANE, None) for at in range(_LANES)]
            tests = [each for fed in feeds for each in fed.result()]
        if page.exception or any(record.outcome.verdict == "RETEST" for _, record in tests):
            raise RuntimeError(f"The page or a test failed: {page.exception}")
    return [taken_s - plan_of(setup.recipe.recipe).total_s for taken_s, _ in tests]


def _hold_check(folder: Path, *, whole: bool) -> tuple[float, float]:
    from station.quality.batches.holds import HoldCheck, hold_anomalous_batches
    from station.store.opening import open_store

    with open_store(folder) as store:
        check, before_mb = HoldCheck(store), peak_memory_mb()
        run = timed(lambda: hold_anomalous_batches(store) if whole else check.run())
        return run.cpu_s, peak_memory_mb() - before_mb


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        empty, *filled = (Path(scratch, str(tests)) for tests in (0, *SIZES))
        empty.mkdir()
        rows = []
        for folder in filled:
            in_fresh_process(fill, folder, int(folder.name))
            costs = (in_fresh_process(partial(_hold_check, whole=whole), folder) for whole in (False, True))
            rows.append([f"{int(folder.name):,}", *(f"{cpu_s:.2f} s, {mb:.0f} MB" for cpu_s, mb in costs)])
        print_rows(["Tests", "The line's hold check", "Analysing everything"], rows)
        rows = []
        for folder in (empty, filled[-1]):
            beyond_s = in_fresh_process(_beyond_the_recipe_s, folder)
            rows.append(
                [f"{int(folder.name):,}", f"{statistics.median(beyond_s):.2f}", f"{max(beyond_s):.2f}"]
            )
        print_rows(["Tests", "Beyond the recipe, median (s)", "At most (s)"], rows)


if __name__ == "__main__":
    main()

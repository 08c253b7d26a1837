"""Time and peak memory of a refit that streams 10,000 and then 100,000 traces from the store.

The larger store takes about 2.5 GB of temporary disk space.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from analytics.trace import Trace
from benchmarks.fit_traces import REST_V, TIME_S, spread_modes
from benchmarks.measure import in_fresh_process, peak_memory_mb, print_rows, timed
from station.core.grading import fit_and_grade
from station.core.recipe.files import load_recipe
from station.core.verdict import Recording
from station.store.opening import open_store
from station.store.recipes import adopt_recipe
from station.store.refit.plan import FitChange, plan_refit
from station.store.refit.report import report_refit
from station.store.refit.run import run_refit
from station.store.writing import NewTest, add_recordings, add_results, add_tests

_SIZES = (10_000, 100_000)
_DISTINCT_TRACES = 2500
_LOADED_S = np.arange(-2100, 1) / 200
_CURRENT_A, _DCIR_OHM = -4.9, 0.04


def fill_store(folder: Path, count: int) -> None:
    """Whole recordings, as the default recipe makes them. Encoding is slow, so they repeat."""
    time_s, random = np.concatenate([_LOADED_S, TIME_S]), np.random.default_rng(0)
    loaded_v = REST_V + _CURRENT_A * _DCIR_OHM * (_LOADED_S > -10)
    recordings = [
        Recording(Trace(time_s, np.append(random.normal(loaded_v, 1e-4), rest_v), _CURRENT_A, 10.0, REST_V))
        for rest_v in spread_modes(_DISTINCT_TRACES).voltage_v
    ]
    with open_store(folder, create=True) as store:
        store.claim(simulated=True)
        recipe = adopt_recipe(store, load_recipe()).recipe
        outcomes = fit_and_grade(recordings, recipe, simulated=True)
        for first in range(0, count, _DISTINCT_TRACES):
            cells = range(first, first + _DISTINCT_TRACES)
            tests = [NewTest(f"C{cell}", str(cell // 100), recipe.name, recipe.version, "") for cell in cells]
            test_ids = add_tests(store, tests)
            if first:
                store.db.execute(
                    "INSERT INTO recordings SELECT * REPLACE (test_id + ? AS test_id) FROM recordings "
                    "WHERE test_id <= ? ORDER BY test_id",
                    first,
                    _DISTINCT_TRACES,
                )
            else:
                add_recordings(store, dict(zip(test_ids, recordings, strict=True)))
            add_results(store, dict(zip(test_ids, outcomes, strict=True)), recipe.settings)


def measure_refit(folder: Path) -> tuple[int, float, float]:
    """The tests refitted, the seconds from opening the store to closing it, and the peak in megabytes."""
    import analytics.pulse_fit  # noqa: F401  PyTorch's import is a fixed cost, and is not timed.

    def refit() -> int:
        with open_store(folder, host=True) as store:
            (job,) = plan_refit(store, FitChange(window_s=39.0))
            (count,) = run_refit(store, [job], lambda _done, _total: None)
            return report_refit(store, job, count).refitted

    run = timed(refit)
    return run.result, run.wall_s, peak_memory_mb()


def main() -> None:
    runs = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "store"
        for count in _SIZES:
            in_fresh_process(fill_store, folder, count)
            runs.append(in_fresh_process(measure_refit, folder))
            shutil.rmtree(folder)
    first_s = runs[0][1] / runs[0][0]
    print_rows(
        ("Traces", "Seconds", "µs a trace", "Against the first", "Peak memory (MB)"),
        [
            (
                f"{count:,}",
                f"{wall_s:.1f}",
                f"{1e6 * wall_s / count:.0f}",
                f"{wall_s / count / first_s:.2f}×",
                f"{peak_mb:.0f}",
            )
            for count, wall_s, peak_mb in runs
        ],
    )


if __name__ == "__main__":
    main()

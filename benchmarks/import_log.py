"""`pulseqc import` of a large text log, against `pandas.read_csv` of the same file.

Run as `python -m benchmarks.import_log [MB]`. The import is the whole command in a new process: starting
Python, hashing, reading, finding pulses, the fit and the store. The baseline is the call to read_csv alone.
"""

import contextlib
import io
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import in_fresh_process, peak_memory_mb, print_rows, timed

_RATE_HZ = 10
_CYCLE_S, _PULSE_FROM_S, _PULSE_S = 120, 10, 10
_CYCLES_A_BLOCK = 25
_TAU_S, _BRANCH_OHM = np.array([[0.09], [2.0], [15.0]]), np.array([[0.005], [0.002], [0.008]])
_REPEATS = 2


def write_log(path: Path, size_mb: float, *, wide: bool) -> None:
    """A pulse every two minutes. Three columns give the most rows a byte, and so need the most memory."""
    ticks = np.arange(1, _CYCLES_A_BLOCK * _CYCLE_S * _RATE_HZ + 1)
    since_s = ticks % (_CYCLE_S * _RATE_HZ) / _RATE_HZ - _PULSE_FROM_S
    current_a = np.where((since_s > 0) & (since_s <= _PULSE_S), -4.9, 0.0)
    filled = -np.expm1(-np.clip(since_s, 0, _PULSE_S) / _TAU_S) * np.exp(
        -np.maximum(since_s - _PULSE_S, 0) / _TAU_S
    )
    voltage_v = 3.6 + 0.029 * current_a - 4.9 * (_BRANCH_OHM * filled).sum(0)
    random = np.random.default_rng(0)
    with path.open("wb") as file:
        while file.tell() < size_mb * 1e6:
            columns = {
                "Test_Time(s)": ticks / _RATE_HZ,
                "Current(A)": current_a,
                "Voltage(V)": (voltage_v + random.normal(0, 3e-5, ticks.size)).round(6),
            }
            if wide:
                dates = (1_700_000_000 + ticks // _RATE_HZ).astype("datetime64[s]")
                columns |= {"Data_Point": ticks, "Date_Time": dates, "Step_Time(s)": since_s.round(1)}
                for name in ("Power(W)", "Capacity(Ah)", "Energy(Wh)", "dV/dt(V/s)", "Aux_Temperature_1(C)"):
                    columns[name] = random.normal(25, 0.1, ticks.size).round(5)
            pyarrow.csv.write_csv(
                pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=not file.tell())
            )
            ticks = ticks + ticks.size


def _read_with_pandas(path: Path) -> tuple[float, float, int]:
    import pandas as pd

    run = timed(lambda: len(pd.read_csv(path)))
    return run.wall_s, run.cpu_s, run.result


def _import(path: Path) -> tuple[float, float]:
    """Gives this process's CPU time and peak memory."""
    from station.cli.main import main

    output = io.StringIO()
    with (
        tempfile.TemporaryDirectory() as data,
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
        contextlib.suppress(SystemExit),
    ):
        main(["import", str(path), "--data", data])
    if "UNGRADED" not in output.getvalue():
        raise RuntimeError(f"The import failed: {output.getvalue()}")
    return time.process_time(), peak_memory_mb()


def main(largest_mb: float) -> None:
    rows = []
    for wide in (False, True):
        first_s_per_mb = None
        for size_mb in (largest_mb / 10, largest_mb / 2, largest_mb):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "cell.csv"
                write_log(path, size_mb, wide=wide)
                pandas_s, pandas_cpu_s, count = min(
                    in_fresh_process(_read_with_pandas, path) for _ in range(_REPEATS)
                )
                ours = timed(lambda path=path: in_fresh_process(_import, path), _REPEATS)
            cpu_s, peak_mb = ours.result
            first_s_per_mb = first_s_per_mb or ours.wall_s / size_mb
            rows.append(
                [
                    *(
                        "11" if wide else "3",
                        f"{size_mb:g}",
                        f"{count:,}",
                        f"{pandas_s:.1f}",
                        f"{ours.wall_s:.1f}",
                    ),
                    *(f"{ours.wall_s / pandas_s:.2f}", f"{cpu_s / pandas_cpu_s:.2f}"),
                    *(f"{ours.wall_s / size_mb / first_s_per_mb:.2f}", f"{peak_mb:.0f}"),
                ]
            )
    sizes = ["Columns", "MB", "Rows", "read_csv (s)", "import (s)"]
    print_rows([*sizes, "Ratio", "CPU ratio", "Time a MB, to the smallest", "Peak (MB)"], rows)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 500)

"""`analyze` on a published folder of 100 stations: `python -m benchmarks.plant [RESULTS]`.

The results are made up, in the published form, and have no traces. Each batch is split between stations,
every 100th is bad, and one station reads 3 % high.
"""

import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks.measure import in_fresh_process, peak_memory_mb, print_rows, timed

STATIONS, CELLS_A_BATCH, CELLS_A_VISIT = 100, 2000, 200
_ROWS_A_FILE = 50_000
_MEASURED = ("tau1_s", "tau2_s", "tau3_s", "r_pulse_ohm", "dcir_ohm", "r0_ohm")


def fill(folder: Path, results: int) -> float:
    """Publishes some simulated tests, and makes the rest after their pattern. Gives a trace's size in kB."""
    from station.cli.main import main
    from station.store.publishing.files import read_parquet, write_parquet

    for command in (["simulate", "--batches", "4"], ["publish", str(folder)]):
        with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
            main([*command, "--data", str(folder.parent / "seed")])
    (seed_file,) = folder.glob("results/*/*.parquet")
    seed = read_parquet(seed_file)
    seed_file.unlink()
    random = np.random.default_rng(1)
    for station in range(STATIONS):
        for first in range(0, results // STATIONS, _ROWS_A_FILE):
            index = np.arange(first, min(first + _ROWS_A_FILE, results // STATIONS))
            place = folder / "results" / f"station=s{station:03d}" / f"{first + 1:016d}.parquet"
            write_parquet(_made_up(seed, station, index, random), place)
    return next(folder.glob("traces/*/*.parquet")).stat().st_size / seed.num_rows / 1e3


def _made_up(seed: pa.Table, station: int, index: np.ndarray, random: np.random.Generator) -> pa.Table:
    visit = index // CELLS_A_VISIT
    batch = visit * (STATIONS * CELLS_A_VISIT // CELLS_A_BATCH) + (station + visit * (station // 10)) % 10
    rows = seed.take(np.zeros(index.size, int))
    columns = {name: rows[name] for name in rows.column_names}
    for number, field in enumerate(seed.schema):
        if pa.types.is_floating(field.type) and rows[field.name][0].is_valid:
            of_batch = np.random.default_rng(number).standard_normal(batch.max() + 1)[batch]
            spread = 1 + 0.015 * of_batch + 0.04 * random.standard_normal(index.size)
            bias = 1.03 if station == 7 and field.name in _MEASURED else 1.0
            columns[field.name] = rows[field.name][0].as_py() * spread * bias
    columns["tau1_s"] *= np.where(batch % 100 == 50, 0.79, 1)
    when = pa.array(1_700_000_000_000_000 + 7_000_000 * index, seed.schema.field("tested_at").type)
    serial = pc.cast(pa.array(station * 10**9 + index), pa.string())
    columns |= {"test_id": index + 1, "result_id": index + 1, "tested_at": when, "stored_at": when}
    columns |= {"cell_id": serial, "request_id": serial, "batch": batch, "channel": index % 8 + 1}
    return pa.table(columns).cast(seed.schema)


def _analyze(folder: Path) -> tuple[dict, float]:
    from station.cli.main import main

    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()) as out:
        main(["analyze", "--data", str(folder), "--json"])
    return json.loads(out.getvalue()), peak_memory_mb()


if __name__ == "__main__":
    largest, table = int(sys.argv[1]) if sys.argv[1:] else 10_000_000, []
    for count in (largest // 10, largest):
        with tempfile.TemporaryDirectory() as scratch:
            share = Path(scratch) / "share"
            trace_kb = in_fresh_process(fill, share, count)
            run = timed(lambda share=share: in_fresh_process(_analyze, share), repeats=2)
            found, peak_mb = run.result
            size = sum(path.stat().st_size for path in share.glob("results/*/*")) / count
            biased = [bias["station"] for bias in found["station_anova"]["tau1_s"]["biased"]]
            flagged = f"{len(found['flagged_batches'])} of {found['batches']}"
            cost = [f"{run.wall_s:.1f}", f"{peak_mb:.0f}", f"{size:.0f}", f"{trace_kb:.1f}"]
            table.append([f"{found['cells']:,}", *cost, flagged, ", ".join(biased)])
    print_rows(["Results", "Seconds", "Peak MB", "Bytes a result", "kB a trace", "Flagged", "Biased"], table)

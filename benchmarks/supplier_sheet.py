"""A supplier's sheet against a lot of which every cell was read, beside pandas reading and joining the two.

Run as `python -m benchmarks.supplier_sheet [ROWS]`. Ours is the whole of `pulseqc batch receive --sheet`
in a new process: starting Python, reading and storing the sheet, and all that `batch show` finds.
"""

import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import in_fresh_process, peak_memory_mb, print_rows, timed

_LEAKING, _UNLISTED = 40, 25


def _write_tables(folder: Path, rows: int) -> None:
    """A leaking cell has lost 3 mV, in a lot whose OCVs spread by 5 mV."""
    random, number = np.random.default_rng(0), np.arange(rows + _UNLISTED)
    serials, ocv_v = [f"04QCB7{each:09}" for each in number], random.normal(3.6, 0.005, number.size)
    acir_mohm = random.normal(20, 0.6, number.size)
    lost_v = 0.002 + random.normal(0, 2e-4, number.size) + 0.003 * (number < _LEAKING)
    ours = {"cell_id": serials, "batch": "LOT", "ocv_v": (ocv_v - lost_v).round(5)}
    ours |= {"dcir_ohm": (0.0017 * acir_mohm + random.normal(0, 3e-4, number.size)).round(6)}
    pd.DataFrame(ours | {"tested_at": "2026-03-21T12:00Z"}).to_csv(folder / "ours.csv", index=False)
    theirs = {"Barcode": serials, "OCV (V)": ocv_v.round(4), "IR (mOhm)": acir_mohm.round(2)}
    theirs |= {"Capacity (mAh)": random.normal(4950, 30, number.size).round(), "Date": "2026-03-01 08:00"}
    sheet = pd.DataFrame(theirs | {"Tray": number // 100 + 1, "Position": number % 100 + 1})[:rows]
    sheet.to_csv(folder / "theirs.csv", index=False)
    sheet.to_excel(folder / "theirs.xlsx", index=False)


def _pulseqc(*arguments: object) -> tuple[str, float]:
    """What it printed, and its peak memory."""
    from station.cli.main import main

    output = io.StringIO()
    with (
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(io.StringIO()),
        contextlib.suppress(SystemExit),
    ):
        main(list(map(str, arguments)))
    return output.getvalue(), peak_memory_mb()


def _join_with_pandas(sheet: Path) -> int:
    theirs = pd.read_csv(sheet) if sheet.suffix == ".csv" else pd.read_excel(sheet)
    return len(theirs.merge(pd.read_csv(sheet.with_name("ours.csv")), left_on="Barcode", right_on="cell_id"))


def main(rows: int) -> None:
    table = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _write_tables(folder, rows)
        data = ("--data", folder / "data")
        in_fresh_process(_pulseqc, "import", folder / "ours.csv", *data)
        for sheet in (folder / "theirs.csv", folder / "theirs.xlsx"):
            receive = (
                "batch",
                "receive",
                "LOT",
                "--size",
                rows + _UNLISTED,
                "--sheet",
                sheet,
                "--json",
                *data,
            )
            ours = timed(lambda receive=receive: in_fresh_process(_pulseqc, *receive), 2)
            joined = timed(lambda sheet=sheet: in_fresh_process(_join_with_pandas, sheet), 2)
            found, peak_mb = json.loads(ours.result[0]), ours.result[1]
            times = (f"{each:.1f}" for each in (joined.wall_s, ours.wall_s, ours.wall_s / joined.wall_s))
            leaking, unlisted = (len(found[key]) for key in ("self_discharge_outliers", "unlisted_cells"))
            counts = (f"{leaking} of {_LEAKING}", f"{unlisted} of {_UNLISTED}")
            table.append([sheet.suffix, f"{rows:,}", *times, f"{peak_mb:.0f}", *counts])
    print_rows(
        ["Sheet", "Rows", "pandas (s)", "Ours (s)", "Ratio", "Peak (MB)", "Leaking", "Unlisted"], table
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)

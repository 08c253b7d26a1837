"""What a cell's first checkups show, and how the cell ended."""

from collections.abc import Sequence

import pandas as pd

from analytics.errors import UnusableDataError
from analytics.studies.checkups import positive, present, require_columns

TAUS = ("tau1_s", "tau2_s", "tau3_s")
RECOVERY = ("recovery_v", "r_pulse_ohm")
"""The same thing at one current; a table has one or the other."""
CAPACITY = ("capacity_ah", "soh_pct")


def time_constants(table: pd.DataFrame) -> list[str]:
    require_columns(table, TAUS[:1])
    return present(table, TAUS)


def summarise_early_life(table: pd.DataFrame, checkups: int, taus: Sequence[str]) -> pd.DataFrame:
    """One row for each cell of an ordered table that has `checkups` tests with all of `taus`.

    Columns: `<quantity>_first`, `_last` and `_slope` (a checkup) over those tests; `days` that they took;
    `final_soh_pct`, the last SOH from the last of them on; and `later`, whether that came after them.
    """
    if checkups < 2:
        raise UnusableDataError("A slope needs 2 checkups or more. Ask for more.")
    quantities = positive(table.reindex(columns=[*TAUS, *RECOVERY, *CAPACITY]))
    complete = table[quantities[list(taus)].notna().all(axis="columns")]
    early = complete.groupby("cell_id").head(checkups)
    early = early[early.groupby("cell_id")["checkup"].transform("size") == checkups]

    cells = early["cell_id"]
    columns = {}
    for name, values in quantities.loc[early.index].items():
        place = early["checkup"].astype(float).where(values.notna())
        place -= place.groupby(cells).transform("mean")
        columns[f"{name}_first"] = values.groupby(cells).first()
        columns[f"{name}_last"] = values.groupby(cells).last()
        columns[f"{name}_slope"] = (place * values).groupby(cells).sum() / (place**2).groupby(cells).sum()
    summary = pd.DataFrame(columns)

    summary["days"] = float("nan")
    if present(early, ["tested_at"]):
        times = early.groupby("cell_id")["tested_at"]
        summary["days"] = (times.max() - times.min()) / pd.Timedelta(days=1)
    last_early = early.groupby("cell_id")["checkup"].max()
    ends = table.dropna(subset="soh_pct").groupby("cell_id")[["checkup", "soh_pct"]].last()
    ends = ends.reindex(summary.index)
    summary["final_soh_pct"] = ends["soh_pct"].where(ends["checkup"] >= last_early)
    summary["later"] = ends["checkup"] > last_early
    return summary

"""Tables with one row for each test of a cell."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from analytics.errors import UnusableDataError

ORDERS = ("checkup", "tested_at")


def require_columns(table: pd.DataFrame, columns: Iterable[str]) -> None:
    if missing := [column for column in columns if column not in table or table[column].isna().all()]:
        raise UnusableDataError(f"There are no values of {', '.join(missing)}. The study needs them.")


def present(table: pd.DataFrame, columns: Iterable[str]) -> list[str]:
    """Those of `columns` that hold any value."""
    return [column for column in columns if column in table and table[column].notna().any()]


def positive(values: pd.DataFrame) -> pd.DataFrame:
    """No cell has a τ, R or capacity of zero or less: such an entry stands for a missing one."""
    numbers = values.astype(float)
    return numbers.where(np.isfinite(numbers) & (numbers > 0))


def in_checkup_order(table: pd.DataFrame) -> pd.DataFrame:
    """Sorted by cell and `checkup`, which is counted from `tested_at` where the table has none.

    A cell with capacities and no SOH gets its SOH from its first capacity.
    """
    require_columns(table, ["cell_id"])
    if not (orders := present(table, ORDERS)):
        raise UnusableDataError("Nothing orders a cell's tests. Add a column checkup or tested_at.")
    keys = ["cell_id", orders[0]]
    table = table.dropna(subset=keys).drop_duplicates().sort_values(keys).reset_index(drop=True)
    if (repeated := table.duplicated(keys)).any():
        cell_id, place = table.loc[repeated, keys].iloc[0]
        place = f"{place:g}" if orders[0] == "checkup" else place
        raise UnusableDataError(f"Cell {cell_id} has two different rows with {orders[0]} {place}. Keep one.")
    if orders[0] != "checkup":
        table["checkup"] = table.groupby("cell_id").cumcount() + 1

    health = positive(table.reindex(columns=["soh_pct", "capacity_ah"]))
    by_cell = health.groupby(table["cell_id"])
    from_capacity_pct = 100 * health["capacity_ah"] / by_cell["capacity_ah"].transform("first")
    soh_pct = health["soh_pct"].where(by_cell["soh_pct"].transform("count") > 0, from_capacity_pct)
    return table.assign(soh_pct=soh_pct)

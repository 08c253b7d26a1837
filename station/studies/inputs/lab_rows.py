"""Which stored test each row of a table of lab measurements belongs to."""

from pathlib import Path

import pandas as pd

from analytics.studies.checkups import present
from station.core.errors import InputError
from station.store.store import Store
from station.store.studies.lab_measurements import (
    counted_tests_of_cells,
    counted_tests_with_ids,
    known_serials,
)

_NEAR = pd.Timedelta(days=3)
_DATES = ("measured_at", "tested_at", "date")


def tests_of_rows(
    store: Store, table: pd.DataFrame, lines: pd.Index, path: Path
) -> tuple["pd.Series[int]", tuple[str, ...]]:
    """The test of each of `lines`, and the cells that the store does not know.

    By `test_id`, else by cell and date, else by cell and the order of `checkup`, else by cell alone.
    """
    keys = present(table, ["test_id", *_DATES, "checkup", "cell_id"])
    if "test_id" not in keys and "cell_id" not in keys:
        raise InputError(f"{path} does not say which test a row belongs to. Add a column cell_id or test_id.")
    for name in {keys[0]} if keys[0] == "test_id" else {keys[0], "cell_id"}:
        if (empty := table.loc[lines, name].isna()).any():
            raise InputError(f"{path}, line {empty.idxmax()} has no {name}. Fill it in, or delete the row.")

    if "cell_id" in keys:
        table = table.assign(cell_id=_as_stored(store, table["cell_id"]))
    unknown: tuple[str, ...] = ()
    if keys[0] == "test_id":
        test_ids = _by_id(store, table.loc[lines], path)
    else:
        table = table.dropna(subset=[keys[0], "cell_id"])
        tests = counted_tests_of_cells(store, table["cell_id"].unique())
        known = table["cell_id"].isin(tests["cell_id"])
        unknown = tuple(sorted(table.loc[~known, "cell_id"].unique()))
        if not known[lines].any():
            raise InputError(
                f"{path}: the store has no test of its cells, such as {unknown[0]}. Test or import them "
                "first."
            )
        table, lines = table[known], lines[known[lines]]
        if keys[0] in _DATES:
            test_ids = _by_date(table.loc[lines], tests[tests["sound"]], keys[0], path)
        else:
            test_ids = _by_order(table, tests, path).loc[lines]
    if (repeated := test_ids.duplicated()).any():
        line = repeated.idxmax()
        raise InputError(
            f"{path}: lines {(test_ids == test_ids[line]).idxmax()} and {line} both belong to test "
            f"{test_ids[line]}. Keep one, or join them into one row."
        )
    return test_ids, unknown


def _as_stored(store: Store, cell_ids: "pd.Series[str]") -> "pd.Series[str]":
    """A serial that was typed in another letter case is still that cell."""
    stored = known_serials(store, cell_ids.dropna().unique())
    return cell_ids.map(lambda typed: stored.get(typed, typed))


def _by_id(store: Store, table: pd.DataFrame, path: Path) -> "pd.Series[int]":
    tests = counted_tests_with_ids(store, table["test_id"])
    cells = table["test_id"].map(dict(zip(tests["test_id"], tests["cell_id"], strict=True)))
    named = table["cell_id"].fillna(cells) if "cell_id" in table else cells
    if (wrong := cells.isna() | (cells != named)).any():
        line = wrong.idxmax()
        cause = (
            "is not in the store, or was voided"
            if pd.isna(cells[line])
            else f"is of cell {cells[line]}, not {named[line]}"
        )
        raise InputError(f"{path}, line {line}: test {table['test_id'][line]:.15g} {cause}. Correct the row.")
    return table["test_id"].astype("int64")


def _by_date(table: pd.DataFrame, tests: pd.DataFrame, column: str, path: Path) -> "pd.Series[int]":
    rows = pd.DataFrame({"cell_id": table["cell_id"], "tested_at": table[column]}).sort_values("tested_at")
    tests = tests.astype(rows.dtypes.to_dict())
    nearest = pd.merge_asof(rows, tests, on="tested_at", by="cell_id", direction="nearest", tolerance=_NEAR)
    test_ids = nearest["test_id"].set_axis(rows.index).sort_index()
    if test_ids.isna().any():
        line = test_ids.isna().idxmax()
        raise InputError(
            f"{path}, line {line}: cell {rows['cell_id'][line]} has no sound test within {_NEAR.days} days "
            f"of {rows['tested_at'][line]:%Y-%m-%d}. Delete the row, or give each row its test_id."
        )
    return test_ids.astype("int64")


def _by_order(table: pd.DataFrame, tests: pd.DataFrame, path: Path) -> "pd.Series[int]":
    """Checkups may count from 0 or 1, and skip numbers, so only equal counts prove which test is which."""
    ordered = bool(present(table, ["checkup"]))
    if ordered and (repeated := table.duplicated(["cell_id", "checkup"])).any():
        raise InputError(f"{path}, line {repeated.idxmax()} repeats a checkup of its cell. Keep one row.")
    tests_by_cell = dict(iter(tests.groupby("cell_id")))
    test_ids: dict[int, int] = {}
    for cell_id, rows in (table.sort_values("checkup") if ordered else table).groupby("cell_id"):
        stored = tests_by_cell[cell_id]
        if len(stored) != len(rows):
            stored = stored[stored["sound"]]
        if len(stored) != len(rows) or (len(rows) > 1 and not ordered):
            raise InputError(
                f"{path} has {len(rows)} row(s) of cell {cell_id}, and the store {len(stored)} sound "
                "test(s). Give one numbered checkup row for each test, or add a column date or test_id."
            )
        test_ids.update(zip(rows.index, stored["test_id"], strict=True))
    return pd.Series(test_ids)

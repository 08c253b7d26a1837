"""Tables of results, one row a test: published ones, a lab's own, and PulseQC's exports."""

from pathlib import Path

import pandas as pd

from analytics.metrics import FIT_COLUMNS, METRICS
from analytics.sound_values import without_doubtful_values
from station.core.errors import InputError
from station.importing.formats.table import read_table

_TEXT = (
    *("cell_id", "batch", "channel", "supplier", "operator", "station", "recipe", "settings"),
    *("verdict", "purpose", "simulated", "reasons", "causes", "flags"),
)
_MILLI = {f"{stem}_m{unit}": name for name in FIT_COLUMNS for stem, _, unit in [name.rpartition("_")] if stem}
CORRECTED = {f"corrected_{metric}": metric for metric in METRICS if metric != "ocv_v"}
_NUMBERS = (*FIT_COLUMNS, *CORRECTED, *_MILLI, "temperature_c", "checkup")
RESULT_NAMES = {*METRICS, *(milli for milli, name in _MILLI.items() if name in METRICS)}
_VERDICTS = ("PASS", "FAIL", "RETEST", "UNGRADED")
_PURPOSES = ("production", "reference", "gauge")


def read_results(path: Path) -> pd.DataFrame:
    """The rows that count in batch statistics, indexed by line, with `batch` and `channel` as text.

    Of a PulseQC export, that is each production cell's latest sound test, at 25 °C where it was corrected.
    A value that the row's flags doubt is blank.
    """
    table = read_result_rows(path, required=())
    if "batch" in table:
        _require_values(table, "batch", path)
    if "purpose" in table:
        table = table[table["purpose"] == "production"]
    if "verdict" in table:
        table = table[table["verdict"] != "RETEST"]
        if "cell_id" in table:
            table = in_test_order(table).drop_duplicates("cell_id", keep="last").sort_index()
    for corrected, metric in CORRECTED.items():
        if corrected in table and metric in table:
            table[metric] = table.pop(corrected).fillna(table[metric])
    if table.empty:
        raise InputError(f"{path} has no sound test of a production cell. Give a table that has some.")
    if "settings" in table and len(settings := table["settings"].dropna().unique()) > 1:
        raise InputError(
            f"{path} mixes results of different settings ({settings[0]}; {settings[1]}), which do not "
            "compare. Keep the rows of one."
        )
    return without_doubtful_values(table)


def read_result_rows(path: Path, required: tuple[str, ...]) -> pd.DataFrame:
    """Every row, in SI units and indexed by its line. Each has a value in the `required` columns."""
    table = read_table(path, required=required, text=_TEXT, numbers=_NUMBERS, times=("tested_at",))
    if "recipe_version" in table:  # Our CSV export puts an apostrophe before what would be a formula.
        for name in table.columns.intersection(_TEXT):
            table[name] = table[name].str.replace(r"^'(\s*[=+\-@])", r"\1", regex=True)
    for milli, name in _MILLI.items():
        if milli in table and name not in table:
            table[name] = table.pop(milli) / 1000
    if not any(metric in table and table[metric].notna().any() for metric in METRICS):
        raise InputError(
            f"{path} has no results. Give it values in one of these columns: {', '.join(METRICS)}."
        )
    for name in required:
        _require_values(table, name, path)
    for name in table.columns.intersection(list(METRICS)):
        # A reversed or dead cell's OCV is a reading too.
        if name != "ocv_v" and (impossible := (table[name] < 0) & ~_is_retest(table)).any():
            line = impossible.idxmax()
            raise InputError(
                f"{path}, line {line}: {name} is {table.loc[line, name]:g}, below zero. Correct it."
            )
    if "verdict" in table:
        table["verdict"] = table["verdict"].str.upper()
        _check_choices(table["verdict"].dropna(), _VERDICTS, path)
    if "purpose" in table:
        table["purpose"] = table["purpose"].str.lower().fillna("production")
        _check_choices(table["purpose"], _PURPOSES, path)
    return table


def _require_values(table: pd.DataFrame, name: str, path: Path) -> None:
    if (empty := table[name].isna()).any():
        raise InputError(f"{path}, line {empty.idxmax()} has no {name}. Fill it in, or delete the row.")


def _is_retest(table: pd.DataFrame) -> pd.Series:
    return table["verdict"].str.upper() == "RETEST" if "verdict" in table else pd.Series(False, table.index)


def in_test_order(table: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in ("checkup", "tested_at") if name in table]
    return table.sort_values(keys, kind="stable") if keys else table


def _check_choices(column: pd.Series, choices: tuple[str, ...], path: Path) -> None:
    if not (known := column.isin(choices)).all():
        line = known.idxmin()
        raise InputError(
            f"{path}, line {line}: {column.name} {column[line]!r} is none of {', '.join(choices)}. "
            "Correct it, or rename the column."
        )

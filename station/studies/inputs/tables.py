"""The tables that a study can read in place of the store."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from analytics.errors import UnusableDataError
from analytics.sound_values import without_doubtful_values
from analytics.studies.impedance import is_spectrum_column
from station.core.errors import InputError
from station.importing.formats.detection import open_sheets
from station.importing.formats.table import read_table
from station.importing.tables.results import read_result_table

_MEASURED = ("soh_pct", "capacity_ah", "capacity_mah", "recovery_v")


@contextmanager
def prefixing_refusals(source: object) -> Iterator[None]:
    """Puts the file or folder in front of a study's refusal."""
    try:
        yield
    except UnusableDataError as error:
        raise InputError(f"{source}: {error}") from error


def read_study_table(path: Path, kept_retests: Collection[str] = ()) -> pd.DataFrame:
    """One row a test. Of an export, only the sound values, and the RETESTs with one of these causes alone."""
    table = with_measurements(read_result_table(open_sheets(path), path).rows, path)
    if "verdict" in table:
        kept = table["causes"].isin(kept_retests) if "causes" in table else False
        table = table[(table["verdict"] != "RETEST") | kept]
    for column in ("recipe", "settings"):
        if column in table and len(kinds := table[column].dropna().unique()) > 1:
            raise InputError(
                f"{path} mixes results that differ in {column} ({kinds[0]}; {kinds[1]}), and so do not "
                "compare. Keep the rows of one."
            )
    return without_doubtful_values(table)


def with_measurements(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    """Capacity, SOH and spectra as numbers in our units, or a refusal that names the line."""
    measured = [name for name in table if name in _MEASURED or is_spectrum_column(name)]
    if unread := [name for name in measured if not pd.api.types.is_numeric_dtype(table[name])]:
        table[unread] = read_table(path, numbers=unread)[unread]
    if "capacity_mah" in table and "capacity_ah" not in table:
        table["capacity_ah"] = table.pop("capacity_mah") / 1000
    if "soh_pct" in table and table["soh_pct"].max() < 2:
        raise InputError(f"{path}: soh_pct stays under 2, so it looks like a fraction. Give it in per cent.")
    return table

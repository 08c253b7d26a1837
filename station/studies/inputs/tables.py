"""The tables that a study can read in place of the store."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from analytics.errors import UnusableDataError
from analytics.sound_values import without_doubtful_values
from analytics.studies.impedance import is_spectrum_column
from analytics.trace import Trace
from station.core.errors import InputError
from station.importing.formats.table import read_table
from station.importing.results import read_result_rows

_MEASURED = ("soh_pct", "capacity_ah", "capacity_mah", "recovery_v")
_PER_SAMPLE = ("time_s", "voltage_v")
_MIN_SAMPLES = 10


@contextmanager
def prefixing_refusals(source: object) -> Iterator[None]:
    """Puts the file or folder in front of a study's refusal."""
    try:
        yield
    except UnusableDataError as error:
        raise InputError(f"{source}: {error}") from error


def read_study_table(path: Path, kept_retests: Collection[str] = ()) -> pd.DataFrame:
    """One row a test. Of an export, only the sound values, and the RETESTs with one of these causes alone."""
    table = with_measurements(read_result_rows(path, required=()), path)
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


def read_rests(path: Path) -> list[Trace]:
    """One row a sample, with time counted from the pulse's end. Columns that label a rest tell them apart.

    The pulse is unknown, so each trace gets a nominal one: only its time constants mean anything.
    """
    table = read_table(path, required=_PER_SAMPLE, numbers=_PER_SAMPLE).dropna(subset=list(_PER_SAMPLE))
    labels = _label_columns(table)
    rests = [rest for _, rest in table.groupby(labels, dropna=False)] if labels else [table]
    traces = []
    for rest in rests:
        rest = rest.drop_duplicates(list(_PER_SAMPLE)).sort_values("time_s")
        time_s, voltage_v = rest[list(_PER_SAMPLE)].to_numpy().T
        if (repeated := rest["time_s"].duplicated()).any():
            raise InputError(
                f"{path}, line {repeated.idxmax()}: one rest has two voltages at {time_s[repeated][0]:g} s. "
                "Add a column that names the rest of each row."
            )
        if (time_s > 0).sum() < _MIN_SAMPLES or time_s[time_s > 0][0] > time_s[-1] / _MIN_SAMPLES:
            raise InputError(
                f"{path}, line {rest.index[0]}: a rest needs {_MIN_SAMPLES} samples or more, with time_s "
                "counted from the end of its pulse. For a cycler's log, use `pulseqc import` and then --data."
            )
        recovers_upwards = voltage_v[-1] >= voltage_v[np.argmax(time_s > 0)]
        traces.append(Trace(time_s, voltage_v, -1.0 if recovers_upwards else 1.0, float(time_s[-1])))
    if not traces:
        raise InputError(f"{path} has no row with both time_s and voltage_v.")
    return traces


def _label_columns(table: pd.DataFrame) -> list[str]:
    """A label holds for a whole rest, so each of its values meets the start of one. A reading's do not."""
    early = table["time_s"] <= table["time_s"].quantile(1 / _MIN_SAMPLES)
    others = table.columns.drop(list(_PER_SAMPLE))
    return [name for name in others if early.groupby(table[name]).any().all()]

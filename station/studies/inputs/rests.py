"""Rests as sampled, from a table file."""

from pathlib import Path

import numpy as np
import pandas as pd

from analytics.trace import Trace
from station.core.advice import advice
from station.core.errors import InputError
from station.importing.formats.table import read_table

_PER_SAMPLE = ("time_s", "voltage_v")
_MIN_SAMPLES = 10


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
                "counted from the end of its pulse. For a cycler's log, use "
                + advice(command="`pulseqc import` and then --data.", page="the Import page.")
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

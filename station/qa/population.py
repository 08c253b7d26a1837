"""The cells that statistics are made of: each one's latest sound test."""

from functools import lru_cache
from typing import get_args

import pandas as pd
import pyarrow as pa

from analytics.metrics import METRICS
from analytics.quality.analysis import Analysis
from station.qa.selection import Selection
from station.recipe.model import CorrectableMetric
from station.store.audit import BatchState
from station.store.store import Store
from station.store.writing import Purpose

SOUND = "verdict <> 'RETEST'"
NEWEST_FIRST = "tested_at DESC, station DESC, test_id DESC, result_id DESC"
_LABELS = ("batch", "station", "channel")


def graded(metric: str) -> str:
    """SQL for the value that counts: corrected to 25 °C where it was, and null where the fit doubts it."""
    value = f"coalesce(corrected_{metric}, {metric})" if metric in get_args(CorrectableMetric) else metric
    if not metric.startswith("tau"):
        return value
    doubted = f"contains(array_to_string(flags, ' '), '{metric.removesuffix('s')}')"
    return f"CASE WHEN len(flags) = 0 THEN {value} WHEN NOT {doubted} THEN {value} END"


GRADED_COLUMNS = ", ".join(f"{graded(metric)} AS {metric}" for metric in METRICS)


IS_REPEATED = "hash(cell_id) IN (SELECT hashed FROM repeated)"


@lru_cache(maxsize=1)
def repeated_in(store: Store, selection: Selection) -> pa.Table:
    """Hashes of the cells that have more than one result, for `IS_REPEATED`.

    Only these few need sorting by cell. Two cells that share a hash are merely sorted without need.
    """
    where, parameters = selection.where()
    return store.db.arrow(
        f"SELECT hash(cell_id) AS hashed FROM records WHERE {where} GROUP BY ALL HAVING count(*) > 1",
        *parameters,
    )


def latest_sound(store: Store, selection: Selection) -> pd.DataFrame:
    """One row a cell, with `batch`, `station`, `channel`, `tested_at` and the metrics.

    Single precision keeps seven digits, and halves the memory that ten million cells take.
    """
    where, parameters = selection.where()
    repeated = repeated_in(store, selection)
    metrics = ", ".join(f"({graded(metric)})::FLOAT AS {metric}" for metric in METRICS)
    sound = f"SELECT {', '.join(_LABELS)}, tested_at, {metrics} FROM records WHERE {where} AND {SOUND}"
    table = store.db.arrow(
        f"{sound} AND NOT {IS_REPEATED} UNION ALL "
        f"({sound} AND {IS_REPEATED} "
        f"QUALIFY row_number() OVER (PARTITION BY cell_id ORDER BY {NEWEST_FIRST}) = 1)",
        *parameters,
        *parameters,
        repeated=repeated,
    )
    columns = {}
    for name in table.column_names:
        column, table = table[name], table.drop_columns(name)  # Each is freed as soon as it is converted.
        columns[name] = (column.dictionary_encode() if name in _LABELS else column).to_pandas()
    return pd.DataFrame(columns, copy=False)


@lru_cache(maxsize=2)
def sound_tests(store: Store, selection: Selection, purpose: Purpose) -> pd.DataFrame:
    """Every sound test of the reference cells or of the gauge study's, oldest first."""
    where, parameters = selection.where(purpose)
    return store.db.frame(
        f"SELECT cell_id, station, channel, tested_at, {GRADED_COLUMNS} FROM records "
        f"WHERE {where} AND {SOUND} "
        "QUALIFY row_number() OVER (PARTITION BY station, test_id ORDER BY result_id DESC) = 1 "
        "ORDER BY tested_at, station, test_id",
        *parameters,
    )


def batch_states(store: Store) -> dict[str, BatchState]:
    """A batch that is not listed is open."""
    return {row["batch"]: BatchState(row["state"]) for row in store.db.rows("SELECT * FROM batch_states")}


def analyse(store: Store, selection: Selection) -> Analysis:
    released = (batch for batch, state in batch_states(store).items() if state is BatchState.RELEASED)
    return _analysis(store, selection, frozenset(released))


@lru_cache(maxsize=1)
def _analysis(store: Store, selection: Selection, released: frozenset[str]) -> Analysis:
    """Every click on a page asks again."""
    return Analysis(latest_sound(store, selection), tuple(METRICS), released)

"""The cells that statistics are made of: each one's latest sound test."""

from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans, Integers
from analytics.metrics import COMPARED_METRICS
from analytics.quality.analysis import Analysis
from station.store.counts import tally_of_tests
from station.store.dispositions import revision
from station.store.reading import SOUND, graded, start_of_newest
from station.store.statistics.selection import NEWEST_TESTS, Period, Selection
from station.store.store import Store
from station.store.writing import Purpose

NEWEST_FIRST = "tested_at DESC, test_id DESC, result_id DESC"
_LABELS = "batch, station, channel"


GRADED_COLUMNS = ", ".join(f"{graded(metric)} AS {metric}" for metric in COMPARED_METRICS)


@dataclass(frozen=True, eq=False)
class Population:
    cells: pd.DataFrame
    """One row a cell: `batch`, `station`, `channel`, `tested_at`, `temperature_c`, `failed`, the metrics.

    `hashed` stands for its serial. The categories of `batch` include those with no sound test.
    """


def read_population(store: Store, selection: Selection) -> Population:
    """DuckDB joins, filters and narrows the results to 96 bytes each, with no text among them.

    Cells are told apart by a 64-bit hash, which is much faster than a window over their serials. Among ten
    million, the chance that any two share one is 3 in a million, and one of them would be left out.
    """
    where, parameters = selection.where()
    metrics = ", ".join(f"({graded(metric)})::FLOAT AS {metric}" for metric in COMPARED_METRICS)
    results = store.db.arrow(
        f"SELECT {metrics}, temperature_c::FLOAT AS temperature_c, epoch_us(tested_at) AS tested_at, "
        f"hash({_LABELS}) AS labels, "
        f"hash(cell_id) AS hashed, {SOUND} AS sound, verdict = 'FAIL' AS failed, "
        f"test_id, result_id FROM counted_records WHERE {where}",
        *parameters,
    )
    with ThreadPoolExecutor(1) as pool:
        sorting = pool.submit(_latest_sound, results)
        # Asked second, so that it has every label of the first answer even while the line runs.
        labels = store.db.frame(
            f"SELECT *, hash({_LABELS}) AS key "
            f"FROM (SELECT DISTINCT {_LABELS} FROM counted_records WHERE {where})",
            *parameters,
        ).set_index("key")
        latest = sorting.result()
    columns = {
        name: results[name].to_numpy()[latest]
        for name in (*COMPARED_METRICS, "temperature_c", "tested_at", "labels", "hashed", "failed")
    }
    del results, sorting
    rows = labels.index.get_indexer(columns.pop("labels"))
    columns |= {name: pd.Categorical(labels[name]).take(rows) for name in labels}
    columns["tested_at"] = columns["tested_at"].view("datetime64[us]")
    return Population(pd.DataFrame(columns, copy=False))


population = lru_cache(maxsize=1)(read_population)


def _latest_sound(results: pa.Table) -> Booleans:
    """Which rows are their cell's latest sound result. Only the cells with several need sorting."""
    hashes = np.sort(results["hashed"].to_numpy())
    repeated = pa.array(hashes[1:][hashes[1:] == hashes[:-1]]).unique()
    latest: Booleans = results["sound"].to_numpy().copy()
    rivals = latest & pc.is_in(results["hashed"], repeated).to_numpy()
    order = ["tested_at", "test_id", "result_id"]
    rows = results.select(["hashed", *order]).filter(rivals).to_pandas().set_axis(np.flatnonzero(rivals))
    superseded = rows.sort_values(order).duplicated("hashed", keep="last")
    latest[superseded.index[superseded]] = False
    return latest


@lru_cache(maxsize=2)
def sound_tests(store: Store, selection: Selection, purpose: Purpose) -> pd.DataFrame:
    """Every sound test of the reference cells or of the gauge study's, oldest first."""
    where, parameters = selection.where(purpose)
    return store.db.frame(
        f"SELECT cell_id, station, channel, tested_at, {GRADED_COLUMNS} FROM counted_records "
        f"WHERE {where} AND {SOUND} "
        "QUALIFY row_number() OVER (PARTITION BY station, test_id ORDER BY result_id DESC) = 1 "
        "ORDER BY tested_at, station, test_id",
        *parameters,
    )


def serials_of(store: Store, analysis: Analysis, rows: Integers) -> list[str]:
    hashes = analysis.cells.table["hashed"].to_numpy()[rows]
    found = store.db.arrow(
        "SELECT hash(cell_id) AS hashed, cell_id FROM tests "
        "WHERE hash(cell_id) IN (SELECT hashed FROM wanted)",
        wanted=pa.table({"hashed": hashes}),
    )
    serials = dict(zip(found["hashed"].to_pylist(), found["cell_id"].to_pylist(), strict=True))
    return [serials[hashed] for hashed in hashes.tolist()]


def tally_by_batch(store: Store, selection: Selection) -> pd.DataFrame:
    """Counts by batch and verdict the cells that have a test in the selection."""
    return tally_of_tests(store, *selection.where())


def recent_tally(store: Store, period: Period) -> tuple[pd.DataFrame, datetime | None]:
    """The same for a period, under every recipe.

    With no first day, a large store gives only its newest tests. The second value then says when they began.
    """
    return _recent_tally(store, period, revision(store))


@lru_cache(maxsize=2)
def _recent_tally(store: Store, period: Period, _revision: Hashable) -> tuple[pd.DataFrame, datetime | None]:
    where, parameters = period.where(Purpose.PRODUCTION)
    start = (
        None
        if period.since
        else start_of_newest(store, NEWEST_TESTS, f"kind = 'first' AND {where}", parameters)
    )
    return tally_of_tests(store, *period.where(Purpose.PRODUCTION, start)), start

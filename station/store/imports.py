"""What the store already has of a file that is being imported."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC
from typing import Any, Literal

import pandas as pd
import pyarrow as pa

from analytics.metrics import METRICS
from station.core.recipe.model import FULL_DISCHARGE
from station.core.specification import Reading
from station.core.verdict import readings_from_json
from station.store.store import Store
from station.store.voids import UNDONE


@dataclass(frozen=True)
class ImportedTest:
    source_file: str
    source: str
    cell_id: str


def imported_from(store: Store, sha256: str, place: str) -> ImportedTest | None:
    """Gives a test that came from this content, and from this place in it if it holds several logs.

    An import that was undone does not count, and nor does a log whose test was voided.
    """
    rows = store.db.rows(
        f"SELECT source_file, source, cell_id FROM tests ANTI JOIN ({UNDONE}) USING (test_id) "
        "WHERE source_sha256 = ? "
        "AND (source <> 'log' OR test_id NOT IN (SELECT test_id FROM voids) "
        "AND if(? = '', NOT ends_with(source_file, ']'), ends_with(source_file, ?))) LIMIT 1",
        *(sha256, place, f" [{place}]"),
    )
    return ImportedTest(**rows[0]) if rows else None


def batches_of_import(store: Store, sha256: str) -> list[str]:
    """Gives the batches that the tests of this content are in now."""
    query = "SELECT DISTINCT batch FROM counted_records WHERE source_sha256 = ? ORDER BY batch"
    return [row["batch"] for row in store.db.rows(query, sha256)]


def log_with_samples(store: Store, cell_id: str, samples: bytes) -> str | None:
    """Gives the name of the log from which the cell already has these very samples."""
    tests = store.db.rows(
        f"SELECT test_id, source_file FROM tests ANTI JOIN ({UNDONE}) USING (test_id) "
        "WHERE cell_id = ? AND source = 'log'",
        cell_id,
    )
    for test in tests:
        if store.db.value("SELECT samples FROM recordings WHERE test_id = ?", test["test_id"]) == samples:
            return str(test["source_file"])
    return None


def log_with_capacity(store: Store, cell_id: str, capacity_ah: float) -> str | None:
    """Gives the name of the log from which the cell already has this very capacity."""
    file: str | None = store.db.value(
        f"SELECT min(source_file) FROM records ANTI JOIN ({UNDONE}) USING (test_id) "
        "WHERE cell_id = ? AND source = 'log' AND abs(capacity_ah / ? - 1) < 1e-6",
        *(cell_id, capacity_ah),
    )
    return file


def discharges_of_batch(store: Store, batch: str) -> list[str]:
    """Gives the settings of each kind of full discharge that the batch's cells have had."""
    query = "SELECT DISTINCT settings FROM counted_records WHERE batch = ? AND starts_with(settings, ?)"
    return sorted(row["settings"] for row in store.db.rows(query, batch, FULL_DISCHARGE))


def current_batch(store: Store, cell_id: str) -> str | None:
    """Gives the batch that the cell is in now, whether or not a test binds it there."""
    batch: str | None = store.db.value("SELECT batch FROM current_cells WHERE cell_id = ?", cell_id)
    return batch


def last_row_numbers(store: Store, mark: str) -> dict[str, int]:
    """Gives by batch the highest number that follows `mark` in the ids of rows that had no serial."""
    rows = store.db.rows(
        "SELECT batch, max(regexp_extract(cell_id, ?, 1)::BIGINT) AS last FROM cells "
        "WHERE regexp_matches(cell_id, ?) GROUP BY batch",
        *[rf"{mark}(\d{{4,9}})$"] * 2,
    )
    return {row["batch"]: row["last"] for row in rows}


def stored_lines(
    store: Store, table: pd.DataFrame, readings: pd.Series, key: Literal["cell_id", "batch"], within_s: float
) -> list[int]:
    """Gives the index of each row for which a stored test has the same key, time and values.

    `readings` has, by line, those of the users' own characteristics.
    """
    metrics = [name for name in METRICS if name in table]
    new = table[[key, *metrics]].assign(
        at_s=(table["tested_at"] - pd.Timestamp(0, tz=UTC)).dt.total_seconds()
    )
    rows = store.db.rows(
        f"SELECT DISTINCT line, readings FROM new JOIN (FROM records ANTI JOIN ({UNDONE}) "
        f"USING (test_id)) AS old USING ({key}) "
        f"WHERE epoch(old.tested_at) BETWEEN new.at_s - {within_s} "
        f"AND new.at_s + {within_s} AND {_same(metrics)}",
        new=pa.Table.from_pandas(new.rename_axis("line").reset_index()),
    )
    return _with_the_same(readings, rows)


def superseded_lines(store: Store, table: pd.DataFrame, readings: pd.Series) -> list[int]:
    """Gives the index of each row that repeats an imported test which a void or a FAIL came after."""
    metrics = [name for name in METRICS if name in table]
    rows = store.db.rows(
        "WITH failed AS (SELECT cell_id, max(test_id) AS failed_id FROM counted_records "
        "WHERE verdict = 'FAIL' AND source = 'table' GROUP BY cell_id) "
        "SELECT DISTINCT line, readings FROM new "
        f"JOIN (FROM records ANTI JOIN ({UNDONE}) USING (test_id)) AS old "
        "USING (cell_id) LEFT JOIN failed USING (cell_id) WHERE old.source = 'table' AND old.kind = 'first' "
        f"AND (old.test_id < failed_id OR old.test_id IN (FROM voids)) AND {_same(metrics)}",
        new=pa.Table.from_pandas(table[["cell_id", *metrics]].rename_axis("line").reset_index()),
    )
    return _with_the_same(readings, rows)


def _same(metrics: Sequence[str]) -> str:
    return (
        " AND ".join(
            f"coalesce(abs(old.{name} - new.{name}) <= 1e-4 * abs(old.{name}), "
            f"old.{name} IS NOT DISTINCT FROM new.{name})"
            for name in metrics
        )
        or "true"
    )


def _with_the_same(readings: pd.Series, candidates: Sequence[Mapping[str, Any]]) -> list[int]:
    """Gives the lines that a stored test also equals in each of the table's own characteristics."""
    by_line = readings.dropna().to_dict()
    names = {name for each in by_line.values() for name in each}
    lines = (
        row["line"]
        for row in candidates
        for old, new in [(readings_from_json(row["readings"]), by_line.get(row["line"], {}))]
        if all(_is_same(old.get(name), new.get(name)) for name in names)
    )
    return list(dict.fromkeys(lines))


def _is_same(old: Reading | None, new: Reading | None) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-9)
    return set(old) == set(new) if isinstance(old, tuple) and isinstance(new, tuple) else old is new

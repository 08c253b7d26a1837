"""Capacity, SOH and impedance spectra as they are stored, and the tests that they can be attached to."""

from collections.abc import Iterable
from datetime import UTC, datetime

import pandas as pd
import pyarrow as pa

from analytics.studies.impedance import spectrum_columns
from station.store.reading import STANDING
from station.store.store import Store

HEALTH = ["capacity_ah", "soh_pct", "recovery_v"]
_POINT = pa.struct([(name, pa.float64()) for name in ("frequency_hz", "re_ohm", "neg_im_ohm")])
_NEW = pa.schema(
    [("test_id", pa.int64()), *((name, pa.float64()) for name in HEALTH), ("spectrum", pa.list_(_POINT))]
)
_STANDING = (
    "SELECT test_id, arg_max(capacity_ah, measurement_id) AS capacity_ah, "
    "arg_max(soh_pct, measurement_id) AS soh_pct, arg_max(spectrum, measurement_id) AS spectrum, "
    "arg_max(recovery_v, measurement_id) AS recovery_v FROM reference_measurements SEMI JOIN {} USING "
    "(test_id) GROUP BY test_id"
)


def add_lab_measurements(store: Store, rows: pd.DataFrame, source_file: str, source_sha256: str) -> int:
    """Stores the rows that say something new of their test, and gives their number.

    The columns are `test_id`, those of `HEALTH`, and `spectrum`.
    """
    new = pa.Table.from_pandas(rows, _NEW, preserve_index=False)
    changes = " OR ".join(
        f"(new.{column} IS NOT NULL AND new.{column} IS DISTINCT FROM old.{column})"
        for column in (*HEALTH, "spectrum")
    )
    with store.db.transaction():
        last_id = store.db.value("SELECT coalesce(max(measurement_id), 0) FROM reference_measurements")
        store.db.execute(
            "INSERT INTO reference_measurements BY NAME SELECT new.*, "
            "? + row_number() OVER (ORDER BY test_id) AS measurement_id, "
            "? AS source_file, ? AS source_sha256, ? AS stored_at "
            f"FROM new LEFT JOIN ({_STANDING.format('new')}) AS old USING (test_id) WHERE {changes}",
            *(last_id, source_file, source_sha256, datetime.now(UTC)),
            new=new,
        )
        return int(
            store.db.value("SELECT count(*) FROM reference_measurements WHERE measurement_id > ?", last_id)
        )


def with_lab_measurements(store: Store, tests: pd.DataFrame) -> pd.DataFrame:
    """Adds `capacity_ah`, `soh_pct`, `recovery_v` and a pair of columns for each frequency.

    A capacity that was attached stands over one that was imported with the test.
    """
    wanted = pa.table({"test_id": pa.array(tests["test_id"], pa.int64())})
    standing = _STANDING.format("wanted")
    health = store.db.frame(f"SELECT * EXCLUDE (spectrum) FROM ({standing})", wanted=wanted)
    points = store.db.frame(
        f"SELECT test_id, unnest(spectrum, recursive := true) FROM ({standing})", wanted=wanted
    )
    parts = [health.set_index("test_id")]
    for frequency_hz, at_one in points.groupby("frequency_hz"):
        values = at_one.set_index("test_id")[["re_ohm", "neg_im_ohm"]]
        parts.append(values.set_axis(spectrum_columns(frequency_hz), axis="columns"))
    joined = tests.drop(columns="capacity_ah").join(pd.concat(parts, axis="columns"), on="test_id")
    return joined.assign(capacity_ah=joined["capacity_ah"].fillna(tests["capacity_ah"]))


def known_serials(store: Store, typed: Iterable[str]) -> dict[str, str]:
    """Gives the stored spelling of each serial that the store has in any letter case."""
    rows = store.db.rows(
        "SELECT typed, arg_max(cell_id, cell_id = typed) AS stored FROM wanted JOIN cells "
        "ON upper(cell_id) = upper(typed) GROUP BY typed",
        wanted=pa.table({"typed": pa.array(typed, pa.string())}),
    )
    return {row["typed"]: row["stored"] for row in rows}


def counted_tests_of_cells(store: Store, cell_ids: Iterable[str]) -> pd.DataFrame:
    """Gives `test_id`, `cell_id`, `tested_at` and `sound` of each test that is not voided, oldest first."""
    return _tests(store, "cell_id", pa.array(cell_ids, pa.string()))


def counted_tests_with_ids(store: Store, test_ids: Iterable[float]) -> pd.DataFrame:
    """Gives the same columns for these tests. The ids come from a file, so they need not be whole."""
    return _tests(store, "test_id", pa.array(test_ids, pa.float64()))


def _tests(store: Store, key: str, values: pa.Array) -> pd.DataFrame:
    return store.db.frame(
        "SELECT test_id, cell_id, tested_at, arg_max(verdict, result_id) <> 'RETEST' AS sound "
        f"FROM counted_records SEMI JOIN wanted USING ({key}) WHERE {STANDING} GROUP BY ALL "
        "ORDER BY tested_at, test_id",
        wanted=pa.table({key: values}),
    )

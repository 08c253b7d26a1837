"""Capacity, SOH and impedance spectra from other instruments, attached to stored tests."""

import hashlib
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa

from analytics.studies.checkups import positive
from analytics.studies.impedance import spectra_of, spectrum_columns
from station.core.actor import Actor
from station.core.errors import InputError
from station.importing.formats.table import read_table
from station.store.audit import log_decision
from station.store.decisions import AttachMeasurements
from station.store.store import Store
from station.studies.inputs.lab_rows import tests_of_rows
from station.studies.inputs.tables import prefixing_refusals, with_measurements

_HEALTH = ["capacity_ah", "soh_pct", "recovery_v"]
_POINT = pa.struct([(name, pa.float64()) for name in ("frequency_hz", "re_ohm", "neg_im_ohm")])
_NEW = pa.schema(
    [("test_id", pa.int64()), *((name, pa.float64()) for name in _HEALTH), ("spectrum", pa.list_(_POINT))]
)
_STANDING = (
    "SELECT test_id, arg_max(capacity_ah, measurement_id) AS capacity_ah, "
    "arg_max(soh_pct, measurement_id) AS soh_pct, arg_max(spectrum, measurement_id) AS spectrum, "
    "arg_max(recovery_v, measurement_id) AS recovery_v FROM reference_measurements SEMI JOIN {} USING "
    "(test_id) GROUP BY test_id"
)


@dataclass(frozen=True)
class Attached:
    added: int
    already_stored: int
    unknown_cells: tuple[str, ...]
    """Their rows were left out."""

    def __str__(self) -> str:
        text = f"Attached measurements to {self.added} tests; {self.already_stored} already had them."
        if self.unknown_cells:
            examples = ", ".join(self.unknown_cells[:3])
            text += (
                f" Left out {len(self.unknown_cells)} cells that are not in the store, such as {examples}."
            )
        return text


def import_lab_measurements(store: Store, actor: Actor, path: Path, name: str = "") -> Attached:
    """All or nothing. A value that differs from a test's earlier one supersedes it, and both are kept."""
    store.require_qa(actor, "import reference measurements")
    table = read_table(
        path,
        text=("cell_id",),
        numbers=("test_id", "checkup", *_HEALTH),
        times=("tested_at", "measured_at", "date"),
    )
    table = with_measurements(table, path).drop_duplicates()
    measurements = _measurements(table, path)
    test_ids, unknown_cells = tests_of_rows(store, table, measurements.index, path)
    rows = measurements.loc[test_ids.index].assign(test_id=test_ids)
    new = pa.Table.from_pandas(rows, _NEW, preserve_index=False)
    changes = " OR ".join(
        f"(new.{column} IS NOT NULL AND new.{column} IS DISTINCT FROM old.{column})"
        for column in (*_HEALTH, "spectrum")
    )
    with store.db.transaction():
        last_id = store.db.value("SELECT coalesce(max(measurement_id), 0) FROM reference_measurements")
        store.db.execute(
            "INSERT INTO reference_measurements BY NAME SELECT new.*, "
            "? + row_number() OVER (ORDER BY test_id) AS measurement_id, "
            "? AS source_file, ? AS source_sha256, ? AS stored_at "
            f"FROM new LEFT JOIN ({_STANDING.format('new')}) AS old USING (test_id) WHERE {changes}",
            last_id,
            name or path.name,
            hashlib.sha256(path.read_bytes()).hexdigest(),
            datetime.now(UTC),
            new=new,
        )
        added = store.db.value(
            "SELECT count(*) FROM reference_measurements WHERE measurement_id > ?", last_id
        )
        if added:
            log_decision(
                store, actor.name, AttachMeasurements(name or path.name), f"Attached to {added} tests."
            )
    return Attached(added, len(rows) - added, unknown_cells)


def import_uploaded_lab_measurements(store: Store, actor: Actor, name: str, content: bytes) -> Attached:
    with TemporaryDirectory() as folder:
        path = Path(folder, "_" + re.sub(r"[^\w. -]", "_", name)[-100:])
        path.write_bytes(content)
        try:
            return import_lab_measurements(store, actor, path, name)
        except InputError as error:
            raise type(error)(str(error).replace(str(path), name)) from error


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


def _measurements(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The rows that hold any."""
    with prefixing_refusals(path):
        frequency_hz, re_ohm, neg_im_ohm = spectra_of(table)
    spectra = [
        [point for point in zip(frequency_hz, *row, strict=True) if np.isfinite(point).all()] or None
        for row in zip(re_ohm, neg_im_ohm, strict=True)
    ]
    measurements = positive(table.reindex(columns=_HEALTH))
    measurements["spectrum"] = pd.Series(spectra, table.index, object)
    if (measurements := measurements.dropna(how="all")).empty:
        raise InputError(
            f"{path} has no reference measurement. Give it a column capacity_ah or soh_pct, or pairs such as "
            f"{' and '.join(spectrum_columns(10))}."
        )
    return measurements

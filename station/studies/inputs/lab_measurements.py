"""Capacity, SOH and impedance spectra from other instruments, attached to stored tests."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from analytics.studies.checkups import positive
from analytics.studies.impedance import spectra_of, spectrum_columns
from station.core.actor import Actor
from station.core.errors import InputError
from station.importing.formats.table import read_table
from station.store.audit import log_decision
from station.store.decisions import AttachMeasurements
from station.store.store import Store
from station.store.studies.lab_measurements import HEALTH, add_lab_measurements
from station.studies.inputs.lab_rows import tests_of_rows
from station.studies.inputs.tables import prefixing_refusals, with_measurements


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
        numbers=("test_id", "checkup", *HEALTH),
        times=("tested_at", "measured_at", "date"),
    )
    table = with_measurements(table, path).drop_duplicates()
    measurements = _measurements(table, path)
    test_ids, unknown_cells = tests_of_rows(store, table, measurements.index, path)
    rows = measurements.loc[test_ids.index].assign(test_id=test_ids)
    sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
    with store.db.transaction():
        added = add_lab_measurements(store, rows, name or path.name, sha256)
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


def _measurements(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The rows that hold any."""
    with prefixing_refusals(path):
        frequency_hz, re_ohm, neg_im_ohm = spectra_of(table)
    spectra = [
        [point for point in zip(frequency_hz, *row, strict=True) if np.isfinite(point).all()] or None
        for row in zip(re_ohm, neg_im_ohm, strict=True)
    ]
    measurements = positive(table.reindex(columns=HEALTH))
    measurements["spectrum"] = pd.Series(spectra, table.index, object)
    if (measurements := measurements.dropna(how="all")).empty:
        raise InputError(
            f"{path} has no reference measurement. Give it a column capacity_ah or soh_pct, or pairs such as "
            f"{' and '.join(spectrum_columns(10))}."
        )
    return measurements

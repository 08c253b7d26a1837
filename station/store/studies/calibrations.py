"""Calibrations as they are stored: a model as JSON, with what it holds for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from station.store.store import Store
from station.store.studies.series import Series


@dataclass(frozen=True)
class StoredCalibration:
    calibration_id: int
    recipe: str
    settings: str
    min_temperature_c: float | None
    max_temperature_c: float | None
    model_json: str
    name: str
    stored_at: datetime


def add_calibration(
    store: Store, name: str, kind: str, series: Series, model_json: str, temperatures_c: Sequence[float]
) -> int:
    """Stores a calibration under the name of who saved it, and gives its id."""
    with store.db.transaction():
        calibration_id = store.next_id("calibrations", "calibration_id")
        store.db.execute(
            "INSERT INTO calibrations VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(calibration_id, kind, series.recipe, series.recipe_version, series.settings),
            *(min(temperatures_c, default=None), max(temperatures_c, default=None)),
            *(model_json, name, datetime.now(UTC)),
        )
    return calibration_id


def newest_calibration(store: Store, kind: str, series: Series) -> StoredCalibration | None:
    """Gives the newest of this kind for the series, or else the newest of this kind for any other."""
    rows = store.db.rows(
        "SELECT calibration_id, recipe, settings, min_temperature_c, max_temperature_c, model AS model_json, "
        "name, stored_at FROM calibrations WHERE kind = ? "
        "ORDER BY recipe = ? AND settings = ? DESC, calibration_id DESC LIMIT 1",
        *(kind, series.recipe, series.settings),
    )
    return StoredCalibration(**rows[0]) if rows else None

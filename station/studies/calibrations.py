"""Stored calibrations: JSON numbers, with the recipe, settings and temperatures that they hold for."""

from dataclasses import dataclass
from datetime import datetime
from typing import Generic, TypeVar

import pandas as pd
from pydantic import TypeAdapter

from analytics.errors import UnusableDataError
from analytics.studies.impedance import SpectrumMap
from analytics.studies.prognosis import LifetimeCalibration
from station.core.actor import Actor
from station.store.audit import log_decision
from station.store.decisions import Calibrate
from station.store.store import Store
from station.store.studies.calibrations import add_calibration, newest_calibration
from station.store.studies.series import Series
from station.studies.inputs.source import Source, require_store

ModelT = TypeVar("ModelT", SpectrumMap, LifetimeCalibration)

_KINDS = {SpectrumMap: "impedance", LifetimeCalibration: "lifetime"}
_TEMPERATURE_MARGIN_K = 2.0


@dataclass(frozen=True)
class Calibration(Generic[ModelT]):
    calibration_id: int
    name: str
    stored_at: datetime
    min_temperature_c: float | None
    max_temperature_c: float | None
    model: ModelT

    def admit(self, temperature_c: "pd.Series[float]") -> None:
        """Refuses tests that were made warmer or colder than the calibration's."""
        if self.min_temperature_c is None or self.max_temperature_c is None:
            return
        lowest_c, highest_c = self.min_temperature_c, self.max_temperature_c
        known_c = temperature_c.dropna()
        inside = known_c.between(lowest_c - _TEMPERATURE_MARGIN_K, highest_c + _TEMPERATURE_MARGIN_K)
        if not inside.all():
            raise UnusableDataError(
                f"The cell was tested at {known_c[~inside].iloc[0]:.1f} °C, and the calibration holds from "
                f"{lowest_c:.1f} to {highest_c:.1f} °C."
            )


@dataclass(frozen=True, eq=False)
class DraftCalibration(Generic[ModelT]):
    """A study's model, which no cell's estimate uses until it is saved."""

    source: Source
    model: ModelT
    tests: pd.DataFrame
    """Those that the model was fitted on."""

    def save(self, actor: Actor) -> int:
        """Gives the calibration's id."""
        source = require_store(self.source)
        return _save(source.store, actor, source.series, self.model, self.tests)

    def describe_in_use(self) -> str:
        """The saved calibration that this one would replace."""
        source = require_store(self.source)
        try:
            found = find_calibration(source.store, source.series, type(self.model))
        except UnusableDataError:
            return "No calibration is saved for these tests yet."
        return (
            f"In use: calibration {found.calibration_id}, from {found.model.cells} cells, saved by "
            f"{found.name} on {found.stored_at:%Y-%m-%d}."
        )


def _save(store: Store, actor: Actor, series: Series, model: ModelT, tests: pd.DataFrame) -> int:
    store.require_qa(actor, "save a calibration")
    kind, known_c = _KINDS[type(model)], tests["temperature_c"].dropna().tolist()
    model_json = TypeAdapter(type(model)).dump_json(model).decode()
    with store.db.transaction():
        calibration_id = add_calibration(store, actor.name, kind, series, model_json, known_c)
        reason = f"Saved {kind} calibration {calibration_id}, from {model.cells} cells ({series.settings})."
        log_decision(store, actor.name, Calibrate(series.recipe), reason)
    return calibration_id


def find_calibration(store: Store, series: Series, model_type: type[ModelT]) -> Calibration[ModelT]:
    """The newest for the series. One from another recipe or other settings is refused."""
    kind = _KINDS[model_type]
    if (found := newest_calibration(store, kind, series)) is None:
        raise UnusableDataError("It needs a calibration, which QA can save on the Studies page.")
    if (found.recipe, found.settings) != (series.recipe, series.settings):
        raise UnusableDataError(
            f"The {kind} calibration is for {found.recipe} ({found.settings}), not for {series}. "
            "Calibrate again for these settings."
        )
    model = TypeAdapter(model_type).validate_json(found.model_json)
    return Calibration(
        found.calibration_id,
        found.name,
        found.stored_at,
        found.min_temperature_c,
        found.max_temperature_c,
        model,
    )

"""What the studies can say about one cell. None of it affects a verdict."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.errors import UnusableDataError
from analytics.studies.circuit import SeenBand, Spectrum, circuit_modes, circuit_spectrum
from analytics.studies.impedance import SpectrumMap, spectra_of
from analytics.studies.prognosis import LifetimeCalibration, LifetimeEstimate
from analytics.studies.tracking import track_ageing
from station.core.errors import NotFoundError
from station.core.verdict import Verdict
from station.store.reading import Record, cell_history, load_recordings
from station.store.recipes import stored_recipe
from station.store.store import Store
from station.studies.calibrations import Calibration, find_calibration
from station.studies.inputs.lab_measurements import with_lab_measurements
from station.studies.inputs.series import Series, cell_tests


@dataclass(frozen=True, eq=False)
class Nyquist:
    curve: Spectrum
    seen: SeenBand
    flags: tuple[str, ...]
    """Of the fit that the circuit is from."""


@dataclass(frozen=True, eq=False)
class CellStudies:
    """Each method raises UnusableDataError, with the reason, where it has no answer for this cell."""

    store: Store
    latest: Record
    """The newest test with a sound fit."""
    series: Series
    history: pd.DataFrame
    """The sound tests under the same settings, oldest first, with their lab measurements."""

    @classmethod
    def of(cls, store: Store, cell_id: str) -> "CellStudies":
        records = cell_history(store, cell_id)
        if not records:
            raise NotFoundError(f"There is no test of cell {cell_id}. Check the serial.")
        sound = [
            r for r in records if r.outcome.verdict is not Verdict.RETEST and "tau1_s" in r.outcome.values
        ]
        if not sound:
            raise UnusableDataError("The cell has no sound test with a fit.")
        series = Series(sound[-1].recipe, sound[-1].recipe_version, sound[-1].settings)
        return cls(store, sound[-1], series, with_lab_measurements(store, cell_tests(store, series, cell_id)))

    def nyquist(self) -> Nyquist:
        outcome = self.latest.outcome
        return Nyquist(circuit_spectrum(outcome.values), self._seen_band(), outcome.flags)

    def measured_spectrum(self) -> Spectrum | None:
        frequency_hz, re_ohm, neg_im_ohm = spectra_of(self._latest_row(self.history))
        known = np.isfinite(re_ohm[0])
        return Spectrum(frequency_hz[known], re_ohm[0, known], neg_im_ohm[0, known]) if known.any() else None

    def estimated_spectrum(self) -> tuple[Spectrum, Calibration[SpectrumMap]]:
        series = self.series.as_measured()
        calibration = find_calibration(self.store, series, SpectrumMap)
        test = self._latest_row(cell_tests(self.store, series, self.latest.cell_id))
        calibration.admit(test["temperature_c"])
        return calibration.model.estimate(test.iloc[0].to_dict()), calibration

    def lifetime(self) -> tuple[LifetimeEstimate, Calibration[LifetimeCalibration]]:
        calibration = find_calibration(self.store, self.series, LifetimeCalibration)
        calibration.admit(self.history["temperature_c"].head(calibration.model.checkups))
        return calibration.model.estimate(self.history), calibration

    def rank_correlations(self) -> dict[str, float]:
        """With SOH, signed, by metric."""
        return dict(track_ageing(self.history).spearman.iloc[0].items())

    def _latest_row(self, tests: pd.DataFrame) -> pd.DataFrame:
        row = tests[(tests["test_id"] == self.latest.test_id) & (tests["station"] == self.latest.station)]
        if row.empty:
            raise UnusableDataError("The newest fit of the cell's last test is not sound.")
        return row

    def _seen_band(self) -> SeenBand:
        test = self.latest
        recording = load_recordings(self.store, [test.test_id], test.station).get(test.test_id)
        if recording and recording.trace:
            with suppress(NotFoundError):
                settings = stored_recipe(
                    self.store, test.recipe, test.recipe_version, test.station
                ).recipe.fit.settings
                return SeenBand.of(
                    np.unique(recording.trace.time_s[settings.selects(recording.trace.time_s)])
                )
        # A table of results does not say how the rest was sampled: its modes are all that it surely saw.
        corners_hz = 1 / (2 * math.pi * circuit_modes(test.outcome.values)[0])
        return SeenBand(float(corners_hz.min()), float(corners_hz.max()))

"""What the studies can say about one cell. None of it affects a verdict."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.errors import UnusableDataError
from analytics.studies.circuit import SeenBand, Spectrum, circuit_modes, circuit_spectrum
from analytics.studies.impedance import SpectrumMap, spectra_of
from analytics.studies.prognosis import LifetimeCalibration, LifetimeEstimate
from analytics.studies.tracking import track_ageing
from station.core.errors import NotFoundError
from station.core.verdict import Verdict
from station.quality.display.tables import Table
from station.store.reading import Record, cell_history, load_recordings
from station.store.recipes import stored_recipe
from station.store.store import Store
from station.store.studies.lab_measurements import with_lab_measurements
from station.store.studies.series import Series, cell_tests
from station.studies.calibrations import Calibration, find_calibration
from station.studies.impedance import errors_json
from station.studies.prognosis import describe_lifetime, lifetime_json, model_label
from station.studies.summary import Summary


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


def summarise_cell(cell: CellStudies) -> Summary:
    lifetime, spectrum = summarise_cell_lifetime(cell), summarise_spectrum(cell)
    json = {"cell_id": cell.latest.cell_id, "test_id": cell.latest.test_id, **lifetime.json, **spectrum.json}
    return Summary([*lifetime.findings, *spectrum.findings], spectrum.tables, json)


def summarise_spectrum(cell: CellStudies) -> Summary:
    try:
        spectrum, calibration = cell.estimated_spectrum()
    except UnusableDataError as error:
        return _refusal("spectrum", error)
    model = calibration.model
    finding = (
        f"Estimated spectrum, from calibration {calibration.calibration_id}. On {model.cells} cells, each "
        f"left out in turn, its median error of Re Z was {model.median_mape_pct:.2f} %, and nine spectra of "
        "ten were within the ± shown."
    )
    json: dict[str, Any] = {
        "re_ohm": spectrum.re_ohm,
        "neg_im_ohm": spectrum.neg_im_ohm,
        **errors_json(model),
    }
    return Summary([finding], [_spectrum_table(spectrum, model)], {"spectrum": json})


def summarise_cell_lifetime(cell: CellStudies) -> Summary:
    try:
        estimate, calibration = cell.lifetime()
    except UnusableDataError as error:
        return _refusal("lifetime", error)
    json, model = lifetime_json(estimate), estimate.model
    findings = [
        f"Estimated final SOH: {describe_lifetime(json)}.",
        f"From {model_label(model.name)} over the first {calibration.model.checkups} checkups, with "
        f"calibration {calibration.calibration_id}. On {calibration.model.cells} cells, each left out in "
        f"turn, its mean error was {model.mae_pct:.1f} points and its intervals held "
        f"{model.coverage_pct:.0f} %. Final means the end of those cells' ageing test. No estimate affects a "
        "verdict.",
    ]
    return Summary(findings, [], {"lifetime": json})


def _refusal(what: str, error: UnusableDataError) -> Summary:
    return Summary([f"No {what} estimate. {error}"], [], {what: {"refused": str(error)}})


def _spectrum_table(spectrum: Spectrum, calibration: SpectrumMap) -> Table:
    points = zip(
        spectrum.frequency_hz,
        spectrum.re_ohm,
        calibration.re_error_ohm,
        spectrum.neg_im_ohm,
        calibration.im_error_ohm,
        strict=True,
    )
    return Table(
        ("Frequency (Hz)", "Estimated Re Z (mΩ)", "Estimated −Im Z (mΩ)"),
        [
            (f"{hz:g}", f"{1e3 * re:.2f} ± {1e3 * re_error:.2f}", f"{1e3 * im:.2f} ± {1e3 * im_error:.2f}")
            for hz, re, re_error, im, im_error in points
        ],
    )

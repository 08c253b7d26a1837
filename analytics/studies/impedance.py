"""The ridge map from a pulse's circuit to a measured impedance spectrum."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.errors import UnusableDataError
from analytics.metrics import MAX_STATES
from analytics.studies.checkups import positive, present, require_columns
from analytics.studies.circuit import Spectrum
from analytics.studies.ridge import LinearMap, fit_map, predict_left_out

MIN_CELLS = 5
MIN_SPECTRA = 10
_MIN_FREQUENCY_SHARE = 0.5
_SPECTRUM_COLUMN = re.compile(r"z_(re|neg_im)_(\d*\.?\d+(?:e[+-]?\d+)?)hz_ohm")


@dataclass(frozen=True)
class SpectrumMap:
    """A calibration. Its errors are those of cells that were left out of the fit."""

    frequency_hz: tuple[float, ...]
    linear: LinearMap
    """Gives Re Z at each frequency, then −Im Z."""
    cells: int
    median_mape_pct: float
    """The median over cells of each cell's mean error of Re Z."""
    re_error_ohm: tuple[float, ...]
    """At each frequency, the error that nine spectra of ten stay within."""
    im_error_ohm: tuple[float, ...]

    def estimate(self, values: Mapping[str, float]) -> Spectrum:
        if missing := [name for name in self.linear.inputs if np.isnan(values.get(name, np.nan))]:
            raise UnusableDataError(f"The test has no sound {', '.join(missing)}, which the map needs.")
        inputs = np.array([values[name] for name in self.linear.inputs])
        if outside := self.linear.out_of_range(inputs):
            raise UnusableDataError(
                f"The cell is outside the calibrated range of {', '.join(outside)}. "
                "Measure spectra of cells like it, and calibrate again."
            )
        re_ohm, neg_im_ohm = self.linear.predict(inputs).reshape(2, -1)
        return Spectrum(np.array(self.frequency_hz), re_ohm, neg_im_ohm)


@dataclass(frozen=True, eq=False)
class ImpedanceStudy:
    calibration: SpectrumMap
    spectra: int
    mape_pct: "pd.Series[float]"
    """By cell."""
    median_complex_error_pct: float
    """As `median_mape_pct`, for |ΔZ| / |Z|."""
    r0_only_median_mape_pct: float
    """The baseline: the same map from R₀ alone."""
    unmeasured: pd.DataFrame
    """The rows that have a circuit and no spectrum."""


def spectrum_columns(frequency_hz: float) -> tuple[str, str]:
    return f"z_re_{frequency_hz:.12g}hz_ohm", f"z_neg_im_{frequency_hz:.12g}hz_ohm"


def is_spectrum_column(column: str) -> bool:
    return _SPECTRUM_COLUMN.fullmatch(column) is not None


def spectra_of(table: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Frequencies (F,), falling, with Re Z and −Im Z (rows, F), from columns such as z_re_10hz_ohm."""
    parts: dict[str, dict[float, str]] = {"re": {}, "neg_im": {}}
    for column in table.columns:
        if match := _SPECTRUM_COLUMN.fullmatch(str(column)):
            parts[match[1]][float(match[2])] = column
    if lone := sorted(parts["re"].keys() ^ parts["neg_im"].keys()):
        raise UnusableDataError(f"Give both of {' and '.join(spectrum_columns(lone[0]))}, or neither.")
    frequency_hz = sorted(parts["re"], reverse=True)
    re_ohm = positive(table[[parts["re"][hz] for hz in frequency_hz]]).to_numpy(float)
    neg_im_ohm = table[[parts["neg_im"][hz] for hz in frequency_hz]].to_numpy(float)
    return np.array(frequency_hz), re_ohm, neg_im_ohm


def calibrate_impedance(table: pd.DataFrame) -> ImpedanceStudy:
    """Uses the rows with a whole circuit and a whole spectrum, at the frequencies that most spectra have."""
    names = _circuit_columns(table)
    require_columns(table, ["cell_id", *names])
    frequency_hz, re_ohm, neg_im_ohm = spectra_of(table)
    known = np.isfinite(re_ohm) & np.isfinite(neg_im_ohm)
    if not known.any():
        raise UnusableDataError(
            f"There are no measured spectra. Give columns such as {' and '.join(spectrum_columns(10))}."
        )
    common = known.sum(0) > _MIN_FREQUENCY_SHARE * known.sum(0).max()
    inputs = positive(table[names]).to_numpy()
    has_circuit = np.isfinite(inputs).all(1) & table["cell_id"].notna().to_numpy()
    usable = has_circuit & known[:, common].all(1)
    cell_index, cell_ids = pd.factorize(table["cell_id"][usable], sort=True)
    if len(cell_ids) < MIN_CELLS or usable.sum() < MIN_SPECTRA:
        raise UnusableDataError(
            f"The map needs {MIN_SPECTRA} spectra from {MIN_CELLS} cells or more, each with a whole circuit; "
            f"there are {usable.sum()} from {len(cell_ids)}. Measure more cells."
        )

    inputs = inputs[usable]
    re_ohm, neg_im_ohm = re_ohm[usable][:, common], neg_im_ohm[usable][:, common]
    outputs = np.hstack([re_ohm, neg_im_ohm])
    re_error, im_error = np.hsplit(np.abs(predict_left_out(inputs, outputs, cell_index) - outputs), 2)
    r0_only_error = np.abs(predict_left_out(inputs[:, :1], re_ohm, cell_index) - re_ohm)

    def by_cell_pct(share: Floats) -> "pd.Series[float]":
        return 100 * pd.Series(share.mean(1)).groupby(cell_index).mean().set_axis(cell_ids)

    mape_pct = by_cell_pct(re_error / re_ohm)
    complex_error_pct = by_cell_pct(np.hypot(re_error, im_error) / np.hypot(re_ohm, neg_im_ohm))
    calibration = SpectrumMap(
        frequency_hz=tuple(frequency_hz[common].tolist()),
        linear=fit_map(tuple(names), inputs, outputs),
        cells=len(cell_ids),
        median_mape_pct=float(mape_pct.median()),
        re_error_ohm=tuple(np.quantile(re_error, 0.9, axis=0).tolist()),
        im_error_ohm=tuple(np.quantile(im_error, 0.9, axis=0).tolist()),
    )
    return ImpedanceStudy(
        calibration=calibration,
        spectra=len(inputs),
        mape_pct=mape_pct,
        median_complex_error_pct=float(complex_error_pct.median()),
        r0_only_median_mape_pct=float(by_cell_pct(r0_only_error / re_ohm).median()),
        unmeasured=table[has_circuit & ~known.any(1)],
    )


def _circuit_columns(table: pd.DataFrame) -> list[str]:
    """R₀, then each τ, then each R: seven for three states."""
    possible = range(1, MAX_STATES + 1)
    modes = [mode for mode in possible if mode == 1 or present(table, [f"tau{mode}_s", f"r{mode}_ohm"])]
    return ["r0_ohm", *(f"tau{mode}_s" for mode in modes), *(f"r{mode}_ohm" for mode in modes)]

"""The impedance study: the map from a pulse's circuit to measured spectra, and its errors."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from analytics.errors import UnusableDataError
from analytics.studies.impedance import ImpedanceStudy, SpectrumMap, calibrate_impedance, is_spectrum_column
from station.core.advice import advice
from station.quality.display.tables import Table
from station.studies.calibrations import DraftCalibration
from station.studies.inputs.source import Source, how_to_attach
from station.studies.inputs.tables import read_study_table
from station.studies.summary import Summary

_GOOD_MAPE_PCT = 5.0


@dataclass(frozen=True, eq=False)
class ImpedanceResult(Summary):
    draft: DraftCalibration[SpectrumMap]
    error_histogram: pd.DataFrame
    """How many `cells` have a mean error of Re Z from `low` to `high` per cent."""


def study_impedance(source: Source) -> ImpedanceResult:
    # A spectrum is that of the cell's own temperature, so the circuit must not be corrected either.
    source = source if isinstance(source, Path) else source.as_measured()
    tests = _tests(source)
    study = calibrate_impedance(tests)
    calibration = study.calibration
    findings = [
        f"From {study.spectra} spectra of {calibration.cells} cells, each cell left out in turn, the median "
        f"error of Re Z is {calibration.median_mape_pct:.2f} %; "
        f"{100 * (study.mape_pct < _GOOD_MAPE_PCT).mean():.0f} % of the cells are under {_GOOD_MAPE_PCT:g} "
        "%.",
        f"The error of the complex Z is {study.median_complex_error_pct:.2f} %. "
        f"R₀ alone, the baseline, gives {study.r0_only_median_mape_pct:.2f} % for Re Z.",
    ]
    estimates = [_estimate(calibration, test) for test in study.unmeasured.to_dict("records")]
    if estimates:
        findings.append(
            f"{len(estimates)} tests have no spectrum: "
            + advice(
                command="`--json` and each cell's page give estimates.",
                page="each cell's page gives its estimates.",
            )
        )
    errors = zip(calibration.frequency_hz, calibration.re_error_ohm, calibration.im_error_ohm, strict=True)
    table = Table(
        ("Frequency (Hz)", "Re Z (mΩ)", "−Im Z (mΩ)"),
        [(f"{hz:g}", f"± {1e3 * re_ohm:.2f}", f"± {1e3 * im_ohm:.2f}") for hz, re_ohm, im_ohm in errors],
        "The error that nine spectra of ten stay within",
    )
    json = {
        "cells": calibration.cells,
        "spectra": study.spectra,
        "median_complex_error_pct": study.median_complex_error_pct,
        "r0_only_median_mape_pct": study.r0_only_median_mape_pct,
        **errors_json(calibration),
        "estimates": estimates,
    }
    draft = DraftCalibration(source, calibration, tests.drop(study.unmeasured.index))
    return ImpedanceResult(findings, [table], json, draft, _error_histogram(study))


def errors_json(calibration: SpectrumMap) -> dict[str, Any]:
    return {
        "median_mape_pct": calibration.median_mape_pct,
        "frequency_hz": calibration.frequency_hz,
        "re_error_ohm": calibration.re_error_ohm,
        "im_error_ohm": calibration.im_error_ohm,
    }


def _tests(source: Source) -> pd.DataFrame:
    if isinstance(source, Path):
        return read_study_table(source)
    tests = source.lab_tests()
    if not any(map(is_spectrum_column, tests.columns)):
        raise UnusableDataError(f"No test of this recipe has a measured spectrum. {how_to_attach()}")
    return tests


def _error_histogram(study: ImpedanceStudy) -> pd.DataFrame:
    counts = study.mape_pct.value_counts(bins=20, sort=False)
    return pd.DataFrame({"low": counts.index.left, "high": counts.index.right, "cells": counts.to_numpy()})


def _estimate(calibration: SpectrumMap, test: dict[str, Any]) -> dict[str, Any]:
    which = {name: test[name] for name in ("cell_id", "checkup", "test_id") if name in test}
    try:
        spectrum = calibration.estimate(test)
    except UnusableDataError as error:
        return which | {"refused": str(error)}
    return which | {"re_ohm": spectrum.re_ohm, "neg_im_ohm": spectrum.neg_im_ohm}

"""The map to impedance, and the spectra that it estimates."""

from typing import Any

from analytics.errors import UnusableDataError
from analytics.studies.circuit import Spectrum
from analytics.studies.impedance import ImpedanceStudy, SpectrumMap
from station.studies.summary import Summary, Table

_GOOD_MAPE_PCT = 5.0


def summarise_impedance(study: ImpedanceStudy) -> Summary:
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
            f"{len(estimates)} tests have no spectrum: `--json` and each cell's page give estimates."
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
    return Summary(findings, [table], json)


def errors_json(calibration: SpectrumMap) -> dict[str, Any]:
    return {
        "median_mape_pct": calibration.median_mape_pct,
        "frequency_hz": calibration.frequency_hz,
        "re_error_ohm": calibration.re_error_ohm,
        "im_error_ohm": calibration.im_error_ohm,
    }


def spectrum_table(spectrum: Spectrum, calibration: SpectrumMap) -> Table:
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


def _estimate(calibration: SpectrumMap, test: dict[str, Any]) -> dict[str, Any]:
    which = {name: test[name] for name in ("cell_id", "checkup", "test_id") if name in test}
    try:
        spectrum = calibration.estimate(test)
    except UnusableDataError as error:
        return which | {"refused": str(error)}
    return which | {"re_ohm": spectrum.re_ohm, "neg_im_ohm": spectrum.neg_im_ohm}

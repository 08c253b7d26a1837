"""One cell's estimates."""

from typing import Any

from analytics.errors import UnusableDataError
from station.studies.cell import CellStudies
from station.studies.impedance import errors_json, spectrum_table
from station.studies.prognosis import describe_lifetime, lifetime_json
from station.studies.summary import Summary, model_label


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
    return Summary([finding], [spectrum_table(spectrum, model)], {"spectrum": json})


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

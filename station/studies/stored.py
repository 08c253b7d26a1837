"""Each study, run on the store."""

from collections.abc import Mapping

import pandas as pd

from analytics.errors import UnusableDataError
from analytics.studies.checkups import present
from analytics.studies.impedance import ImpedanceStudy, is_spectrum_column
from analytics.studies.prognosis import LifetimeStudy
from analytics.studies.temperature import ArrheniusLaw, fit_arrhenius, without_odd_cells
from station.core.actor import Actor
from station.store.store import Store
from station.studies.calibrations import save_calibration
from station.studies.inputs.lab_measurements import with_lab_measurements
from station.studies.inputs.series import Series, lab_measured_tests, thermal_tests

_IMPORT_THEM = "Attach them with `pulseqc study import TABLE`, or on the Studies page."


def temperature_laws(store: Store, series: Series) -> Mapping[str, ArrheniusLaw]:
    return fit_arrhenius(thermal_table(store, series))


def thermal_table(store: Store, series: Series) -> pd.DataFrame:
    tests = thermal_tests(store, series)
    if tests.empty:
        raise UnusableDataError(
            "No sound test has a temperature. Fit a probe, or import logs that record the cell's temperature."
        )
    return without_odd_cells(tests)


def health_table(store: Store, series: Series) -> pd.DataFrame:
    """The tests of the cells that have a capacity or an SOH, as graded."""
    tests = with_lab_measurements(store, lab_measured_tests(store, series))
    if not present(tests, ["soh_pct", "capacity_ah"]):
        raise UnusableDataError(f"No test of this recipe has a capacity or an SOH. {_IMPORT_THEM}")
    return tests


def spectra_table(store: Store, series: Series) -> pd.DataFrame:
    """As measured, since a spectrum too is that of the cell's own temperature."""
    tests = with_lab_measurements(store, lab_measured_tests(store, series.as_measured()))
    if not any(map(is_spectrum_column, tests.columns)):
        raise UnusableDataError(f"No test of this recipe has a measured spectrum. {_IMPORT_THEM}")
    return tests


def save_impedance(store: Store, actor: Actor, series: Series, study: ImpedanceStudy) -> int:
    tests = spectra_table(store, series).drop(study.unmeasured.index, errors="ignore")
    return save_calibration(store, actor, series.as_measured(), study.calibration, tests)


def save_lifetime(store: Store, actor: Actor, series: Series, study: LifetimeStudy) -> int:
    tests = health_table(store, series)
    return save_calibration(
        store, actor, series, study.calibration, tests[tests["cell_id"].isin(study.left_out.index)]
    )

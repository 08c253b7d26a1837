"""The temperature study: an Arrhenius law for each metric."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analytics.errors import UnusableDataError
from analytics.studies.temperature import ArrheniusLaw, LawQuality, fit_arrhenius, without_odd_cells
from analytics.temperature import REFERENCE_C, at_reference
from station.quality.display.tables import Table
from station.store.studies.series import THERMAL_CAUSES, thermal_tests
from station.studies.inputs.source import Source
from station.studies.inputs.tables import read_study_table
from station.studies.summary import Summary, shown_as

_WARMER_K = 5.0


@dataclass(frozen=True, eq=False)
class TemperatureResult(Summary):
    laws: Mapping[str, ArrheniusLaw]


def study_temperature(source: Source) -> TemperatureResult:
    laws = fit_arrhenius(_tests(source))
    findings = [f"{shown_as(metric).label} {law.finding}{_effect(law)}." for metric, law in laws.items()]
    if not all(law.within_cells for law in laws.values()):
        findings.append(
            "Different cells were tested at different temperatures, so a difference between their batches "
            "would count as one of temperature. Testing the same cells at each temperature rules that out."
        )
    json = {
        "activation_energy_mev": {metric: law.activation_energy_mev for metric, law in laws.items()},
        "interval_mev": {metric: law.interval_mev for metric, law in laws.items()},
        "r_squared": {metric: law.r_squared for metric, law in laws.items()},
        "scatter_pct": {metric: law.scatter_pct for metric, law in laws.items()},
        "law": {metric: law.quality.value for metric, law in laws.items()},
        "range_c": {metric: law.range_c for metric, law in laws.items()},
        "findings": findings,
    }
    return TemperatureResult(findings, [_laws_table(laws)], json, laws)


def _tests(source: Source) -> pd.DataFrame:
    if isinstance(source, Path):
        return read_study_table(source, THERMAL_CAUSES)
    tests = thermal_tests(source.store, source.series)
    if tests.empty:
        raise UnusableDataError(
            "No sound test has a temperature. Fit a probe, or import logs that record the cell's temperature."
        )
    return without_odd_cells(tests)


def _effect(law: ArrheniusLaw) -> str:
    if law.quality is not LawQuality.GOOD:
        return ""
    change_pct = 100 * (1 / at_reference(1.0, REFERENCE_C + _WARMER_K, law.activation_energy_mev) - 1)
    return f": {_WARMER_K:g} K above {REFERENCE_C:g} °C moves it by {change_pct:+.0f} %"


def _laws_table(laws: Mapping[str, ArrheniusLaw]) -> Table:
    header = (
        "Metric",
        "Energy (meV)",
        "95 % interval",
        "R²",
        "Scatter (%)",
        "Law",
        "Range (°C)",
        "Tests",
        "Cells",
    )
    rows = [
        (
            shown_as(metric).label,
            f"{law.activation_energy_mev:.0f}",
            "{:.0f} to {:.0f}".format(*law.interval_mev),
            f"{law.r_squared:.2f}",
            f"{law.scatter_pct:.1f}",
            law.quality.value,
            "{:.1f} to {:.1f}".format(*law.range_c),
            str(law.values.size),
            str(law.cells),
        )
        for metric, law in laws.items()
    ]
    return Table(header, rows)

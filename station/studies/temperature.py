"""Arrhenius laws, and what a correction does to a recipe."""

from collections.abc import Mapping

from analytics.studies.temperature import ArrheniusLaw, LawQuality
from analytics.temperature import REFERENCE_C, at_reference
from station.core.recipe.conditions import needs_its_temperatures, show_range
from station.core.recipe.model import Recipe
from station.studies.summary import Summary, Table, shown_as

_WARMER_K = 5.0


def summarise_temperature(laws: Mapping[str, ArrheniusLaw]) -> Summary:
    findings = [f"{shown_as(metric).label} {law.finding}{_effect(law)}." for metric, law in laws.items()]
    if not all(law.within_cells for law in laws.values()):
        findings.append(
            "Different cells were tested at different temperatures, so a difference between their batches "
            "would count as one of temperature. Testing the same cells at each temperature rules that out."
        )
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
    json = {
        "activation_energy_mev": {metric: law.activation_energy_mev for metric, law in laws.items()},
        "interval_mev": {metric: law.interval_mev for metric, law in laws.items()},
        "r_squared": {metric: law.r_squared for metric, law in laws.items()},
        "scatter_pct": {metric: law.scatter_pct for metric, law in laws.items()},
        "law": {metric: law.quality.value for metric, law in laws.items()},
        "range_c": {metric: law.range_c for metric, law in laws.items()},
        "findings": findings,
    }
    return Summary(findings, [Table(header, rows)], json)


def describe_correction(recipe: Recipe, *, simulated: bool) -> list[str]:
    """Nothing for a recipe that corrects nothing."""
    if (correction := recipe.temperature_correction) is None:
        return []
    energies_mev, safety = correction.activation_energy_mev, recipe.safety
    laws = ", ".join(f"{shown_as(metric).label} ({mev:g} meV)" for metric, mev in energies_mev.items())
    lines = [
        f"Version {recipe.version} of {recipe.name} corrects {laws} to {REFERENCE_C:g} °C before grading."
    ]
    if (
        correction.min_temperature_c > safety.min_temperature_c
        or correction.max_temperature_c < safety.max_temperature_c
    ):
        lines.append(
            f"A cell outside {correction.min_temperature_c:g} to {correction.max_temperature_c:g} °C is a "
            "RETEST."
        )
    bound = [
        name for name in recipe.limits_for(simulated=simulated) if needs_its_temperatures(name, energies_mev)
    ]
    if bound and (ends_c := recipe.conditions_for(simulated=simulated).temperatures_c):
        lines.append(
            f"It leaves {', '.join(shown_as(name).label for name in bound)} limited but uncorrected, "
            f"so no cell outside {show_range(ends_c, '°C')} can pass."
        )
    lines.append("A test with no temperature is a RETEST. Corrected results are not pooled with others.")
    lines += [
        f"The limit on {shown_as(metric).label} at {REFERENCE_C:g} °C is {limit.show(shown_as(metric))}."
        for metric, limit in recipe.limits_for(simulated=simulated).items()
        if metric in energies_mev
    ]
    return lines


def _effect(law: ArrheniusLaw) -> str:
    if law.quality is not LawQuality.GOOD:
        return ""
    change_pct = 100 * (1 / at_reference(1.0, REFERENCE_C + _WARMER_K, law.activation_energy_mev) - 1)
    return f": {_WARMER_K:g} K above {REFERENCE_C:g} °C moves it by {change_pct:+.0f} %"

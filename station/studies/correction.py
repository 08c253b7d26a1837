"""From good Arrhenius laws to a new version of a recipe that corrects with them."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import tomlkit

from analytics.metrics import METRICS
from analytics.studies.temperature import ArrheniusLaw, LawQuality
from analytics.temperature import REFERENCE_C, at_reference
from station.core.actor import Actor
from station.core.advice import advice
from station.core.errors import InputError
from station.core.recipe.conditions import needs_its_temperatures, show_range
from station.core.recipe.files import RecipeFile
from station.core.recipe.model import TABLE_PREFIX, Recipe
from station.store.approvals import version_name
from station.store.audit import log_decision
from station.store.decisions import ApproveCorrection
from station.store.recipes import save_recipe, stored_recipe
from station.store.store import Store
from station.store.studies.series import Series
from station.studies.inputs.source import StoreSource
from station.studies.summary import Summary, shown_as
from station.studies.temperature import study_temperature

_NARROW_K = 8.0


def limits_to_move(recipe: Recipe, metrics: Collection[str], *, simulated: bool) -> list[str]:
    """The metrics whose limits were drawn from uncorrected values, and would now meet corrected ones."""
    limited = recipe.limits_for(simulated=simulated)
    return [name for name in limited if name in metrics and name not in recipe.corrected_metrics]


def limits_drawn_at_c(recipe: Recipe, *, simulated: bool) -> float | None:
    """The middle of the limits' temperatures, unless those are too far apart for it to stand for them."""
    ends_c = recipe.conditions_for(simulated=simulated).temperatures_c
    return sum(ends_c) / 2 if ends_c and ends_c[1] - ends_c[0] <= _NARROW_K else None


def propose_correction(
    store: Store,
    series: Series,
    laws: Mapping[str, ArrheniusLaw],
    metrics: Collection[str],
    limits_at_c: float | None,
) -> RecipeFile:
    """The recipe's next version. `limits_at_c` is the temperature of the cells that its limits came from."""
    current = stored_recipe(store, series.recipe)
    recipe = current.recipe
    _refuse_other_settings(recipe, series)
    chosen = _good_laws(recipe, laws, metrics)
    # Inwards to 0.1 K, and only where every law was measured.
    lowest_c = math.ceil(round(10 * max(law.range_c[0] for law in chosen.values()), 6)) / 10
    highest_c = math.floor(round(10 * min(law.range_c[1] for law in chosen.values()), 6)) / 10
    if not lowest_c <= REFERENCE_C <= highest_c:
        raise InputError(
            f"The tests span {lowest_c:g} to {highest_c:g} °C, and nothing is extrapolated. "
            f"Test some cells on the other side of {REFERENCE_C:g} °C."
        )
    energies_mev = {metric: round(law.activation_energy_mev, 1) for metric, law in chosen.items()}

    document: Any = tomlkit.parse(current.text)
    document["version"] = recipe.version + 1
    limits = "simulation_limits" if store.simulated and recipe.simulation_limits else "limits"
    for metric in limits_to_move(recipe, chosen, simulated=store.simulated):
        if limits_at_c is None or not lowest_c <= limits_at_c <= highest_c:
            raise InputError(
                f"The limit on {METRICS[metric].label} was drawn from uncorrected values, so it must be "
                f"carried to {REFERENCE_C:g} °C too. Give the temperature of the cells that it was drawn "
                f"from{advice(command=' (--limits-at-c)', page='')}, "
                f"between {lowest_c:g} and {highest_c:g} °C."
            )
        for side, edge in list(document[limits][metric].items()):
            document[limits][metric][side] = float(
                f"{at_reference(edge, limits_at_c, energies_mev[metric]):.5g}"
            )
    energies = tomlkit.inline_table()
    energies.update(energies_mev)
    document["temperature_correction"] = {
        "activation_energy_mev": energies,
        "min_temperature_c": lowest_c,
        "max_temperature_c": highest_c,
        "measured_with": recipe.measurement_settings,
    }
    proposal = RecipeFile.parse(tomlkit.dumps(document), f"Version {recipe.version + 1} of {recipe.name}")
    if proposal.recipe.temperature_correction == recipe.temperature_correction:
        raise InputError(f"Version {recipe.version} of {recipe.name} has this correction already.")
    return proposal


def approve_correction(
    store: Store,
    actor: Actor,
    series: Series,
    metrics: Collection[str],
    limits_at_c: float | None,
    reason: str,
) -> Recipe:
    """Fits the laws afresh from the store, so that no caller can bring a law of other settings."""
    store.require_qa(actor, "approve a temperature correction")
    laws = study_temperature(StoreSource(store, series)).laws
    if not reason.strip():
        raise InputError("A new recipe version takes a reason. Give one.")
    with store.db.transaction():
        recipe = stored_recipe(store, series.recipe).recipe
        moved = limits_to_move(recipe, metrics, simulated=store.simulated)
        if limits_at_c is None:
            limits_at_c = limits_drawn_at_c(recipe, simulated=store.simulated)
        proposal = propose_correction(store, series, laws, metrics, limits_at_c)
        save_recipe(store, proposal)
        notes = [
            f"{METRICS[name].label} {law.activation_energy_mev:.1f} meV (R² {law.r_squared:.3f}, {law.cells} "
            "cells)"
            for name, law in laws.items()
            if name in metrics
        ]
        notes += [f"limit on {METRICS[name].label} carried from {limits_at_c:g} °C" for name in moved]
        subject = version_name(proposal.recipe)
        log_decision(store, actor.name, ApproveCorrection(subject), f"{reason.strip()} [{'; '.join(notes)}]")
    return proposal.recipe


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


def summarise_correction(recipe: Recipe, *, simulated: bool) -> Summary:
    findings = describe_correction(recipe, simulated=simulated)
    return Summary(
        findings, [], {"recipe": recipe.name, "recipe_version": recipe.version, "findings": findings}
    )


def _refuse_other_settings(recipe: Recipe, series: Series) -> None:
    if recipe.name.startswith(TABLE_PREFIX):
        raise InputError(
            f"The values of {recipe.name} were measured and fitted elsewhere, under settings that are not "
            "known, so their laws can't correct a recipe. Import the cycler's logs, or test the cells here."
        )
    if (measured_with := series.as_measured().settings) != recipe.measurement_settings:
        raise InputError(
            f"The laws were measured with '{measured_with}', but {recipe.name} now uses "
            f"'{recipe.measurement_settings}'. Test cells at several temperatures under the recipe itself."
        )


def _good_laws(
    recipe: Recipe, laws: Mapping[str, ArrheniusLaw], metrics: Collection[str]
) -> dict[str, ArrheniusLaw]:
    if not metrics:
        raise InputError("Choose a metric to correct.")
    for metric in metrics:
        if metric not in laws:
            raise InputError(f"No law was fitted for {metric}. Choose among {', '.join(laws)}.")
        if laws[metric].quality is not LawQuality.GOOD:
            raise InputError(
                f"{METRICS[metric].label} {laws[metric].finding}. Leave it out, or test more cells."
            )
    if dropped := [metric for metric in recipe.corrected_metrics if metric not in metrics]:
        raise InputError(
            f"{recipe.name} corrects {', '.join(dropped)} now, and its limits are those at 25 °C. Include it."
        )
    return {metric: law for metric, law in laws.items() if metric in metrics}

"""From a recording and its fit to a verdict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from analytics.metrics import METRICS
from analytics.pulse_result import PulseFit
from analytics.temperature import at_reference
from station.recipe.limit import Limit
from station.recipe.model import Recipe
from station.verdict import Outcome, Reason, Recording, Verdict

# Limits will be drawn from UNGRADED tests, so these must be sound even where nothing is graded yet.
_CORE_METRICS = ("tau1_s", "r_pulse_ohm")
_NO_LIMITS = Reason("no_limits", "The recipe has no approved limits yet. Set the cell aside for QA.")


def fit_and_grade(recordings: Sequence[Recording], recipe: Recipe, *, simulated: bool) -> list[Outcome]:
    traces = {
        index: recording.trace
        for index, recording in enumerate(recordings)
        if recording.trace is not None and not recording.faults and not recording.defects
    }
    fits: dict[int, PulseFit] = {}
    if traces:
        from analytics.pulse_fit import fit_pulses  # PyTorch takes seconds to import.

        fits = dict(zip(traces, fit_pulses(list(traces.values()), recipe.fit.settings), strict=True))
    return [
        grade(recording, fits.get(index), recipe, simulated=simulated)
        for index, recording in enumerate(recordings)
    ]


def grade(recording: Recording, fit: PulseFit | None, recipe: Recipe, *, simulated: bool) -> Outcome:
    outcome = _judge(recording, fit, recipe, simulated=simulated)
    return replace(outcome, temperature_c=recording.temperature_c)


def _judge(recording: Recording, fit: PulseFit | None, recipe: Recipe, *, simulated: bool) -> Outcome:
    at_rest = {} if recording.ocv_v is None else {"ocv_v": recording.ocv_v}
    if recording.faults:
        return Outcome(Verdict.RETEST, recording.faults, at_rest)
    if recording.defects:
        return Outcome(Verdict.FAIL, recording.defects, at_rest)
    if fit is None:
        return Outcome(Verdict.RETEST, (Reason("no_trace", "Nothing was recorded. Scan the cell again."),))

    limits = recipe.limits_for(simulated=simulated)
    unsound = Outcome(Verdict.RETEST, values=fit.values, flags=fit.flags)
    doubt = _doubt(fit, limits or _CORE_METRICS)
    if uncorrectable := _uncorrectable(recording.temperature_c, recipe):
        return replace(unsound, reasons=(doubt or uncorrectable,))
    corrected = _corrected(fit.values, recording.temperature_c, recipe)
    sound = {metric: limit for metric, limit in limits.items() if not _doubt(fit, [metric])}
    verdict, reasons, marginal = _against_limits({**fit.values, **corrected}, sound, recipe.marginal_pct)
    # One soundly measured breach fails the cell, whatever is in doubt beside it.
    if doubt and verdict is not Verdict.FAIL:
        return replace(unsound, reasons=(doubt,))
    return Outcome(verdict, reasons, fit.values, corrected, fit.flags, marginal)


def _doubt(fit: PulseFit, metrics: Iterable[str]) -> Reason | None:
    for metric in metrics:
        if doubts := fit.doubts_about(metric) or (() if metric in fit.values else ("no_value",)):
            return Reason(
                "unsound_fit",
                f"The fit gives no sound {METRICS[metric].label} ({', '.join(doubts).replace('_', ' ')}). "
                "Test the cell again; if this repeats, set it aside for QA.",
            )
    return None


def _uncorrectable(temperature_c: float | None, recipe: Recipe) -> Reason | None:
    correction = recipe.temperature_correction
    if correction is None:
        return None
    if temperature_c is None:
        return Reason(
            "no_temperature", "The recipe corrects for temperature, but none was measured. Check the probe."
        )
    if not correction.min_temperature_c <= temperature_c <= correction.max_temperature_c:
        return Reason(
            "uncalibrated_temperature",
            f"{temperature_c:.1f} °C is outside the calibrated {correction.min_temperature_c:g} to "
            f"{correction.max_temperature_c:g} °C. Let the cell reach room temperature and scan it again.",
        )
    return None


def _corrected(values: Mapping[str, float], temperature_c: float | None, recipe: Recipe) -> dict[str, float]:
    if recipe.temperature_correction is None or temperature_c is None:
        return {}
    return {
        metric: at_reference(values[metric], temperature_c, energy_mev)
        for metric, energy_mev in recipe.temperature_correction.activation_energy_mev.items()
        if metric in values
    }


def _against_limits(
    values: Mapping[str, float], limits: Mapping[str, Limit], marginal_pct: float
) -> tuple[Verdict, tuple[Reason, ...], bool]:
    if not limits:
        return Verdict.UNGRADED, (_NO_LIMITS,), False
    breaches = tuple(
        _breach(metric, values[metric], limit)
        for metric, limit in limits.items()
        if not limit.holds(values[metric])
    )
    if breaches:
        return Verdict.FAIL, breaches, False
    marginal = any(limit.is_near_edge(values[metric], marginal_pct / 100) for metric, limit in limits.items())
    return Verdict.PASS, (), marginal


def _breach(metric: str, value: float, limit: Limit) -> Reason:
    side = "low" if limit.min is not None and value < limit.min else "high"
    shown = METRICS[metric]
    return Reason(
        f"{metric}_{side}", f"{shown.label} is {side}: {shown.show(value)}, limit {limit.show(shown)}."
    )

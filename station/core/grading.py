"""From a recording and its fit to a verdict."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from analytics.evidence import UNCORRECTED, needs
from analytics.metrics import METRICS, THERMAL_METRICS, Evidence
from analytics.pulse_result import PulseFit
from analytics.pulses.finding import DOUBTS
from analytics.temperature import at_reference
from station.core.doubts import flagged, missing, retest_could_clear
from station.core.recipe.conditions import needs_its_temperatures
from station.core.recipe.limit import Limit
from station.core.recipe.model import Recipe
from station.core.verdict import NO_LIMITS, Outcome, Reason, Recording, Verdict

_FITTED_METRICS = ("tau1_s", "r_pulse_ohm")
_READ_METRICS = ("ocv_v", "dcir_ohm")
_NO_LIMITS = Reason(NO_LIMITS, "The recipe has no approved limits yet. Set the cell aside for QA.")


def fit_and_grade(recordings: Sequence[Recording], recipe: Recipe, *, simulated: bool) -> list[Outcome]:
    traces = {
        index: recording.trace
        for index, recording in enumerate(recordings)
        if recording.trace is not None and not _has_bench_fault(recording) and not recording.defects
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


def grade_stored(stored: Outcome, recipe: Recipe, *, simulated: bool) -> Outcome:
    """A result with no trace at hand. One from a table may bring values that were corrected elsewhere."""
    recording = Recording(temperature_c=stored.temperature_c)
    if recipe.temperature_correction:
        graded = grade(recording, PulseFit(stored.values, stored.flags), recipe, simulated=simulated)
        return replace(graded, readings=stored.readings)
    fit = PulseFit({**stored.values, **stored.corrected}, stored.flags)
    graded = _judge(recording, fit, recipe, simulated=simulated, at_25_c=stored.corrected)
    return replace(stored, verdict=graded.verdict, reasons=graded.reasons, marginal=graded.marginal)


@dataclass(frozen=True)
class _Test:
    """A recording that the bench found no fault with, and all that grading asks of it."""

    recording: Recording
    fit: PulseFit
    """With the log's flags as well as the fit's."""
    recipe: Recipe
    simulated: bool
    at_25_c: Collection[str]
    """The values that came corrected."""


def _judge(
    recording: Recording,
    fit: PulseFit | None,
    recipe: Recipe,
    *,
    simulated: bool,
    at_25_c: Collection[str] = (),
) -> Outcome:
    at_rest = recording.at_rest
    if _has_bench_fault(recording):
        return Outcome(Verdict.RETEST, recording.faults, at_rest)
    if recording.defects:
        return Outcome(Verdict.FAIL, recording.defects, at_rest)
    if fit is None and recipe.is_screen and at_rest:
        fit = PulseFit(at_rest, ())
    if fit is None:
        return Outcome(Verdict.RETEST, (Reason("no_trace", "Nothing was recorded. Scan the cell again."),))

    flags = tuple(dict.fromkeys((*(fault.cause for fault in recording.faults), *fit.flags)))
    test = _Test(recording, PulseFit(fit.values, flags), recipe, simulated, at_25_c)
    limits = recipe.limits_for(simulated=simulated)
    doubts = {metric: doubt for metric in limits if (doubt := _why_not(metric, test))}
    doubt = _foremost(doubts.values()) if limits else _why_not_kept(test)

    uncorrectable = _uncorrectable(recording.temperature_c, recipe)
    corrected = {} if uncorrectable else _corrected(fit.values, recording.temperature_c, recipe)
    sound = {metric: limit for metric, limit in limits.items() if metric not in doubts}
    verdict, reasons, marginal = _against_limits({**fit.values, **corrected}, sound, recipe.marginal_pct)
    # One soundly measured breach fails the cell, whatever is in doubt beside it.
    if doubt and verdict is not Verdict.FAIL:
        return Outcome(Verdict.RETEST, (doubt,), fit.values, flags=flags)
    note = recipe.conditions_for(simulated=simulated).charge_note(fit.values.get("ocv_v"))
    if note and sound.keys() & {*THERMAL_METRICS, "acir_ohm"} and not test.fit.doubts_about("ocv_v"):
        reasons += (note,)
    if uncorrectable and UNCORRECTED not in flags:  # Its raw values must not be pooled with those at 25 °C.
        flags += (UNCORRECTED,)
    return Outcome(verdict, reasons, fit.values, corrected, flags, marginal)


def _has_bench_fault(recording: Recording) -> bool:
    return any(fault.cause not in DOUBTS for fault in recording.faults)


def _why_not(metric: str, test: _Test) -> Reason | None:
    """Why this metric can't be graded on this test, if it can't."""
    if flags := test.fit.doubts_about(metric):
        return flagged(metric, flags, test.recording)
    if metric not in test.fit.values:
        return missing(metric, test.recording)
    if needs(metric, Evidence.TEMPERATURE):
        return _uncorrectable(test.recording.temperature_c, test.recipe) or _at_another_temperature(
            metric, test
        )
    return None


def _at_another_temperature(metric: str, test: _Test) -> Reason | None:
    recipe, simulated = test.recipe, test.simulated
    corrected = {*recipe.corrected_metrics, *test.at_25_c}
    if metric in recipe.limits_for(simulated=simulated) and needs_its_temperatures(metric, corrected):
        return recipe.conditions_for(simulated=simulated).temperature_doubt(test.recording.temperature_c)
    return None


def _foremost(doubts: Iterable[Reason | None]) -> Reason | None:
    """Temperature comes last: the temperature study takes a test that has it as its cause for sound."""
    return min(filter(None, doubts), key=lambda doubt: doubt.cause.endswith("_temperature"), default=None)


def _why_not_kept(test: _Test) -> Reason | None:
    """With no limits yet, a test is kept if limits can be drawn from it: on the fit, or on OCV and DCIR.

    A cell on the bench is still at hand, so there a rough trace is worth another try. A log is all there is.
    """
    if test.recipe.is_screen:
        return None
    of_fit = _foremost(_why_not(metric, test) for metric in _FITTED_METRICS)
    if of_fit is None:
        return None
    flags = [flag for metric in _FITTED_METRICS for flag in test.fit.doubts_about(metric)]
    if not test.recording.is_from_a_log and retest_could_clear(flags):
        return of_fit
    return _foremost(_why_not(metric, test) for metric in _READ_METRICS)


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
        f"{metric}_{side}",
        f"{shown.label} is {side}: {limit.show_value(shown, value)}, limit {limit.show(shown)}.",
    )

"""Why a test gives no sound value of a metric, and what would mend that."""

from collections.abc import Sequence
from dataclasses import dataclass

from analytics.evidence import SPOILS, UNCORRECTED, mode_of, needs
from analytics.metrics import METRICS, Evidence
from station.core.verdict import Outcome, Reason, Recording

_AGAIN = "Test the cell again; if this repeats, set it aside for QA."
_OR_DROP = "or limit only OCV and DCIR."


@dataclass(frozen=True)
class _Cause:
    seen: str
    change: str | None = None
    """Where the programme or the recipe is the cause, so that a retest would meet it again."""


_OF_THE_PULSE = {
    "no_rest_before": _Cause(
        "the pulse follows another load, with no rest between them",
        "Add a rest before the pulse, or use a recipe for a pulse that starts from rest.",
    ),
    "no_current": _Cause("no current was measured"),
    "unsteady_current": _Cause("the current changed during the pulse, as when a voltage limit is reached"),
    "stray_load": _Cause("the last voltage under load is a spike"),
    "no_load_voltage": _Cause(
        "the log's voltage is 0 under load", "Export it again, with the voltage that was measured."
    ),
    "stray_ocv": _Cause(
        "the one or two readings before the pulse may already be under load",
        "Log more of the rest before it.",
    ),
    "no_voltage_step": _Cause("the voltage did not follow the current"),
    "clipped_ocv": _Cause("the voltage at rest is at the end of the meter's range", "Use a wider range."),
    "clipped_load": _Cause("the voltage under load is at the end of the meter's range", "Use a wider range."),
    "no_rest_after": _Cause(
        "no rest follows the pulse, or too little to use", f"Add one to the programme, {_OR_DROP}"
    ),
    "other_rate": _Cause(
        "the rest is not logged at the recipe's rate", f"Log it at sampling.rate_hz, {_OR_DROP}"
    ),
    "late_rest": _Cause("the log misses the start of the rest", f"Log it from switch-off, {_OR_DROP}"),
    "coarse_clock": _Cause(
        "different readings share a timestamp", "Export the log with more decimals in its time column."
    ),
    "clock_jump": _Cause("the log's clock jumps at the end of the pulse, so time zero is a guess"),
    "late_edge": _Cause("the first sample after switch-off came late", f"Log it sooner, {_OR_DROP}"),
    UNCORRECTED: _Cause("it could not be corrected to 25 °C"),
    "stray_rest": _Cause("the first sample of the rest is far off the course of the others"),
    "stray_edge": _Cause("the first sample after switch-off is off the curve"),
}
"""Each of these is a cause in its own name. What the fit finds is counted as `unsound_fit`."""

_OF_THE_SAMPLING = {
    "short_rest": _Cause(
        "the rest ends before the fit's window does", f"Rest for longer, shorten fit.window_s, {_OR_DROP}"
    ),
    "coarse_sampling": _Cause(
        "the rest is sampled too slowly for the fit's states", f"Sample faster, lower fit.states, {_OR_DROP}"
    ),
    "too_short": _Cause(
        "the rest has too few samples to fit", f"Sample faster, lower fit.states, {_OR_DROP}"
    ),
}
_CAUSES = _OF_THE_PULSE | _OF_THE_SAMPLING
_OF_A_MODE = {
    "too_fast": _Cause("it is faster than the sampling shows", "Sample faster, or remove its limit."),
    "too_slow": _Cause("it is slower than the fit's window shows", "Fit a longer rest, or remove its limit."),
}


def retest_could_clear(flags: Sequence[str]) -> bool:
    return not any(flag in _CAUSES and _CAUSES[flag].change for flag in flags)


def flagged(metric: str, flags: Sequence[str], recording: Recording) -> Reason:
    """From the flags that doubt the metric. One that a retest would meet again speaks first."""
    lead = f"No sound {METRICS[metric].label}"
    if known := [flag for flag in _CAUSES if flag in flags]:
        flag = min(known, key=lambda flag: _CAUSES[flag].change is None)
        cause = _CAUSES[flag]
        name = flag if flag in _OF_THE_PULSE else "unsound_fit"
        return Reason(name, f"{lead}: {cause.seen}. {cause.change or _AGAIN}")
    if foreign := [flag for flag in flags if flag not in SPOILS and not flag.startswith("tau")]:
        return Reason(
            "unknown_flag",
            f"{lead}: the table flags this test ({', '.join(foreign)}). "
            "If that casts no doubt on it, clear the flag and import it again.",
        )
    # On the bench, the recipe suits the cell type, and a mode out of range is one trace's accident.
    if recording.is_from_a_log and mode_of(metric) and all(flag.startswith("tau") for flag in flags):
        for flag in flags:
            if of_mode := _OF_A_MODE.get(flag.partition("_")[2]):
                return Reason("unsound_fit", f"{lead}: {of_mode.seen}. {of_mode.change}")
    listed = ", ".join(flags).replace("_", " ")
    return Reason("unsound_fit", f"The fit gives no sound {METRICS[metric].label} ({listed}). {_AGAIN}")


def missing(metric: str, recording: Recording) -> Reason:
    label, trace = METRICS[metric].label, recording.trace
    cause = "unsound_fit" if needs(metric, Evidence.CURVE) else "no_value"
    if trace is None and recording.instruments:
        return Reason(cause, f"This channel reads no {label}. Screen the cell on one with an ACIR meter.")
    if trace is None:
        return Reason(cause, f"The table gives no {label} for this test. Add it, or remove its limit.")
    if needs(metric, Evidence.METER):
        return Reason(cause, f"A pulse gives no {label}. Use a recipe that does not limit it.")
    if needs(metric, Evidence.CURVE):
        return Reason(cause, f"The fit gives no {label}. {_AGAIN}")
    if needs(metric, Evidence.RESTED_VOLTAGE) and trace.starts_under_load:
        return Reason(cause, f"No {label}: the log starts under load. Log some rest before the pulse.")
    return Reason(cause, f"No {label}: a reading that it needs is missing or out of range. {_AGAIN}")


def doubted_labels(outcome: Outcome) -> str:
    """The metrics that the test gives a value for, but no sound one."""
    doubted = outcome.doubted & outcome.values.keys()
    return ", ".join(metric.label for name, metric in METRICS.items() if name in doubted)

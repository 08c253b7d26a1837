"""Fitting every pulse of a log, with nothing stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analytics.metrics import MODE_COLUMNS, PULSE_METRICS
from analytics.pulse_result import FitSettings, PulseFit
from analytics.pulses.finding import Pulse, Skip, find_pulses
from station.core.errors import InputError
from station.importing.logs.log import read_log


@dataclass(frozen=True)
class FittedPulse:
    file: Path
    pulse: Pulse
    settings: FitSettings
    fit: PulseFit
    """With the log's flags as well as the fit's."""
    temperature_c: float | None

    def as_json(self) -> dict[str, Any]:
        """These keys are public: only add to them."""
        values, states = self.fit.values, self.settings.states
        modes = [pattern.format(mode + 1) for mode in range(max(states, 3)) for pattern in MODE_COLUMNS]
        return {
            "file": str(self.file),
            "pulse_end_s": round(self.pulse.end_s, 6),
            "current_a": self.pulse.trace.current_a,
            "pulse_s": self.pulse.trace.pulse_s,
            "states": states,
            **{name: values.get(name) for name in (*PULSE_METRICS, *modes, "v_inf_v", "nrmse")},
            "temperature_c": self.temperature_c,
            "flags": list(self.fit.flags),
        }


@dataclass(frozen=True)
class FittedLog:
    pulses: tuple[FittedPulse, ...]
    notes: tuple[str, ...]


def fit_log(
    path: Path, *, states: int | None, blank_s: float, window_s: float, columns: str | None
) -> FittedLog:
    """With no `states`, there are as many as the sample rate can show."""
    log = read_log(path, columns)
    found = find_pulses(log.signals, window_s)
    pulses = sorted((*found.pulses, *found.unrested), key=lambda pulse: pulse.end_sample)
    if not pulses:
        raise no_pulse_error(path, log.signals.time_s.size, found.skipped, log.notes)
    from analytics.pulse_fit import fit_pulses  # PyTorch takes seconds to import.

    # One choice for the whole log, since a two-state τ₁ is another mode than a three-state one.
    rested = found.pulses or pulses
    typical = sorted(rested, key=lambda pulse: pulse.rate_hz)[len(rested) // 2]
    settings = FitSettings(states or typical.visible_states, blank_s, window_s)
    fitted = []
    for pulse, fit in zip(pulses, fit_pulses([p.trace for p in pulses], settings), strict=True):
        flagged = PulseFit(fit.values, tuple(dict.fromkeys((*pulse.flags, *fit.flags))))
        fitted.append(FittedPulse(path, pulse, settings, flagged, log.temperature_c(pulse.end_sample)))

    notes = [f"Pulses found: {len(fitted)}.", *_skips(found.skipped), *log.notes]
    if states is None and typical.has_rest:
        notes.append(
            f"Fitted with {settings.states} states, as the sample rate is {typical.rate_hz:.3g} Hz; "
            "--states overrules that."
        )
    if any(pulse.trace.current_a * log.signals.current_a[pulse.end_sample - 1] < 0 for pulse in pulses):
        notes.append(
            "The voltage shows that the file's current has another sign. Here, discharge is negative."
        )
    return FittedLog(tuple(fitted), tuple(notes))


def no_pulse_error(path: Path, samples: int, skipped: Mapping[Skip, int], notes: Sequence[str]) -> InputError:
    causes = _skips(skipped) or ["No current flows."]
    return InputError(
        f"{path}: no pulse found in its {samples:,} samples. {' '.join([*causes, *notes])} "
        "Give a log with a step of current and then a rest, logged at 1 Hz or more."
    )


def _skips(skipped: Mapping[Skip, int]) -> list[str]:
    counts = "; ".join(f"{count} ({reason})" for reason, count in skipped.items())
    return [f"Steps skipped: {counts}."] if skipped else []

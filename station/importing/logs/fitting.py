"""Fitting every pulse of a log, with nothing stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analytics.metrics import MODE_COLUMNS, PULSE_METRICS
from analytics.pulse_result import FitSettings, PulseFit
from analytics.pulses.finding import FoundPulses, Pulse, find_pulses
from station.core.errors import InputError
from station.core.notes import Note
from station.importing.logs.log import Log
from station.importing.logs.places import read_logs
from station.importing.logs.reasons import (
    no_pulse_error,
    none_has_a_pulse,
    notes_on_file,
    notes_on_missing_values,
    skips,
)


@dataclass(frozen=True)
class FittedPulse:
    file: Path
    place: str
    """Of its log, in the file."""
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
            "place": self.place or None,
            "pulse_end_s": round(self.pulse.end_s, 6),
            "current_a": self.pulse.trace.current_a,
            "pulse_s": self.pulse.trace.pulse_s,
            "states": states,
            **{name: values.get(name) for name in (*PULSE_METRICS, *modes, "v_inf_v", "nrmse")},
            "temperature_c": self.temperature_c,
            "flags": list(self.fit.flags),
        }


@dataclass(frozen=True)
class FittedFile:
    pulses: tuple[FittedPulse, ...]
    notes: tuple[Note, ...]
    refusals: Sequence[InputError]
    """For any logs of the file that could not be read."""


def fit_file(
    path: Path, *, states: int | None, blank_s: float, window_s: float, columns: str | None
) -> FittedFile:
    """With no `states`, there are as many as each log's sample rate can show."""
    read = read_logs(path, columns)
    found = [(log, find_pulses(log.signals, window_s)) for log in read.logs]
    with_pulses = [(log, pulses) for log, pulses in found if pulses.pulses or pulses.unrested]
    idle = {
        log: no_pulse_error(log, each.skipped) for log, each in found if not each.pulses and not each.unrested
    }
    if not with_pulses:
        raise read.refusals[0] if read.refusals else none_has_a_pulse(idle)

    fitted: list[FittedPulse] = []
    notes = {}
    for log, pulses in with_pulses:
        own, notes[log] = _fit_log(path, log, pulses, FitSettings(states or 0, blank_s, window_s))
        fitted += own
    logs = f", in {len(with_pulses):,} logs" if len(with_pulses) > 1 else ""
    said = [Note("pulses_found", f"Pulses found: {len(fitted)}{logs}."), *notes_on_file(read, notes, idle)]
    return FittedFile(tuple(fitted), tuple(said), read.refusals)


def _fit_log(
    path: Path, log: Log, found: FoundPulses, asked: FitSettings
) -> tuple[list[FittedPulse], list[Note]]:
    """No states are asked for as 0."""
    from analytics.pulse_fit import fit_pulses  # PyTorch takes seconds to import.

    pulses = sorted((*found.pulses, *found.unrested), key=lambda pulse: pulse.end_sample)
    # One choice for the whole log, since a two-state τ₁ is another mode than a three-state one.
    rested = found.pulses or pulses
    typical = sorted(rested, key=lambda pulse: pulse.rate_hz)[len(rested) // 2]
    settings = replace(asked, states=asked.states or typical.visible_states)
    fitted = []
    for pulse, fit in zip(pulses, fit_pulses([p.trace for p in pulses], settings), strict=True):
        flagged = PulseFit(fit.values, tuple(dict.fromkeys((*pulse.flags, *fit.flags))))
        temperature_c = log.temperature_c(pulse.end_sample)
        fitted.append(FittedPulse(path, log.origin.place, pulse, settings, flagged, temperature_c))

    notes = [*skips(found.skipped), *log.notes, *notes_on_missing_values(pulses)]
    if not asked.states and typical.has_rest:
        text = (
            f"Fitted with {settings.states} states, as the sample rate is {typical.rate_hz:.3g} Hz; "
            "--states overrules that."
        )
        notes.append(Note("states_chosen", text))
    if any(pulse.trace.current_a * log.signals.current_a[_midway(log, pulse)] < 0 for pulse in pulses):
        text = "The voltage shows that the file's current has another sign. Here, discharge is negative."
        notes.append(Note("current_sign_reversed", text))
    return fitted, notes


def _midway(log: Log, pulse: Pulse) -> int:
    return int(log.signals.time_s.searchsorted(pulse.end_s - pulse.trace.pulse_s / 2))

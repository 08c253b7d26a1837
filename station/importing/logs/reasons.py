"""Why a log gives no pulse, and the notes on a file that holds several."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from analytics.pulses.finding import DOUBTS, Pulse, Skip
from analytics.pulses.steps import Signals
from station.core.errors import InputError
from station.core.notes import Note
from station.importing.logs.log import Log
from station.importing.logs.places import FileLogs, listed

_LEAST_STEP_V = 0.02
_FOLLOWS = 0.7
_MOST_NOTES = 20
_PEER_SHARE = 0.2


def no_pulse_error(log: Log, skipped: Mapping[Skip, int]) -> InputError:
    causes: list[str] = [*skips(skipped)] or [_why_no_step(log.signals)]
    size_a = np.abs(log.signals.current_a)
    if skipped and (least_a := size_a.min()) > log.signals.steps.rest_limit_a and least_a < size_a.max() / 2:
        causes.append(f"The current never falls below {least_a:.2g} A. If that is an offset, take it out.")
    return InputError(
        f"{log.origin.label}: no pulse found in its {log.signals.time_s.size:,} samples. "
        f"{' '.join([*causes, *log.notes])} "
        "Give a log with one step of current and then a rest, logged at 1 Hz or more, "
        "or one with a full discharge."
    )


def none_has_a_pulse(errors: Mapping[Log, InputError]) -> InputError:
    """The longest log speaks for all."""
    error = errors[max(errors, key=lambda log: log.signals.time_s.size)]
    return (
        InputError(f"{error} Nor does any of its other {len(errors) - 1:,} logs.")
        if len(errors) > 1
        else error
    )


def skips(skipped: Mapping[Skip, int]) -> list[Note]:
    counts = "; ".join(f"{count} ({reason})" for reason, count in skipped.items())
    return [Note("steps_skipped", f"Steps skipped: {counts}.")] if skipped else []


def notes_on_missing_values(pulses: Iterable[Pulse]) -> list[Note]:
    flag = "no_load_voltage"
    return [Note(flag, DOUBTS[flag])] * any(flag in pulse.flags for pulse in pulses)


def notes_on_file(
    read: FileLogs, notes: Mapping[Log, Sequence[Note]], idle: Mapping[Log, InputError]
) -> list[Note]:
    """`notes` are by log that was used. One that they all share is said once."""
    places: dict[Note, list[str]] = defaultdict(list)
    for log, own in notes.items():
        for note in dict.fromkeys(own):
            places[note].append(log.origin.place)
    said = [
        note if len(at) == len(notes) else note.reworded(f"{listed(at)}: {note}")
        for note, at in places.items()
    ]
    if len(said) > _MOST_NOTES:
        said[_MOST_NOTES:] = [Note("further_notes", f"Further notes: {len(said) - _MOST_NOTES:,}.")]
    if len(notes) == 1 and (place := next(iter(notes)).origin.place) and (idle or read.notes):
        said.append(Note("log_chosen", f"The log is {place}."))
    if idle:
        text = f"Logs with no pulse to use: {listed([log.origin.place for log in idle])}."
        said.append(Note("logs_without_pulse", text))
    if peer := peer_among(idle, notes):
        why = str(idle[peer]).replace(peer.origin.label, peer.origin.place).partition(" Give a log")[0]
        said.append(Note("why_no_pulse", why))
    return [*said, *read.notes[:_MOST_NOTES]]


def peer_among(idle: Iterable[Log], used: Iterable[Log]) -> Log | None:
    """One that is about as long as those in use. A workbook's sheet of statistics is far shorter."""
    samples = max(log.signals.time_s.size for log in used)
    return next((log for log in idle if log.signals.time_s.size > _PEER_SHARE * samples), None)


def _why_no_step(signals: Signals) -> str:
    current_a, voltage_v = signals.current_a[:1_000_000], signals.voltage_v[:1_000_000]
    low_a, high_a = float(signals.current_a.min()), float(signals.current_a.max())
    changes_a, changes_v = np.diff(current_a), np.diff(voltage_v)
    step_v = float(np.abs(changes_v).max(initial=0))
    follows = (
        changes_a.any()
        and changes_v.any()
        and abs(changes_a @ changes_v)
        > _FOLLOWS * float(np.linalg.norm(changes_a) * np.linalg.norm(changes_v))
    )
    if follows or (low_a * high_a > 0 and step_v > _LEAST_STEP_V):
        return f"The current never rests: it keeps changing between {low_a:.3g} and {high_a:.3g} A."
    flow = "No current flows" + (
        f" beyond its noise of {max(high_a, -low_a):.2g} A" if changes_a.any() else ""
    )
    if step_v > _LEAST_STEP_V:
        return f"{flow}, though the voltage steps by {step_v * 1e3:.0f} mV. Check the current's column."
    return f"{flow}."

"""Checking a lane before it is trusted with cells. Only configured addresses are contacted."""

import threading
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Literal

from instruments.errors import InstrumentError
from instruments.lane import Lane
from station.core.recipe.model import Recipe
from station.line.measurement.precheck import AtRest, contact_fault, read_at_rest, temperature_fault
from station.line.measurement.sequence import measure_cell

_TRIAL_A, _TRIAL_S = 0.5, 2.0


@dataclass(frozen=True)
class Check:
    lane: str
    subject: str
    status: Literal["ok", "note", "problem"]
    detail: str


def examine(lane: Lane, recipe: Recipe, *, trial: bool) -> list[Check]:
    """Leaves the lane in its safe state."""
    checks: list[Check] = []
    try:
        with closing(lane):
            checks += _identities(lane)
            all_answer = all(check.status == "ok" for check in checks)
            if checks[0].status == "ok":
                checks.append(_safe_state(lane))
            for channel in lane.channels if all_answer else ():
                checks += _channel(lane, channel, recipe, trial=trial)
    except InstrumentError as error:
        checks.append(Check(lane.name, "instruments", "problem", str(error)))
    return checks


def _identities(lane: Lane) -> Iterator[Check]:
    for role, instrument in zip(("cycler", "voltmeter", "switch"), lane.instruments, strict=False):
        try:
            identity = lane.connect(instrument)
        except InstrumentError as error:
            yield Check(lane.name, role, "problem", str(error))
        else:
            yield Check(
                lane.name, role, "ok", f"{identity}{'; language SCPI' if instrument.has_languages else ''}"
            )


def _safe_state(lane: Lane) -> Check:
    was_off = lane.cycler.is_off()
    lane.switch_off()
    if was_off:
        return Check(lane.name, "safe state", "ok", "The output is off and high-impedance.")
    return Check(
        lane.name,
        "safe state",
        "note",
        "The output was not off and high-impedance; it is now. Save this as the cycler's power-on setup.",
    )


def _channel(lane: Lane, channel: int, recipe: Recipe, *, trial: bool) -> Iterator[Check]:
    if not lane.ready:
        lane.open()
    subject = f"channel {channel}"
    at_rest, temperature_c = read_at_rest(lane, channel), lane.temperature_c(channel)
    warmth = "no thermometer" if temperature_c is None else f"{temperature_c:.1f} °C"
    reading = f"{at_rest.voltage_v:.4f} V, noise {at_rest.noise_v * 1e6:.0f} µV RMS, {warmth}."
    if at_rest.is_empty:
        yield Check(lane.name, subject, "note", f"Empty: {reading} Put a cell in to check its noise.")
    elif fault := contact_fault(at_rest, channel, recipe) or temperature_fault(temperature_c, recipe):
        yield Check(lane.name, subject, "problem", fault.message)
    else:
        yield Check(lane.name, subject, "ok", reading)
        if trial:
            yield _trial_pulse(lane, channel, at_rest, recipe)


def _trial_pulse(lane: Lane, channel: int, at_rest: AtRest, recipe: Recipe) -> Check:
    gentle = {"current_a": max(recipe.pulse.current_a, -_TRIAL_A), "charge_current_a": 0.0}
    pulse = recipe.pulse.model_copy(update={**gentle, "duration_s": _TRIAL_S, "rest_s": _TRIAL_S})
    trial = recipe.model_copy(update={"pulse": pulse})
    recording = measure_cell(lane, channel, at_rest, trial, threading.Event(), lambda *_: None)
    subject, trace = f"channel {channel} trial", recording.trace
    if recording.faults or recording.defects or trace is None:
        reasons = (*recording.faults, *recording.defects)
        return Check(lane.name, subject, "problem", " ".join(reason.message for reason in reasons))
    dcir_ohm = (trace.loaded_v - trace.ocv_v) / trace.current_a
    return Check(
        lane.name,
        subject,
        "ok",
        f"{trace.current_a:.3f} A for {trace.pulse_s:.2f} s: {dcir_ohm * 1e3:.1f} mΩ.",
    )

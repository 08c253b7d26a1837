"""`doctor`'s trial pulses, and what they measured against what the recipe needs."""

import re
import threading
from collections.abc import Iterator, Sequence

from analytics.trace import Trace
from instruments.lanes.overlap import Branch
from instruments.lanes.pulsing import PulseLane
from station.core.recipe.model import Recipe
from station.core.verdict import Reason, Recording
from station.line.measurement.findings import Finding, Noise, signal_finding
from station.line.measurement.interference import Listeners, crosstalk_finding, relay_step_finding
from station.line.measurement.precheck import read_at_rest
from station.line.measurement.sequence import heedless_of_drift, measure_cell
from station.line.measurement.soundness import (
    VISIBLE_DROP_V,
    current_tolerance_a,
    edge_s,
    longest_edge_s,
    width_tolerance_s,
)

_GENTLE_A, _GENTLE_S = 0.5, 2.0
_MOST_OVER_EXPECTED = 2.0
ANOTHER_CELL = "If it is another type of cell, name its recipe with --recipe."
_REST_S = 5.0
_REPORTED = ("pulse_cut_short", "pulse_overran", "wrong_current", "slow_edge", "relay_step")
"""The causes that have a line of their own."""


def for_doctor(reason: Reason) -> str:
    """Nothing was scanned, and the cell may not be the recipe's."""
    message = re.sub("scan (it |the cell )?again", "try again", reason.message)
    return (
        f"{message} {ANOTHER_CELL}"
        if reason.cause.startswith(("no_response", "ocv_v", "voltage"))
        else message
    )


def trial_pulses(
    lane: PulseLane, channel: int, recipe: Recipe, noise: Noise, neighbours: Sequence[Branch]
) -> Iterator[Finding]:
    """A gentle one proves the wiring, before the recipe's own current is drawn."""
    gentle_a = max(recipe.required_pulse.current_a, -_GENTLE_A)
    if -gentle_a * recipe.cell.expected_dcir_ohm >= VISIBLE_DROP_V:
        gentle = _pulse(lane, channel, recipe, current_a=gentle_a, duration_s=_GENTLE_S, rest_s=_GENTLE_S)
        yield _outcome("trial", gentle, lane)
        if (trace := _timed(gentle)) is None:
            return
        if (times := _dcir_ohm(trace) / recipe.cell.expected_dcir_ohm) > _MOST_OVER_EXPECTED:
            yield Finding(
                "full pulse",
                "warning",
                f"Not drawn: the cell has {times:.1f} times the resistance that {recipe.name} expects. "
                f"{ANOTHER_CELL} If not, correct cell.typical_dcir_ohm.",
            )
            return
    listeners = Listeners(neighbours, recipe)
    full = _pulse(lane, channel, recipe, rest_s=min(recipe.required_pulse.rest_s, _REST_S))
    heard_v = listeners.steps_v()
    yield _outcome("full pulse", full, lane)
    if trace := _timed(full):
        yield _width(lane, trace, recipe)
        yield _current(trace, full, recipe)
        yield _edge(trace, recipe)
        yield signal_finding(trace.ocv_v - trace.loaded_v, recipe, noise)
        if isinstance(lane, Branch):
            yield relay_step_finding(lane, trace, recipe)
            yield crosstalk_finding(heard_v, trace)


def _pulse(lane: PulseLane, channel: int, recipe: Recipe, **changes: float) -> Recording:
    if not lane.ready:
        lane.open()
    pulse = recipe.required_pulse.model_copy(update={"charge_current_a": 0.0, **changes})
    trial = heedless_of_drift(recipe).model_copy(update={"pulse": pulse})
    return measure_cell(lane, channel, read_at_rest(lane, channel), trial, threading.Event(), lambda *_: None)


def _timed(recording: Recording) -> Trace | None:
    """Its trace, if that shows both edges of a measured current."""
    trace = recording.trace
    return trace if trace and trace.pulse_s > 0 and trace.current_a < 0 and trace.time_s[-1] > 0 else None


def _outcome(subject: str, recording: Recording, lane: PulseLane) -> Finding:
    trace = _timed(recording)
    reasons = [
        for_doctor(reason)
        for reason in (*recording.faults, *recording.defects)
        if trace is None or reason.cause not in _REPORTED
    ]
    if isinstance(lane, Branch) and any(each.cause == "no_response" for each in recording.faults):
        reasons.insert(0, "Check that `voltmeters` lists the meters in the order of the channels.")
    if trace is None or reasons:
        return Finding(subject, "problem", " ".join(reasons))
    dcir_ohm = _dcir_ohm(trace)
    return Finding(
        subject, "ok", f"{trace.current_a:.3f} A for {trace.pulse_s:.2f} s: {dcir_ohm * 1e3:.3g} mΩ."
    )


def _dcir_ohm(trace: Trace) -> float:
    return (trace.loaded_v - trace.ocv_v) / trace.current_a


def _width(lane: PulseLane, trace: Trace, recipe: Recipe) -> Finding:
    asked_s, tolerance_s = recipe.required_pulse.duration_s, width_tolerance_s(recipe)
    mend = "Check the cycler."
    if "timer_lead_s" in lane.cycler.installation_keys:
        timer_s = round(asked_s + (lane.cycler.installation.timer_lead_s or 0.0))
        if -0.1 < (lead_s := timer_s - trace.pulse_s) < 1.4:
            mend = f"Set timer_lead_s = {max(lead_s, 0):.1f} for the cycler."
            if round(asked_s + lead_s) == timer_s:
                mend = "Its timer counts whole seconds, so it needs a longer pulse to stay within 5 %."
    return Finding.against(
        "pulse width",
        f"{trace.pulse_s:.3f} s; the recipe needs {asked_s:g} ± {tolerance_s:.2g} s.",
        mend if abs(trace.pulse_s - asked_s) > tolerance_s else None,
    )


def _current(trace: Trace, recording: Recording, recipe: Recipe) -> Finding:
    asked_a, tolerance_a = recipe.required_pulse.current_a, current_tolerance_a(recipe)
    mend = "Check the cycler and the force leads." if abs(trace.current_a - asked_a) > tolerance_a else None
    return Finding.against(
        "current",
        f"{trace.current_a:.3f} A; the recipe needs {asked_a:g} ± {tolerance_a:.2g} A.",
        next((for_doctor(fault) for fault in recording.faults if fault.cause == "wrong_current"), mend),
    )


def _edge(trace: Trace, recipe: Recipe) -> Finding:
    interval_s = 1 / recipe.sampling.rate_hz
    took_s, allowed_s = edge_s(trace, interval_s), longest_edge_s(recipe)
    return Finding.against(
        "edge time",
        f"At most {took_s * 1e3:.0f} ms, in steps of {interval_s * 1e3:.3g} ms; "
        f"the recipe needs {allowed_s * 1e3:.0f} ms or less.",
        "Raise the cycler's slew rate, or fit.blank_s." if took_s > allowed_s + interval_s / 2 else None,
    )

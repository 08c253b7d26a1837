"""Whether a capture shows the pulse that was asked for. Judged only from what the instruments returned."""

import numpy as np

from analytics.arrays import Floats
from analytics.trace import Trace
from instruments.errors import InstrumentError
from instruments.lanes.pulsing import Capture
from instruments.roles import MISSING_CURRENT_SHARE, OVERLOAD
from station.core.recipe.model import Recipe
from station.core.verdict import Reason, Recording
from station.line.measurement.edges import (
    Edges,
    edge_intervals,
    find_edges,
    first_at_rest,
    kinks_v,
    typical_change_v,
    without_bounce,
)
from station.line.measurement.precheck import noise_fault, overload
from station.line.measurement.steps import RELAY_OPEN_BY_S, Step, allowed_step_v, as_steps, find_steps

_CURRENT_TOLERANCE, _CURRENT_TOLERANCE_A = 0.02, 0.05
_WIDTH_TOLERANCE = 0.05
_LOST_CONTACT_SHARE = 0.25
"""An open input reads near 0 V: far below this share of the cell's voltage."""
_AT_FLOOR_WITHIN_V = 0.01
_KINK_SIGMAS, _MIN_KINK_V = 8, 0.001
_NOISE_BLOCK = 200
VISIBLE_DROP_V = 0.005
_LONGEST_EDGE_S = 0.5
_LET_GO_BY_S = 0.02
_AGAIN = "and scan the cell again."


def instrument_fault(error: InstrumentError) -> Reason:
    return Reason(error.cause, str(error))


def inspect(capture: Capture, channel: int, recipe: Recipe, mains_hz: int = 50) -> Recording:
    """The capture as a trace, with the fault or defect that it shows, if any."""
    voltage_v = capture.voltage_v
    raw = (
        Trace(np.arange(voltage_v.size, dtype=np.float64) * capture.interval_s, voltage_v)
        if voltage_v.size
        else None
    )
    if capture.error is not None:
        return Recording(raw, faults=(instrument_fault(capture.error),))
    if fault := _unreadable(capture, channel, recipe):
        return Recording(raw, faults=(fault,))
    edges = find_edges(voltage_v)
    if edges is None:
        return Recording(raw, faults=(_no_pulse(capture, channel, recipe),))
    if fault := voltmeter_fault(capture, channel):
        return Recording(raw, faults=(fault,))
    if defect := _sagged_to_floor(capture, edges, recipe):
        fault = _jump_before_the_floor(voltage_v, edges, channel)
        return Recording(raw, faults=(fault,)) if fault else Recording(raw, defects=(defect,))
    if edges.last_loaded is None:
        return Recording(raw, faults=(_cut_short(channel, "it has no end in the record"),))
    trace = _trace(capture, edges.before_load, edges.last_loaded, recipe)
    fault = (
        _wrong_width(trace, channel, recipe)
        or _wrong_current(capture.current_a, channel, recipe)
        or _slow_edge(trace, capture.interval_s, channel, recipe)
        or _disturbed(trace, channel, recipe)
        or (_stepped(trace, capture, channel, recipe, mains_hz) if capture.is_overlapped else None)
    )
    return Recording(trace, faults=(fault,) if fault else ())


def voltmeter_fault(capture: Capture, channel: int) -> Reason | None:
    if capture.disagreement_v is None:
        return None
    voltmeter_v, cycler_v = capture.disagreement_v
    return Reason(
        "voltmeter_gain",
        f"On channel {channel} the voltmeter read {voltmeter_v:.3f} V, but the cycler {cycler_v:.3f} V. "
        "Have both, and their sense leads, checked.",
    )


def edge_s(trace: Trace, interval_s: float) -> float:
    """The most that the current can have taken to end."""
    # The sample that may straddle the switch-off was left out, so the first step spans two intervals.
    rest = (trace.time_s >= 0) & (trace.time_s <= _LONGEST_EDGE_S + 3 * interval_s)
    time_s = np.arange(0, trace.time_s[rest][-1] + interval_s / 2, interval_s)
    return edge_intervals(np.interp(time_s, trace.time_s[rest], trace.voltage_v[rest])) * interval_s


def longest_edge_s(recipe: Recipe) -> float:
    """The fit starts after the blanking. An edge is seen as up to two samples longer than it is."""
    return recipe.fit.blank_s + 2 / recipe.sampling.rate_hz


def width_tolerance_s(recipe: Recipe) -> float:
    return _WIDTH_TOLERANCE * recipe.required_pulse.duration_s + 2 / recipe.sampling.rate_hz


def current_tolerance_a(recipe: Recipe) -> float:
    return _CURRENT_TOLERANCE * abs(recipe.required_pulse.current_a) + _CURRENT_TOLERANCE_A


def _trace(capture: Capture, before_load: int, last_loaded: int, recipe: Recipe) -> Trace:
    pulse, interval_s = recipe.required_pulse, capture.interval_s
    first = max(0, before_load - round(pulse.baseline_s / interval_s))
    kept_s = pulse.rest_s + (pulse.charge_duration_s + 1 if pulse.charge_current_a else 0)
    index = np.arange(first, min(capture.voltage_v.size, last_loaded + round(kept_s / interval_s) + 1))
    index = index[
        (index <= last_loaded) | (index >= first_at_rest(capture.voltage_v, last_loaded, interval_s))
    ]
    return Trace(
        time_s=(index - last_loaded).astype(np.float64) * interval_s,
        voltage_v=capture.voltage_v[index],
        current_a=float(np.median(capture.current_a)) if capture.current_a.size else np.nan,
        pulse_s=(last_loaded - before_load) * interval_s,
        ocv_v=float(np.median(capture.voltage_v[first : before_load + 1])),
    )


def _unreadable(capture: Capture, channel: int, recipe: Recipe) -> Reason | None:
    voltage_v = capture.voltage_v
    if (np.abs(voltage_v) >= OVERLOAD).any():
        return overload(channel)
    filled_v = without_bounce(voltage_v, capture.interval_s)
    # Sampled slowly, a pulse that the floor ended at once is a dip too: then the only one, and with current.
    if filled_v is not None and (find_edges(filled_v) or not capture.current_a.size):
        return Reason(
            "sense_bounce", f"A sense contact on channel {channel} bounced. Clean the contacts {_AGAIN}"
        )
    lost = np.flatnonzero(voltage_v < _LOST_CONTACT_SHARE * recipe.safety.min_ocv_v)
    if not lost.size:
        return None
    edges = find_edges(voltage_v[: max(0, lost[0] - 1)])
    return _contact_lost(channel, "rest" if edges and edges.last_loaded is not None else "pulse")


def _contact_lost(channel: int, phase: str) -> Reason:
    return Reason(
        f"contact_lost_in_{phase}",
        f"Contact on channel {channel} broke in the {phase}. Take the cell out and scan it again.",
    )


def _no_pulse(capture: Capture, channel: int, recipe: Recipe) -> Reason:
    noise_v = typical_change_v(capture.voltage_v) / np.sqrt(2) if capture.voltage_v.size > 1 else 0.0
    return (
        _wrong_current(capture.current_a, channel, recipe)
        or noise_fault(noise_v, channel, recipe)
        or _small_signal(recipe)
        or Reason(
            "no_response",
            f"Current flowed, but channel {channel} saw no pulse. Have the sense wiring checked.",
        )
    )


def _small_signal(recipe: Recipe) -> Reason | None:
    drop_v = -recipe.required_pulse.current_a * recipe.cell.expected_dcir_ohm
    if drop_v >= VISIBLE_DROP_V:
        return None
    return Reason(
        "small_signal",
        f"The pulse drops this kind of cell by only about {drop_v * 1e3:.2g} mV, lost in the noise. "
        "Tell QA: the recipe needs more current.",
    )


def _sagged_to_floor(capture: Capture, edges: Edges, recipe: Recipe) -> Reason | None:
    """With the right current, and the sense leads on the cell, reaching the floor is the cell's doing."""
    floor_v, currents_a = recipe.safety.floor_v, capture.current_a
    end = capture.voltage_v.size if edges.last_loaded is None else edges.last_loaded + 2
    if capture.voltage_v[edges.before_load : end].min() > floor_v + _AT_FLOOR_WITHIN_V:
        return None
    if not currents_a.size or _is_off_target(currents_a, recipe).any():
        return None
    return Reason("voltage_floor", f"The cell sagged to the {floor_v:g} V floor, which ended the pulse.")


def _jump_before_the_floor(voltage_v: Floats, edges: Edges, channel: int) -> Reason | None:
    """A cell sags smoothly from its one step. A second step on the way down is a contact's."""
    end = voltage_v.size if edges.last_loaded is None else edges.last_loaded + 1
    smallest_v = max(_KINK_SIGMAS * typical_change_v(voltage_v), _MIN_KINK_V)
    for span_v in (voltage_v[: edges.before_load + 1], voltage_v[edges.before_load + 3 : end]):
        if span_v.size > 2 and np.abs(kinks_v(span_v)).max() > smallest_v:
            return _contact_lost(channel, "pulse")
    return None


def _slow_edge(trace: Trace, interval_s: float, channel: int, recipe: Recipe) -> Reason | None:
    if (
        trace.time_s[-1] <= 0
        or (took_s := edge_s(trace, interval_s)) <= longest_edge_s(recipe) + interval_s / 2
    ):
        return None
    return Reason(
        "slow_edge",
        f"The current on channel {channel} took {took_s * 1e3:.0f} ms to end. "
        "Raise the cycler's slew rate, or the recipe's fit.blank_s.",
    )


def _wrong_width(trace: Trace, channel: int, recipe: Recipe) -> Reason | None:
    asked_s = recipe.required_pulse.duration_s
    if abs(trace.pulse_s - asked_s) <= width_tolerance_s(recipe):
        return None
    lasted = f"it lasted {trace.pulse_s:.1f} s of {asked_s:g} s"
    if trace.pulse_s < asked_s:
        return _cut_short(channel, lasted)
    return Reason(
        "pulse_overran", f"The pulse on channel {channel} was too long: {lasted}. Run `pulseqc doctor`."
    )


def _cut_short(channel: int, how: str) -> Reason:
    return Reason(
        "pulse_cut_short", f"The pulse on channel {channel} was cut short: {how}. Check the cycler {_AGAIN}"
    )


def _is_off_target(currents_a: Floats, recipe: Recipe) -> Floats:
    return np.asarray(np.abs(currents_a - recipe.required_pulse.current_a) > current_tolerance_a(recipe))


def _wrong_current(currents_a: Floats, channel: int, recipe: Recipe) -> Reason | None:
    asked_a = recipe.required_pulse.current_a
    if not currents_a.size or np.abs(currents_a).max() < MISSING_CURRENT_SHARE * abs(asked_a):
        return Reason(
            "no_current",
            f"No current flowed on channel {channel}. Check its fuse, leads and terminals, {_AGAIN}",
        )
    if not _is_off_target(currents_a, recipe).any():
        return None
    worst_a = currents_a[np.abs(currents_a - asked_a).argmax()]
    return Reason(
        "wrong_current",
        f"Channel {channel} drew {worst_a:.2f} A, not {asked_a:g} A. Check the cycler {_AGAIN}",
    )


def steps_in_rest(trace: Trace, recipe: Recipe, mains_hz: int) -> list[Step]:
    """In the part that is fitted. The end of the current may still reach into a sample or two of that."""
    fitted = (trace.time_s >= max(recipe.fit.blank_s, _LET_GO_BY_S)) & (trace.time_s <= recipe.fit.window_s)
    return find_steps(trace.time_s[fitted], trace.voltage_v[fitted], mains_hz)


def _stepped(trace: Trace, capture: Capture, channel: int, recipe: Recipe, mains_hz: int) -> Reason | None:
    steps = [*as_steps(capture.relay_step), *steps_in_rest(trace, recipe, mains_hz)]
    step = max(steps, key=lambda each: abs(each.size_v), default=None)
    if step is None or abs(step.size_v) <= allowed_step_v(trace.ocv_v - trace.loaded_v):
        return None
    is_the_relay = step.at_s < RELAY_OPEN_BY_S
    when = (
        "with its relay" if is_the_relay else f"{step.at_s:.1f} s into its rest, as from a neighbour's pulse"
    )
    return Reason(
        "relay_step" if is_the_relay else "crosstalk",
        f"Channel {channel} stepped by {abs(step.size_v) * 1e6:.0f} µV {when}. "
        "Scan the cell again; if this repeats, have `pulseqc doctor --trial` run.",
    )


def _disturbed(trace: Trace, channel: int, recipe: Recipe) -> Reason | None:
    time_s, rest_s = trace.time_s, recipe.required_pulse.rest_s
    rest_v = trace.voltage_v[(time_s > 0) & (time_s <= rest_s)]
    if time_s[-1] < rest_s - 1.5 / recipe.sampling.rate_hz or rest_v.size < 3:
        return Reason(
            "rest_cut_short", f"Only {time_s[-1]:.1f} s of rest were recorded. Check the PC's load {_AGAIN}"
        )
    loaded_v = trace.voltage_v[(time_s > -trace.pulse_s) & (time_s <= 0)][2:]
    for phase, voltage_v in (("pulse", loaded_v), ("rest", rest_v)):
        if voltage_v.size < 3:
            continue
        kinks = kinks_v(voltage_v)
        # In blocks, so that a burst is not averaged away. A change holds the noise of two samples.
        blocks = np.array_split(kinks, max(1, kinks.size // _NOISE_BLOCK))
        noise_v = max(float(np.sqrt(np.mean(block**2) / 2)) for block in blocks)
        if fault := noise_fault(noise_v, channel, recipe):
            return fault
        if np.abs(kinks).max() > max(_KINK_SIGMAS * noise_v, _MIN_KINK_V):
            return _contact_lost(channel, phase)
    return None

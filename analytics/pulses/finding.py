"""From a log's steps to the traces that can be fitted."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from analytics.arrays import Floats, Integers
from analytics.pulses import rest
from analytics.pulses.edges import last_at_full_current, switch_off
from analytics.pulses.load import Load, has_two_levels, is_pinned, read_load
from analytics.pulses.steps import Signals, Steps
from analytics.trace import Trace

MIN_PULSE_S, MAX_PULSE_S = 0.5, 120.0
_MIN_LOADED_SAMPLES = 2
_MIN_REST_SAMPLES = 4
_CLEAN_INTERVAL_S = 1.5
_THREE_STATE_RATE_HZ = 4.0
_MOST_LEFT_FLOWING, _FAINT = 0.3, 2.0


class Skip(StrEnum):
    """Why a step of current is not fitted."""

    NO_REST = "no rest follows"
    ONE_SAMPLE = "only one sample under load"
    FEW_REST_SAMPLES = f"fewer than {_MIN_REST_SAMPLES} samples of rest in the window"
    NO_SWITCH_OFF = "the current fades or wavers, as at a constant voltage, and is not switched off"
    TWO_LEVELS = "two levels of current in a row, as in IEC 61960, which is not supported"
    LONG = f"over {MAX_PULSE_S:g} s long, and not a steady current with a rest logged at 1 Hz or more"


LACK_OF_REST = (Skip.NO_REST, Skip.FEW_REST_SAMPLES)

DOUBTS = {
    "unsteady_current": "The current changed during the pulse, as when a voltage limit is reached.",
    "clipped_load": "The voltage stands still under load, though it moves at rest.",
    "stray_load": "The last voltage under load is off the course of those before it.",
    "no_load_voltage": "The log's voltage is 0 under load, so there is no DCIR or R₀.",
    "stray_ocv": "The one or two readings before the pulse may already be under load.",
    "no_rest_before": "The pulse follows another load, with no rest between them.",
    "stray_rest": "The first sample of the rest is far off the course of those after it.",
    "clock_jump": "The log's clock jumps at the end of the pulse, so time zero is a guess.",
    "late_rest": "The log misses the start of the rest.",
    "coarse_clock": "Different readings share a timestamp: the time column has too few decimals.",
    "no_rest_after": "No rest follows the pulse, or too little to use.",
    "other_rate": "The rest is not logged at the recipe's rate.",
}
"""What a log can show against a pulse, by flag. A recording keeps these among its faults."""


@dataclass(frozen=True, eq=False)
class Pulse:
    trace: Trace
    end_s: float
    """The last sample under load, on the log's clock."""
    end_sample: int
    rate_hz: float
    """At the start of the rest, and 0 where there is none."""
    flags: tuple[str, ...]

    @property
    def has_rest(self) -> bool:
        return self.rate_hz > 0

    @property
    def visible_states(self) -> int:
        """A slow log can't see the mode near 0.1 s."""
        return 3 if self.rate_hz >= _THREE_STATE_RATE_HZ else 2


@dataclass(frozen=True)
class FoundPulses:
    pulses: tuple[Pulse, ...]
    """Those with a rest to fit."""
    unrested: tuple[Pulse, ...]
    """Those with none, which give OCV and DCIR only."""
    skipped: Mapping[Skip, int]


def find_pulses(signals: Signals, window_s: float) -> FoundPulses:
    """Pulses with no rest after them are given only where the log has none with a rest on both sides.

    Beside such a one, they are the programme's other steps, such as a charge that runs into a discharge.
    """
    steps = signals.steps
    cuts: list[Pulse | Skip] = [Skip.NO_REST] * steps.start.size
    for step in map(int, np.flatnonzero(steps.rest_stop > steps.stop)):
        cuts[step] = cut_pulse(signals, steps, step, window_s)
    if not any_from_rest(cut for cut in cuts if isinstance(cut, Pulse)):
        for step in map(int, ended_steps_from_rest(signals, steps)):
            cuts[step] = _why_no_pulse(signals, steps, step) or cuts[step]
            if cuts[step] in LACK_OF_REST:
                cuts[step] = cut_unrested(signals, steps, step) or cuts[step]
    skipped = Counter(cut for cut in cuts if isinstance(cut, Skip))
    pulses = [cut for cut in cuts if isinstance(cut, Pulse)]
    return FoundPulses(
        tuple(pulse for pulse in pulses if pulse.has_rest),
        tuple(pulse for pulse in pulses if not pulse.has_rest),
        skipped,
    )


def any_from_rest(pulses: Iterable[Pulse]) -> bool:
    return any("no_rest_before" not in pulse.flags for pulse in pulses)


def ended_steps_from_rest(signals: Signals, steps: Steps) -> Integers:
    """A step in which the log ends may be the start of a long discharge, so it is left out."""
    rested_from = np.concatenate([[0], steps.stop])[:-1]
    return np.flatnonzero((steps.start > rested_from) & (steps.stop < signals.time_s.size))


def cut_pulse(signals: Signals, steps: Steps, step: int, window_s: float) -> Pulse | Skip:
    start, stop, rest_stop = int(steps.start[step]), int(steps.stop[step]), int(steps.rest_stop[step])
    if skip := _why_no_pulse(signals, steps, step):
        return skip
    if rest_stop - stop < _MIN_REST_SAMPLES:
        return Skip.FEW_REST_SAMPLES if rest_stop > stop else Skip.NO_REST
    end, rest_start = switch_off(signals, start, stop, rest_stop)
    load = read_load(signals, steps, step, end)
    relaxation = _relaxation(signals, load.loaded_v, end, slice(rest_start, rest_stop), window_s)
    if relaxation is None:
        return Skip.FEW_REST_SAMPLES

    flags = (*relaxation.flags, *load.flags(relaxation.direction))
    # A cell recovers no further than it fell, unless its few readings at rest had fallen already.
    recovered_v = abs(float(np.median(relaxation.voltage_v[-3:])) - load.loaded_v)
    if load.rest_samples < 3 and not load.follows_a_load and recovered_v > 1.15 * abs(load.step_v) + 0.002:
        flags += ("stray_ocv",)
    if not math.isnan(load.loaded_v) and is_pinned(
        signals.voltage_v[start : end + 1], relaxation.voltage_v[relaxation.time_s <= load.pulse_s]
    ):
        flags += ("clipped_load",)
    if load.pulse_s > MAX_PULSE_S * 1.01 and (flags or relaxation.interval_s > _CLEAN_INTERVAL_S):
        return Skip.LONG
    time_s, voltage_v = _samples_of(signals, load, end)
    trace = Trace(
        time_s=np.concatenate([time_s, relaxation.time_s]),
        voltage_v=np.concatenate([voltage_v, relaxation.voltage_v]),
        current_a=-relaxation.direction * load.size_a,
        pulse_s=load.pulse_s,
        ocv_v=load.ocv_v,
    )
    return Pulse(trace, float(signals.time_s[end]), end, 1 / relaxation.interval_s, flags)


def cut_unrested(signals: Signals, steps: Steps, step: int) -> Pulse | None:
    """A step that lacks a rest to fit still gives OCV and DCIR, if it is a steady pulse from rest."""
    start, voltage_v = int(steps.start[step]), signals.voltage_v
    end = last_at_full_current(signals, start, int(steps.stop[step]))
    if not start or end - start < _MIN_LOADED_SAMPLES:
        return None
    # The voltage may show the next step a sample before the current does.
    step_v = voltage_v[end - 1] - voltage_v[start - 1]
    if end - start > _MIN_LOADED_SAMPLES:
        last_v, previous_v = np.diff(voltage_v[end - 2 : end + 1])[::-1]
        if last_v * step_v < 0 and abs(last_v) > max(0.1 * abs(step_v), 5 * abs(previous_v)):
            end -= 1
    load = read_load(signals, steps, step, end)
    direction = 1.0 if load.step_v < 0 else -1.0
    if math.isnan(load.loaded_v):
        direction = -float(np.sign(signals.current_a[end]))
    flags = load.flags(direction)
    if {"no_rest_before", "unsteady_current"} & set(
        flags
    ) or not MIN_PULSE_S <= load.pulse_s <= MAX_PULSE_S * 1.01:
        return None
    trace = Trace(*_samples_of(signals, load, end), -direction * load.size_a, load.pulse_s, load.ocv_v)
    return Pulse(trace, float(signals.time_s[end]), end, 0.0, ("no_rest_after", *flags))


def _why_no_pulse(signals: Signals, steps: Steps, step: int) -> Skip | None:
    """From the current alone."""
    start, stop, rest_stop = int(steps.start[step]), int(steps.stop[step]), int(steps.rest_stop[step])
    if stop - start < _MIN_LOADED_SAMPLES:
        return Skip.ONE_SAMPLE
    size_a = float(np.median(signals.current_a[max(start, stop - 5) : stop]))
    # One that is barely above the noise may be a stretch of a tail that wavers round that limit.
    is_faint = abs(size_a) < _FAINT * steps.rest_limit_a
    after_a = signals.current_a[stop : None if is_faint else rest_stop][:20]
    if (
        after_a.size >= (1 if is_faint else _MIN_REST_SAMPLES)
        and np.median(after_a) / size_a > _MOST_LEFT_FLOWING
    ):
        return Skip.NO_SWITCH_OFF
    is_short = signals.time_s[stop - 1] - signals.time_s[start] <= MAX_PULSE_S
    return Skip.TWO_LEVELS if is_short and has_two_levels(signals, start, stop, steps.rest_limit_a) else None


def _samples_of(signals: Signals, load: Load, end: int) -> tuple[Floats, Floats]:
    """Up to time zero. A voltage that was not logged is NaN."""
    voltage_v = signals.voltage_v[load.kept]
    if math.isnan(load.loaded_v):
        voltage_v = np.where(
            voltage_v > signals.voltage_v[end + 1 : end + 3].max(initial=0) / 2, voltage_v, np.nan
        )
    return signals.time_s[load.kept] - signals.time_s[end], voltage_v


@dataclass(frozen=True, eq=False)
class _Relaxation:
    time_s: Floats
    voltage_v: Floats
    interval_s: float
    direction: float
    """1 where the voltage recovers upwards, which is after a discharge, whatever sign the file gave it."""
    flags: tuple[str, ...]


def _relaxation(
    signals: Signals, loaded_v: float, end: int, rows: slice, window_s: float
) -> _Relaxation | None:
    clock_s, jumps, start, stop = signals.time_s, signals.clock_jumps, rows.start, rows.stop
    first_jump, next_jump = np.searchsorted(jumps, [end, start], side="right")
    flags = ["clock_jump"] if next_jump > first_jump else []
    stop = min(stop, int(jumps[next_jump])) if next_jump < jumps.size else stop
    # A sample that shares time zero with the last one under load has no place on the curve.
    start += int(np.searchsorted(clock_s[start:stop], clock_s[end] + 1e-6))
    if stop - start < _MIN_REST_SAMPLES:
        return None
    # One sample past the window shows that the rest filled it.
    stop = min(stop, start + 1 + int(np.searchsorted(clock_s[start:stop], clock_s[start] + window_s)))
    if stop - start < _MIN_REST_SAMPLES:
        return None
    time_s, voltage_v = np.round(clock_s[start:stop] - clock_s[end], 6), signals.voltage_v[start:stop]
    loaded_v = voltage_v[0] if math.isnan(loaded_v) else loaded_v
    direction = 1.0 if np.median(voltage_v) >= loaded_v else -1.0
    recovery_v = (voltage_v - loaded_v) * direction
    interval_s = rest.early_interval_s(time_s)
    if rest.starts_late(time_s, interval_s):
        if rest.is_too_steep_for_its_age(time_s, recovery_v):
            time_s, flags = time_s - time_s[0] + interval_s, ["clock_jump"]
        else:
            flags.append("late_rest")
    count = rest.unbroken_samples(time_s, recovery_v)
    time_s, voltage_v = time_s[:count], voltage_v[:count]
    if np.count_nonzero(time_s <= window_s) < _MIN_REST_SAMPLES or math.isinf(interval_s):
        return None
    if rest.starts_astray(time_s, voltage_v):
        flags.append("stray_rest")
    if rest.has_coarse_clock(time_s, voltage_v):
        flags.append("coarse_clock")
    return _Relaxation(time_s, voltage_v, interval_s, direction, tuple(flags))

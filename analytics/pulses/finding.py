"""From a log's steps to the traces that can be fitted."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from analytics.arrays import Floats
from analytics.pulses import rest
from analytics.pulses.steps import Signals, Steps, find_steps
from analytics.trace import Trace

MAX_PULSE_S = 120.0
_MIN_LOADED_SAMPLES = 2
_MIN_REST_SAMPLES = 4
_BASELINE_S = 0.5
_LEAST_REST_S = 2.0
_STEADY_SHARE = 0.05
_CLEAN_INTERVAL_S = 1.5
_THREE_STATE_RATE_HZ = 4.0


class Skip(StrEnum):
    """Why a step of current is not fitted."""

    NO_REST = "no rest follows"
    ONE_SAMPLE = "only one sample under load"
    FEW_REST_SAMPLES = f"fewer than {_MIN_REST_SAMPLES} samples of rest in the window"
    LONG = f"over {MAX_PULSE_S:g} s long, and not a steady current with a rest logged at 1 Hz or more"


DOUBTS = {
    "unsteady_current": "The current changed during the pulse, as when a voltage limit is reached.",
    "no_rest_before": "The pulse follows another load, with no rest between them.",
    "clock_jump": "The log's clock jumps at the end of the pulse, so time zero is a guess.",
    "late_rest": "The log misses the start of the rest.",
    "coarse_clock": "Different readings share a timestamp: the time column has too few decimals.",
    "no_rest_after": "No rest is logged after the pulse.",
    "other_rate": "The rest is not logged at the recipe's rate.",
}
"""What a log can show against a pulse, by flag. The fit adds flags of its own."""


@dataclass(frozen=True, eq=False)
class Pulse:
    trace: Trace
    end_s: float
    """The last sample under load, on the log's clock."""
    end_sample: int
    rate_hz: float
    """At the start of the rest."""
    flags: tuple[str, ...]

    @property
    def visible_states(self) -> int:
        """A slow log can't see the mode near 0.1 s."""
        return 3 if self.rate_hz >= _THREE_STATE_RATE_HZ else 2


@dataclass(frozen=True)
class FoundPulses:
    pulses: tuple[Pulse, ...]
    skipped: Mapping[Skip, int]


def find_pulses(signals: Signals, window_s: float) -> FoundPulses:
    steps = find_steps(signals)
    rested = np.flatnonzero(steps.rest_stop > steps.stop)
    cuts = [cut_pulse(signals, steps, int(step), window_s) for step in rested]
    skipped = Counter(cut for cut in cuts if isinstance(cut, Skip))
    skipped[Skip.NO_REST] += steps.start.size - rested.size
    return FoundPulses(tuple(cut for cut in cuts if isinstance(cut, Pulse)), +skipped)


def cut_pulse(signals: Signals, steps: Steps, step: int, window_s: float) -> Pulse | Skip:
    start, stop, rest_stop = int(steps.start[step]), int(steps.stop[step]), int(steps.rest_stop[step])
    if stop - start < _MIN_LOADED_SAMPLES:
        return Skip.ONE_SAMPLE
    if rest_stop - stop < _MIN_REST_SAMPLES:
        return Skip.FEW_REST_SAMPLES if rest_stop > stop else Skip.NO_REST
    end, rest_start = _switch_off(signals, start, stop)
    relaxation = _relaxation(signals, end, rest_start, rest_stop, window_s)
    if relaxation is None:
        return Skip.FEW_REST_SAMPLES

    flags = list(relaxation.flags)
    time_s, voltage_v = signals.time_s, signals.voltage_v
    size_a = np.abs(signals.current_a[start : min(end + 1, stop)])
    rested_from = int(steps.stop[step - 1]) if step else 0
    if step and time_s[start - 1] - time_s[rested_from - 1] < _LEAST_REST_S:
        flags.append("no_rest_before")
    baseline = start
    if rested_from < start:
        baseline = max(rested_from, int(np.searchsorted(time_s, time_s[start - 1] - _BASELINE_S)))
    ocv_v = _voltage_before(voltage_v, baseline, start, end)
    # In a file with unsigned current, a charge that runs into a discharge shows only in the voltage.
    turned = (ocv_v - voltage_v[start + 1]) * relaxation.direction < -0.2 * abs(ocv_v - voltage_v[end])
    if turned or not _is_steady(size_a, steps.rest_limit_a):
        flags.append("unsteady_current")
    pulse_s = _duration_s(time_s, start, end)
    if pulse_s > MAX_PULSE_S * 1.01 and (flags or relaxation.interval_s > _CLEAN_INTERVAL_S):
        return Skip.LONG

    trace = Trace(
        time_s=np.concatenate([time_s[baseline : end + 1] - time_s[end], relaxation.time_s]),
        voltage_v=np.concatenate([voltage_v[baseline : end + 1], relaxation.voltage_v]),
        current_a=-relaxation.direction * float(np.median(size_a)),
        pulse_s=pulse_s,
        ocv_v=ocv_v,
    )
    return Pulse(trace, float(time_s[end]), end, 1 / relaxation.interval_s, tuple(flags))


def _switch_off(signals: Signals, start: int, stop: int) -> tuple[int, int]:
    """The last sample under full load and the first at rest. One taken as the current fell is neither."""
    size_a = np.abs(signals.current_a[max(start, stop - 4) : stop])
    end = stop - 1
    if size_a.size > 2 and size_a[-1] < 0.8 * size_a[-2]:
        return end - (2 if size_a[-2] < 0.8 * size_a[-3] else 1), stop
    # Two instruments may be read a sample apart. The voltage's own jump then says when the load ended.
    near_v = signals.voltage_v[end - 1 : end + 4]
    early_v, on_time_v, late_v, next_v = np.diff(near_v) * np.sign(near_v[-1] - near_v[0])
    if max(early_v, late_v) > max(5 * abs(on_time_v), 0.6 * abs(near_v[-1] - near_v[0])):
        if early_v > late_v and end - start > 1:
            end -= 1
        elif late_v > max(early_v, next_v) and signals.time_s[stop] > signals.time_s[end]:
            end += 1
    return end, end + 1


@dataclass(frozen=True, eq=False)
class _Relaxation:
    time_s: Floats
    voltage_v: Floats
    interval_s: float
    direction: float
    """1 where the voltage recovers upwards, which is after a discharge, whatever sign the file gave it."""
    flags: tuple[str, ...]


def _relaxation(signals: Signals, end: int, start: int, stop: int, window_s: float) -> _Relaxation | None:
    clock_s, jumps = signals.time_s, signals.clock_jumps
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
    direction = 1.0 if np.median(voltage_v[:5]) >= signals.voltage_v[end] else -1.0
    recovery_v = (voltage_v - signals.voltage_v[end]) * direction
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
    if rest.has_coarse_clock(time_s, voltage_v):
        flags.append("coarse_clock")
    return _Relaxation(time_s, voltage_v, interval_s, direction, tuple(flags))


def _voltage_before(voltage_v: Floats, baseline: int, start: int, end: int) -> float:
    """The last reading at rest, unless it already shows the load that the current column does not yet."""
    if baseline == start:
        return math.nan
    last_v, usual_v = voltage_v[start - 1], np.median(voltage_v[baseline:start])
    return float(usual_v if abs(last_v - usual_v) > 0.2 * abs(usual_v - voltage_v[end]) else last_v)


def _is_steady(size_a: Floats, noise_a: float) -> bool:
    """The first samples may still be rising."""
    settled_a = size_a[max(1, size_a.size // 20) :] if size_a.size > 1 else size_a
    low_a, middle_a, high_a = np.quantile(settled_a, [0.02, 0.5, 0.98])
    return bool(max(middle_a - low_a, high_a - middle_a) <= max(_STEADY_SHARE * middle_a, noise_a))


def _duration_s(time_s: Floats, start: int, end: int) -> float:
    """The load began at the sample before its first, unless that one is older than the sampling explains."""
    interval_s = float(time_s[end] - time_s[start]) / max(end - start, 1)
    lead_s = float(time_s[start] - time_s[start - 1]) if start else interval_s
    return round(float(time_s[end] - time_s[start]) + (lead_s if lead_s <= 2 * interval_s else interval_s), 6)

"""What a log shows of a pulse up to its last sample under load."""

import math
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats
from analytics.pulses.steps import Signals, Steps
from analytics.spacing import is_log_spaced

_BASELINE_S = 0.5
_COMPARED_SAMPLES = 3
_LEAST_REST_S = 2.0
_LEAST_FOR_A_COURSE, _LEAST_SPIKE_V = 8, 0.0025
_STEADY_SHARE = 0.05
_RISE_SHARE = 0.02


@dataclass(frozen=True)
class Load:
    kept: slice
    """The samples of the baseline and the pulse."""
    ocv_v: float
    size_a: float
    pulse_s: float
    follows_a_load: bool
    is_steady: bool
    ends_astray: bool
    early_step_v: float
    step_v: float
    """From the OCV to the voltage just after switch-on, and to the last one under load."""

    def flags(self, direction: float) -> list[str]:
        """`direction` is 1 for a discharge and -1 for a charge."""
        # In a file with unsigned current, a charge that runs into a discharge shows only in the voltage.
        turned = self.early_step_v * direction > 0.2 * abs(self.step_v)
        raised = {
            "no_rest_before": self.follows_a_load,
            "unsteady_current": turned or not self.is_steady,
            "stray_load": self.ends_astray,
        }
        return [name for name, found in raised.items() if found]


def read_load(signals: Signals, steps: Steps, step: int, end: int) -> Load:
    time_s, voltage_v = signals.time_s, signals.voltage_v
    start, rested_from = int(steps.start[step]), int(steps.stop[step - 1]) if step else 0
    baseline = start
    if rested_from < start:
        baseline = max(rested_from, int(np.searchsorted(time_s, time_s[start - 1] - _BASELINE_S)))
    # A slow log has one sample in its baseline, and that one may already be under load.
    compared = max(rested_from, min(baseline, start - _COMPARED_SAMPLES))
    ocv_v = _voltage_before(voltage_v, compared, start, end)
    loaded = slice(start, min(end + 1, int(steps.stop[step])))
    size_a = np.abs(signals.current_a[loaded])
    return Load(
        kept=slice(baseline, end + 1),
        ocv_v=ocv_v,
        size_a=_usual_a(time_s[loaded], size_a),
        pulse_s=_duration_s(time_s, start, end),
        follows_a_load=bool(step and time_s[start - 1] - time_s[rested_from - 1] < _LEAST_REST_S),
        is_steady=_is_steady(time_s[loaded], size_a, steps.rest_limit_a),
        ends_astray=_ends_astray(time_s[start : end + 1], voltage_v[start : end + 1], ocv_v),
        early_step_v=float(voltage_v[start + 1] - ocv_v),
        step_v=float(voltage_v[end] - ocv_v),
    )


def is_pinned(loaded_v: Floats, resting_v: Floats) -> bool:
    """A cell creeps at least as far under load as in as long a rest. A meter at its limit does not."""
    late_loaded_v, late_resting_v = (each[each.size // 2 :] for each in (loaded_v, resting_v))
    if min(late_loaded_v.size, late_resting_v.size) < _LEAST_FOR_A_COURSE // 2 or np.ptp(late_loaded_v):
        return False
    return bool(abs(late_resting_v[-1] - late_resting_v[0]) > _LEAST_SPIKE_V)


def last_at_full_current(signals: Signals, start: int, stop: int) -> int:
    """Up to two samples may have been taken as the current fell."""
    size_a = np.abs(signals.current_a[max(start, stop - 4) : stop])
    if size_a.size > 2 and size_a[-1] < 0.8 * size_a[-2]:
        return stop - (3 if size_a[-2] < 0.8 * size_a[-3] else 2)
    return stop - 1


def _voltage_before(voltage_v: Floats, baseline: int, start: int, end: int) -> float:
    """The last reading at rest, unless it already shows the load that the current column does not yet."""
    if baseline == start:
        return math.nan
    last_v, usual_v = voltage_v[start - 1], np.median(voltage_v[baseline:start])
    return float(usual_v if abs(last_v - usual_v) > 0.2 * abs(usual_v - voltage_v[end]) else last_v)


def _ends_astray(time_s: Floats, voltage_v: Floats, ocv_v: float) -> bool:
    """Whether the last sample under load, which DCIR rests on, leaves the course of those before it."""
    if time_s.size < _LEAST_FOR_A_COURSE:
        return False
    intervals_s, changes_v = (
        np.diff(time_s[-_LEAST_FOR_A_COURSE + 1 :]),
        np.abs(np.diff(voltage_v[-_LEAST_FOR_A_COURSE + 1 :])),
    )
    usual_v = np.median(changes_v[:-1]) * max(intervals_s[-1] / max(np.median(intervals_s[:-1]), 1e-9), 1)
    return bool(changes_v[-1] > max(8 * usual_v, 0.05 * abs(voltage_v[-2] - ocv_v), _LEAST_SPIKE_V))


def _usual_a(time_s: Floats, size_a: Floats) -> float:
    """The median. Log-spaced samples crowd into the current's rise, so each counts for the time it covers."""
    if not is_log_spaced(np.diff(time_s)):
        return float(np.median(size_a))
    order = np.argsort(size_a, kind="stable")
    held_s = np.cumsum(np.diff(time_s, prepend=time_s[0])[order])
    return float(size_a[order[np.searchsorted(held_s, held_s[-1] / 2)]])


def _is_steady(time_s: Floats, size_a: Floats, noise_a: float) -> bool:
    """The first samples may still be rising."""
    risen = int(np.searchsorted(time_s, time_s[0] + _RISE_SHARE * (time_s[-1] - time_s[0])))
    settled_a = size_a[max(1, size_a.size // 20, risen) :] if size_a.size > 1 else size_a
    low_a, middle_a, high_a = np.quantile(settled_a, [0.02, 0.5, 0.98])
    return bool(max(middle_a - low_a, high_a - middle_a) <= max(_STEADY_SHARE * middle_a, noise_a))


def _duration_s(time_s: Floats, start: int, end: int) -> float:
    """The load began at the sample before its first, unless that one is older than the sampling explains."""
    interval_s = float(time_s[end] - time_s[start]) / max(end - start, 1)
    lead_s = float(time_s[start] - time_s[start - 1]) if start else interval_s
    return round(float(time_s[end] - time_s[start]) + (lead_s if lead_s <= 2 * interval_s else interval_s), 6)

"""What a log shows of a pulse up to its last sample under load."""

import math
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats
from analytics.pulses.course import loaded_voltage, voltage_at_end
from analytics.pulses.edges import switch_on
from analytics.pulses.steps import Signals, Steps
from analytics.spacing import is_log_spaced

_BASELINE_S = 0.5
_STRAIGHT_REST_S = 2.0
_LEAST_REST_S = 2.0
_LEAST_FOR_A_COURSE, _LEAST_SPIKE_V = 8, 0.0025
_STEADY_SHARE = 0.05
_RISE_SHARE = 0.02
_SPIKE_SHARE = 0.02
_DEAD_SHARE = 0.02
_LEAST_FOR_A_LEVEL, _LEAST_LEVEL_S = 2, 0.4


@dataclass(frozen=True)
class Load:
    kept: slice
    """The samples of the baseline and the pulse."""
    ocv_v: float
    rest_samples: int
    loaded_v: float
    """NaN where the log gives no voltage under load."""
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
            "no_load_voltage": math.isnan(self.loaded_v),
        }
        return [name for name, found in raised.items() if found]


def read_load(signals: Signals, steps: Steps, step: int, end: int) -> Load:
    time_s, voltage_v = signals.time_s, signals.voltage_v
    start, rested_from = int(steps.start[step]), int(steps.stop[step - 1]) if step else 0
    baseline = start
    if rested_from < start:
        baseline = max(rested_from, int(np.searchsorted(time_s, time_s[start - 1] - _BASELINE_S)))
    began = switch_on(signals, rested_from, start, end)
    rest = slice(rested_from, min(began, start))
    ocv_v = voltage_at_end(time_s[rest], voltage_v[rest], _STRAIGHT_REST_S)
    pulse_s = _duration_s(time_s, began, end)
    loaded_v = loaded_voltage(
        time_s[baseline : end + 1] - time_s[end], voltage_v[baseline : end + 1], pulse_s
    )
    if abs(loaded_v) < _DEAD_SHARE * voltage_v[max(start - 1, 0) : end + 3].max():
        loaded_v = math.nan
    loaded = slice(start, min(end + 1, int(steps.stop[step])))
    size_a = np.abs(signals.current_a[loaded])
    return Load(
        kept=slice(baseline, end + 1),
        ocv_v=ocv_v,
        rest_samples=rest.stop - rest.start,
        loaded_v=loaded_v,
        size_a=_usual_a(time_s[loaded], size_a),
        pulse_s=pulse_s,
        follows_a_load=bool(step and time_s[start - 1] - time_s[rested_from - 1] < _LEAST_REST_S),
        is_steady=_is_steady(time_s[loaded], size_a, steps.rest_limit_a),
        ends_astray=bool(
            abs(voltage_v[end] - loaded_v) > max(_LEAST_SPIKE_V, _SPIKE_SHARE * abs(loaded_v - ocv_v))
        ),
        early_step_v=float(np.median(voltage_v[began : min(began + 3, end + 1)]) - ocv_v),
        step_v=loaded_v - ocv_v,
    )


def is_pinned(loaded_v: Floats, resting_v: Floats) -> bool:
    """A cell creeps at least as far under load as in as long a rest. A meter at its limit does not."""
    late_loaded_v, late_resting_v = (each[each.size // 2 :] for each in (loaded_v, resting_v))
    if min(late_loaded_v.size, late_resting_v.size) < _LEAST_FOR_A_COURSE // 2 or np.ptp(late_loaded_v):
        return False
    return bool(abs(late_resting_v[-1] - late_resting_v[0]) > _LEAST_SPIKE_V)


def has_two_levels(signals: Signals, start: int, stop: int, noise_a: float) -> bool:
    """One steady current, and then another."""
    time_s, size_a = signals.time_s[start:stop], np.abs(signals.current_a[start:stop])
    if size_a.size < 2 * _LEAST_FOR_A_LEVEL:
        return False
    changes_a = np.abs(np.diff(size_a))[_LEAST_FOR_A_LEVEL - 1 : size_a.size - _LEAST_FOR_A_LEVEL]
    second = int(changes_a.argmax()) + _LEAST_FOR_A_LEVEL
    parts = (slice(second), slice(second, None))
    low_a, high_a = sorted(float(np.median(size_a[part])) for part in parts)
    lasts = time_s[second] - time_s[0] > _LEAST_LEVEL_S
    return bool(
        lasts and low_a < 0.7 * high_a and all(_is_steady(time_s[p], size_a[p], noise_a) for p in parts)
    )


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

"""How much of a rest can be trusted, and when it began."""

import math

import numpy as np

from analytics.arrays import Floats

_GAP_INTERVALS = 5.0
_LEAST_GAP_S = 1.5
_LEAST_JUMP_V = 0.0025
_SLOPE_SAMPLES = 8
_USUAL_BLANK_S = 0.0099


def early_interval_s(time_s: Floats) -> float:
    """The sampling interval at the start of a rest, where it decides what the fit can see."""
    intervals_s = np.diff(time_s)
    intervals_s = intervals_s[intervals_s > 0]
    intervals_s = intervals_s[: max(int(np.searchsorted(np.cumsum(intervals_s), 1.0)), 5)]
    return float(np.median(intervals_s)) if intervals_s.size else math.inf


def starts_late(time_s: Floats, interval_s: float) -> bool:
    return bool(time_s[0] > max(_GAP_INTERVALS * interval_s, _LEAST_GAP_S))


def is_too_steep_for_its_age(time_s: Floats, recovery_v: Floats) -> bool:
    """At time t, no sum of decays is steeper than its height over e·t. If this is, the clock is wrong."""
    last = min(time_s.size - 1, 3)
    rise_v = recovery_v[last] - recovery_v[0]
    possible_v = recovery_v[-1] * (time_s[last] - time_s[0]) / (math.e * time_s[0])
    return bool(rise_v > 3 * possible_v + _tolerance_v(recovery_v))


def unbroken_samples(time_s: Floats, recovery_v: Floats) -> int:
    """How many come before a sign that current flowed unlogged. `recovery_v` rises as the cell relaxes.

    A gap by itself is no such sign: the samples after it count if they carry on the same curve.
    """
    if time_s.size < 3:
        return int(time_s.size)
    intervals_s, rises_v = np.diff(time_s), np.diff(recovery_v)
    tolerance_v = _tolerance_v(recovery_v)
    # A fall that lasts. One wild sample is left for the fit to flag.
    ceiling_v = np.minimum(recovery_v[1:-2], recovery_v[:-3])
    falls = np.flatnonzero(np.maximum(recovery_v[2:-1], recovery_v[3:]) < ceiling_v - tolerance_v)
    count = int(falls[0]) + 2 if falls.size else time_s.size
    is_gap = (intervals_s[1:] > _GAP_INTERVALS * intervals_s[:-1]) & (intervals_s[1:] > _LEAST_GAP_S)
    for gap in map(int, np.flatnonzero(is_gap[: count - 2]) + 1):
        back = max(gap - _SLOPE_SAMPLES, 0)
        if (span_s := time_s[gap] - time_s[back]) > 0:
            steepest_v = (recovery_v[gap] - recovery_v[back] + tolerance_v / 4) / span_s * intervals_s[gap]
            if not -tolerance_v <= rises_v[gap] <= min(steepest_v, recovery_v[gap]) + tolerance_v:
                return gap + 1
    return count


def starts_astray(time_s: Floats, voltage_v: Floats) -> bool:
    """The fit would bend its fastest mode to such a sample. A real mode fades over several."""
    if time_s.size < _SLOPE_SAMPLES or time_s[0] < _USUAL_BLANK_S or not np.diff(time_s[:4]).all():
        return False
    if time_s[1] > 2.5 * time_s[0]:  # A whole mode may lie between two such samples.
        return False
    first, second, third = np.abs(np.diff(voltage_v[:4]) / np.diff(time_s[:4]))
    tolerance = _tolerance_v(voltage_v) / (time_s[1] - time_s[0])
    return bool(first > 6 * second + tolerance and second < 2 * third + tolerance / 2)


def has_coarse_clock(time_s: Floats, voltage_v: Floats) -> bool:
    """Many different readings share a timestamp, as when a spreadsheet has rounded the time."""
    return bool(np.mean((np.diff(time_s) == 0) & (np.diff(voltage_v) != 0)) > 0.1)


def _tolerance_v(recovery_v: Floats) -> float:
    """A change that neither noise nor a voltmeter's last digit explains."""
    late_changes_v = np.abs(np.diff(recovery_v[recovery_v.size // 2 - 1 :]))
    return max(8 * float(np.median(late_changes_v)), _LEAST_JUMP_V)

"""The readings that OCV, DCIR and R₀ are made of, and whether a fault touched them."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from analytics.arrays import Floats
from analytics.pulses.course import loaded_voltage
from analytics.pulses.rest import early_interval_s
from analytics.trace import Trace

_OVERLOAD_V = 2000.0
_LATE_INTERVALS, _LEAST_LATE_S = 2.5, 0.05
"""The bench leaves out the sample that straddles switch-off, and a cycler may take 40 ms to change step."""
_STEP_QUARTILES = 15.0
"""Of the changes between samples. For white noise, this is about seven standard deviations."""
_FEWEST_NOISE_SAMPLES = 20
_STRAY_SHARE = 0.1
_SPIKE_SHARE = 0.02
_EARLY_SAMPLES = 1000


class Readings(NamedTuple):
    """NaN where there is none."""

    ocv_v: float
    loaded_v: float
    resting_v: float

    @classmethod
    def of(cls, trace: Trace, last_loaded: int | None, first_resting: int | None) -> "Readings":
        loaded = slice(0 if last_loaded is None else last_loaded + 1)
        loaded_v = loaded_voltage(trace.time_s[loaded], trace.voltage_v[loaded], trace.pulse_s)
        resting_v = math.nan if first_resting is None else trace.voltage_v[first_resting]
        read_v = (trace.ocv_v, loaded_v, resting_v)
        return cls(*(volts if abs(volts) < _OVERLOAD_V else math.nan for volts in read_v))


def has_late_edge(rest_s: Floats) -> bool:
    """The jump at switch-off then holds more of the relaxation than it does for other cells."""
    if not rest_s.size or rest_s[0] <= _LEAST_LATE_S:
        return False
    return bool(rest_s[0] > _LATE_INTERVALS * early_interval_s(rest_s[:_EARLY_SAMPLES]))


def reading_flags(trace: Trace, readings: Readings, fit_flags: Collection[str]) -> list[str]:
    """For a trace whose fit is in doubt: the same fault may have reached the readings too."""
    readable = np.abs(trace.voltage_v) < _OVERLOAD_V
    rest_v = trace.voltage_v[readable & (trace.time_s > 0)]
    least_step_v = _noise_limit_v(trace.voltage_v[readable])
    if "flat" in fit_flags and rest_v.size:
        least_step_v = max(least_step_v, float(np.ptp(rest_v)))
    if abs(readings.ocv_v - readings.loaded_v) <= least_step_v:
        return ["no_voltage_step"]
    extremes_v = (rest_v.min(), rest_v.max()) if "clipped" in fit_flags else ()
    raised = {
        "clipped_ocv": any(abs(readings.ocv_v - volts) < 1e-6 for volts in extremes_v),
        "clipped_load": readings.loaded_v in extremes_v,
        "stray_edge": _has_stray_edge(readings, rest_v, has_spike="spike" in fit_flags),
    }
    return [name for name, found in raised.items() if found]


def _noise_limit_v(voltage_v: Floats) -> float:
    if voltage_v.size < _FEWEST_NOISE_SAMPLES:
        return 0.0
    return _STEP_QUARTILES * float(np.quantile(np.abs(np.diff(voltage_v)), 0.25))


def _has_stray_edge(readings: Readings, rest_v: Floats, *, has_spike: bool) -> bool:
    if rest_v.size < 4:
        return False
    next_v = float(np.median(rest_v[1:4])) - readings.loaded_v
    first_v = (readings.resting_v - readings.loaded_v) * math.copysign(1, next_v)
    if first_v > (1 + _STRAY_SHARE) * abs(next_v):
        return True
    # A first sample that falls short may be a fast mode, or else a spike that is found nowhere else.
    smooth_v = np.median([rest_v[:-2], rest_v[1:-1], rest_v[2:]], axis=0)
    has_later_spike = np.abs(rest_v[1:-1] - smooth_v).max() > _SPIKE_SHARE * np.ptp(rest_v)
    return first_v < abs(next_v) / 2 or (has_spike and not has_later_spike)

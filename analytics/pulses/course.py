"""The voltage at the end of a rest or of a load, from several samples, so that no spike decides it."""

import math
from itertools import pairwise
from statistics import median

from analytics.arrays import Floats

_MOST_SAMPLES, _LEAST_FOR_A_LINE, _LEAST_FOR_A_CHECK = 16, 6, 3
_STRAIGHT_SHARE = 0.1
_LEAST_SPIKE_V = 0.0011
"""Just over the last digit of a coarse cycler."""


def loaded_voltage(time_s: Floats, voltage_v: Floats, pulse_s: float) -> float:
    """At time zero, which is the last of these samples."""
    first = int(time_s.searchsorted(-pulse_s + 1e-6)) if pulse_s > 0 else time_s.size - 1
    return voltage_at_end(time_s[first:], voltage_v[first:], _STRAIGHT_SHARE * pulse_s)


def voltage_at_end(time_s: Floats, voltage_v: Floats, straight_s: float) -> float:
    """At the last sample's time. The curve is as good as straight over its last `straight_s`.

    With many samples in that time it is their line, and with few the last one, if the others bear it out.
    """
    times, volts = time_s[-_MOST_SAMPLES:].tolist(), voltage_v[-_MOST_SAMPLES:].tolist()
    if not volts or not math.isfinite(volts[-1]):
        return math.nan
    if not math.isfinite(sum(volts)):
        times = [at for at, v in zip(times, volts, strict=True) if math.isfinite(v)]
        volts = list(filter(math.isfinite, volts))
    if len(volts) < _LEAST_FOR_A_CHECK:
        return float(volts[-1])
    ages_s = [times[-1] - each for each in times]
    if len(volts) < _LEAST_FOR_A_LINE:
        return _unless_a_spike(ages_s, volts)
    recent = sum(age_s <= straight_s for age_s in ages_s)
    count = max(recent, _LEAST_FOR_A_LINE)
    ages_s, volts = ages_s[-count:], volts[-count:]
    line_v, slope_v_per_s = _resistant_line(ages_s, volts)
    if recent >= _LEAST_FOR_A_LINE:
        return line_v
    # A curve that flattens ends between the sample before and the line.
    scatter_v = median(
        abs(v + slope_v_per_s * age_s - line_v) for age_s, v in zip(ages_s, volts, strict=True)
    )
    slack_v = max(4 * scatter_v + abs(slope_v_per_s) * ages_s[-2] / 2, _LEAST_SPIKE_V)
    low_v, high_v = sorted((volts[-2], line_v))
    is_borne_out = low_v <= volts[-1] <= high_v or abs(volts[-1] - line_v) <= slack_v
    return volts[-1] if is_borne_out else line_v


def _resistant_line(ages_s: list[float], volts: list[float]) -> tuple[float, float]:
    """Through the medians of the older and the newer half. Gives its value at age 0, and its slope."""
    half = len(volts) // 2
    span_s = median(ages_s[:half]) - median(ages_s[-half:])
    slope = 0.0
    for _ in range(2 * (span_s > 0)):  # Again on what is left, since a spike on a slope moves a median.
        carried = [v + slope * age_s for age_s, v in zip(ages_s, volts, strict=True)]
        slope += (median(carried[-half:]) - median(carried[:half])) / span_s
    return median(v + slope * age_s for age_s, v in zip(ages_s, volts, strict=True)), slope


def _unless_a_spike(ages_s: list[float], volts: list[float]) -> float:
    *earlier_v, last_v = (abs(later - sooner) for sooner, later in pairwise(volts))
    stretch = max(ages_s[-2] / max(ages_s[-3] - ages_s[-2], 1e-9), 1.0)
    return volts[-2] if last_v > 3 * max(earlier_v) * stretch + _LEAST_SPIKE_V else volts[-1]

"""Where a load begins and ends. Voltage and current may be read a few rows apart, so both are asked."""

import numpy as np

from analytics.arrays import Floats
from analytics.pulses.steps import Signals

_LEAST_ROWS_APART, _MOST_ROWS_APART, _MOST_APART_S = 3, 100, 0.65
_ON_TIME_SHARE, _LEAST_JUMP_SHARE = 0.2, 0.25


def switch_on(signals: Signals, rested_from: int, start: int, end: int) -> int:
    """The first sample whose voltage is under load. The current shows from `start` to `end`."""
    apart, voltage_v = _rows_apart(signals.time_s, start - 1, start + 1), signals.voltage_v
    places = range(max(rested_from, start - 1 - apart), min(start + apart, end - 1))
    loaded_v = float(np.median(voltage_v[max(start, end - 2) : end + 1]))
    edge = _lasting_jump(voltage_v, places, start - 1, (rested_from, end), loaded_v)
    return start if edge is None else edge + 1


def switch_off(signals: Signals, start: int, stop: int, rest_stop: int) -> tuple[int, int]:
    """The last sample under full load and the first at rest. One taken as the current fell is neither."""
    end = last_at_full_current(signals, start, stop)
    if end < stop - 1:
        return end, stop
    apart = _rows_apart(signals.time_s, end - 1, end + 2)
    places = range(max(start + 1, end - apart), min(end + apart + 1, rest_stop - 2))
    resting_v = float(np.median(signals.voltage_v[places.stop : min(places.stop + 3, rest_stop)]))
    edge = _lasting_jump(signals.voltage_v, places, end, (start, rest_stop - 1), resting_v)
    # A row that repeats the last one under load adds nothing to it.
    if edge is None or (edge > end and signals.time_s[edge] == signals.time_s[end]):
        return end, end + 1
    return edge, edge + 1


def _rows_apart(time_s: Floats, first: int, last: int) -> int:
    """How many rows the two instruments may differ by, at the sampling between these samples."""
    interval_s = float(np.diff(time_s[max(first, 0) : last + 1]).max(initial=0))
    return min(max(_LEAST_ROWS_APART, int(_MOST_APART_S / max(interval_s, 1e-6))), _MOST_ROWS_APART)


def last_at_full_current(signals: Signals, start: int, stop: int) -> int:
    """Up to two samples may have been taken as the current fell."""
    size_a = np.abs(signals.current_a[max(start, stop - 4) : stop])
    if size_a.size > 2 and size_a[-1] < 0.8 * size_a[-2]:
        return stop - (3 if size_a[-2] < 0.8 * size_a[-3] else 2)
    return stop - 1


def _lasting_jump(
    voltage_v: Floats, places: range, on_time: int, bounds: tuple[int, int], towards_v: float
) -> int | None:
    """The sample after which the voltage jumps for good, if that is clearly not where the current does."""
    if len(places) < 2 or on_time not in places:
        return None
    low, high = max(bounds[0], places.start - 1), min(bounds[1], places.stop + 1)
    near_v = voltage_v[low : high + 1]
    whole_v = towards_v - float(
        np.median(near_v[: min(3, on_time - low + 1)] if low < places.start else near_v[0])
    )
    volts = (near_v * np.sign(whole_v)).tolist()
    # Two samples on each side, so that a spike is no jump.
    jumps_v = {
        at: min(volts[at - low + 1 : at - low + 3]) - max(volts[max(at - low - 1, 0) : at - low + 1])
        for at in places
    }
    best = max(jumps_v, key=jumps_v.__getitem__)
    on_time_v = abs(volts[on_time - low + 1] - volts[on_time - low])
    is_clear = jumps_v[best] > max(on_time_v / _ON_TIME_SHARE, _LEAST_JUMP_SHARE * abs(whole_v))
    return best if is_clear else None

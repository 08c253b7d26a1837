"""The few rows of a log that nothing around them bears out. None of this needs the log's units."""

import numpy as np

from analytics.arrays import Booleans, Floats, Integers
from analytics.pulses.steps import Signals, Steps

_SAMPLED_ROWS = 10_000
_LONGEST_RUN, _LONGEST_GLITCH = 5, 2
_MOST_ROWS = 200
_WILD_VOLTAGE = (0.1, 3.0)
"""Times the median."""
_WILD_CURRENT = 10.0
"""Times every other."""
_LEAST_RESPONSE = 3e-4
"""Of the voltage: 1 mV of a cell's."""


def garbage_rows(current: Floats, voltage: Floats) -> Integers:
    """Short runs of voltages that no cell has, and of currents far beyond the rest that move no voltage."""
    usual = float(np.median(voltage[:: voltage.size // _SAMPLED_ROWS + 1]))
    low, high = (usual * share for share in _WILD_VOLTAGE)
    found = []
    if usual > 0 and (voltage.min() < low or voltage.max() > high):
        starts, stops = _runs((voltage < low) | (voltage > high))
        is_short = stops - starts <= _LONGEST_RUN
        found.append(_rows_of(starts[is_short], stops[is_short]))
    known = np.concatenate([np.empty(0, np.int64), *found])
    return np.union1d(known, _wild_currents(current, voltage, known, usual))


def _wild_currents(current: Floats, voltage: Floats, known: Integers, usual: float) -> Integers:
    """Each round takes the rows within a factor of the peak, if all of them are garbage."""
    peak = max(current.max(), -current.min())
    sampled = np.abs(current[:: current.size // _SAMPLED_ROWS + 1])
    if np.count_nonzero(sampled > peak / _WILD_CURRENT) > _MOST_ROWS:
        return np.empty(0, np.int64)
    size = np.abs(current)
    size[known] = 0
    found = np.empty(0, np.int64)
    while (peak := size.max()) > 0:
        starts, stops = _runs(size > peak / _WILD_CURRENT)
        if (stops - starts).max() > 2 * _LONGEST_RUN or (stops - starts).sum() + found.size > _MOST_ROWS:
            break
        before, after = voltage[np.maximum(starts - 2, 0)], voltage[np.minimum(stops + 1, size.size - 1)]
        within = voltage[(starts + stops) // 2]
        is_answered = np.minimum(np.abs(within - before), np.abs(within - after)) > _LEAST_RESPONSE * usual
        if (is_answered & (stops - starts > _LONGEST_GLITCH)).any():
            break
        rows = _rows_of(starts, stops)
        size[rows], found = 0, np.append(found, rows)
    else:
        return np.empty(0, np.int64)  # There is no other current to call them wild beside.
    # What is left must be a load that lasts, and not the sensor's noise.
    return found if (stops - starts).max() > _LONGEST_GLITCH and size.sum() > 3 * peak else found[:0]


def misplaced_rows(clock: Floats) -> Integers:
    """Rows whose time is off a clock that runs on evenly without them."""
    backs = np.flatnonzero(clock[1:] < clock[:-1]) + 1
    found: list[int] = []
    for back in backs.tolist() if backs.size <= _MOST_ROWS else ():
        interval = float(np.median(np.abs(np.diff(clock[max(back - 12, 0) : back + 12]))))
        # The rows before the step back ran ahead, or those from it on fell behind.
        runs = ((first, count) for count in range(1, _LONGEST_RUN + 1) for first in (back - count, back))
        for first, count in runs:
            # Near zero, a step back is a clock that restarts.
            is_inside = 0 < first < clock.size - count and clock[first - 1] > 2 * _LONGEST_RUN * interval
            if is_inside and 0 <= clock[first + count] - clock[first - 1] <= 2 * (count + 1) * interval:
                found += range(first, first + count)
                break
    return np.unique(np.array(found, np.int64))


def stray_currents(signals: Signals, steps: Steps) -> Integers:
    """A row or two at rest within a load, or else under load within a rest, that the voltage does not follow.

    Each had the current of the row before it.
    """
    time_s, current_a, voltage_v = signals.time_s, signals.current_a, signals.voltage_v
    first, after, began = steps.stop[:-1], steps.start[1:], steps.start[:-1]
    is_short = (
        (after > first) & (after - first <= _LONGEST_GLITCH) & (current_a[first - 1] * current_a[after] > 0)
    )
    first, after, began = first[is_short], after[is_short], began[is_short]
    depth_v = np.abs(voltage_v[first - 1] - voltage_v[np.maximum(began - 3, 0)])
    moved_v = np.maximum(*(np.abs(voltage_v[at] - voltage_v[first - 1]) for at in (first, after - 1)))
    is_stray = (
        (moved_v < depth_v / 4) | (time_s[first] == time_s[after]) | (time_s[after - 1] == time_s[first - 1])
    )
    if is_stray.any():
        return _rows_of(first[is_stray], after[is_stray])

    is_short = (
        (steps.stop - steps.start <= _LONGEST_GLITCH) & (steps.start > 1) & (steps.rest_stop > steps.stop)
    )
    first, after = steps.start[is_short], steps.stop[is_short]
    is_alone = np.abs(current_a[first - 1]) <= steps.rest_limit_a
    bend_v = np.abs(voltage_v[after - 1] - (voltage_v[first - 1] + voltage_v[after]) / 2)
    usual_v = np.abs(voltage_v[first - 1] - voltage_v[first - 2])
    is_stray = is_alone & (bend_v < 2 * usual_v + _LEAST_RESPONSE * voltage_v[first])
    return _rows_of(first[is_stray], after[is_stray])


def _runs(marked: Booleans) -> tuple[Integers, Integers]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _rows_of(starts: Integers, stops: Integers) -> Integers:
    counts = stops - starts
    return np.asarray(np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum()))

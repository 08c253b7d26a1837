"""The charge that a stretch of a log drew, and whether the log shows all of it."""

import numpy as np

from analytics.arrays import Booleans, Floats, Integers
from analytics.pulses.steps import Signals

HOUR_S = 3600.0
_NEIGHBOURS = 9
_GAP_INTERVALS = 5.0
_LEAST_GAP_SHARE, _MOST_UNSEEN_SHARE = 0.0005, 0.005
_JUMP_V, _JUMP_STEPS = 0.05, 15.0
_UNLOGGED_DROP_V = 0.015
_SETTLING_SAMPLES = 3


def directions(signals: Signals) -> Integers:
    """Gives 1 for each step that discharges and -1 for each that charges, going by the voltage."""
    steps, voltage_v = signals.steps, signals.voltage_v
    falls = np.where(voltage_v[steps.stop - 1] < voltage_v[np.maximum(steps.start - 1, 0)], 1, -1)
    signs = np.sign(signals.current_a[steps.start]).astype(np.int64)
    if np.unique(signs).size < 2:  # The current may have no sign at all.
        return falls
    middle_a = np.abs(signals.current_a[(steps.start + steps.stop - 1) // 2])
    moved_as = middle_a * (signals.time_s[steps.stop - 1] - signals.time_s[steps.start])
    return signs if moved_as @ (falls * signs) >= 0 else -signs


def load_a(signals: Signals, own: range, direction: Integers) -> Floats:
    """Gives the current from the first to the last sample of these steps: discharge positive, and rest 0."""
    start, stop = signals.steps.start[own.start : own.stop], signals.steps.stop[own.start : own.stop]
    change = np.zeros(stop[-1] - start[0] + 1, np.int8)
    change[start - start[0]] += direction[own.start : own.stop].astype(np.int8)
    change[stop - start[0]] -= direction[own.start : own.stop].astype(np.int8)
    return np.asarray(np.abs(signals.current_a[start[0] : stop[-1]]) * np.cumsum(change[:-1], dtype=np.int8))


def loaded_intervals_s(time_s: Floats, first: int, current_a: Floats) -> Floats:
    """Gives the time for which each sample's current had flowed. A cycler logs the end of each step."""
    stop = first + current_a.size
    interval_s = np.diff(time_s[first:stop], prepend=time_s[max(first - 1, 0)])
    # A rest may be logged seldom, and not at its end. The load then began about one of its own intervals ago.
    starts = np.flatnonzero((current_a != 0) & (np.append(0, current_a[:-1]) == 0))
    ahead = np.minimum(starts[:, None] + np.arange(1, _NEIGHBOURS + 1), interval_s.size - 1)
    own_s = interval_s[ahead].max(axis=1)
    interval_s[starts] = np.where(interval_s[starts] > 1.5 * own_s, own_s, interval_s[starts])
    return interval_s


def first_gap(signals: Signals, first: int, current_a: Floats, drawn_ah: float) -> int | None:
    """Gives the sample before which charge may have been drawn unseen, if that could matter."""
    stop, time_s = first + current_a.size, signals.time_s
    jumps = signals.clock_jumps[(signals.clock_jumps > first) & (signals.clock_jumps < stop)]
    interval_s = np.diff(time_s[first:stop], prepend=time_s[max(first - 1, 0)])
    larger_a = np.maximum(np.abs(current_a), np.abs(np.append(0, current_a[:-1])))
    share = larger_a * interval_s / HOUR_S / drawn_ah
    gaps = [at for at in np.flatnonzero(share > _LEAST_GAP_SHARE) if _is_gap(time_s, first + int(at))]
    found = [
        *jumps[:1],
        *(first + _voltage_jumps(signals.voltage_v[first:stop], current_a)[:1]),
        *unlogged_loads(signals, first, current_a == 0)[:1],
    ]
    if share[gaps].sum() > _MOST_UNSEEN_SHARE:
        found.append(first + gaps[int(share[gaps].argmax())])
    return int(min(found)) if found else None


def unlogged_loads(signals: Signals, first: int, is_resting: Booleans) -> list[int]:
    """Gives the samples at which a resting cell's voltage has fallen across a gap in the log."""
    voltage_v = signals.voltage_v[first : first + is_resting.size]
    drops = (
        first
        + 1
        + np.flatnonzero(is_resting[1:] & is_resting[:-1] & (np.diff(voltage_v) < -_UNLOGGED_DROP_V))
    )
    return [at for at in drops.tolist() if at in signals.clock_jumps or _is_gap(signals.time_s, at)]


def _is_gap(time_s: Floats, sample: int) -> bool:
    """True where the interval before the sample is far longer than is usual on either side of it."""
    sides = (time_s[max(sample - _NEIGHBOURS - 1, 0) : sample], time_s[sample : sample + _NEIGHBOURS + 1])
    usual_s = max((float(np.quantile(np.diff(side), 0.75)) for side in sides if side.size > 1), default=0.0)
    return bool(time_s[sample] - time_s[sample - 1] > _GAP_INTERVALS * usual_s)


def _voltage_jumps(voltage_v: Floats, current_a: Floats) -> Integers:
    """A lead that comes off shows so, and so do missing rows where the clock has been joined up."""
    step_v = np.abs(np.diff(voltage_v))
    large = np.flatnonzero(step_v > _JUMP_V)
    large = large[large >= _SETTLING_SAMPLES]
    around_v = np.maximum(step_v[large - 1], np.append(step_v, 0)[large + 1])
    around = np.minimum(large[:, None] + np.arange(-_SETTLING_SAMPLES, 3), current_a.size - 1)
    is_steady = np.ptp(current_a[around], axis=1) < 0.1 * current_a[large]
    return np.asarray(large[is_steady & (step_v[large] > _JUMP_STEPS * around_v)] + 1)

"""One rising clock from a column that may restart with each step, wrap at midnight, or jump back."""

import numpy as np

from analytics.arrays import Floats, Integers

_WRAPS_S = (3600.0, 86_400.0)
_RESTART_INTERVALS = 2.0


def mend_clock(time_s: Floats, *, step_time: bool) -> Integers:
    """In place, since a log may fill much of the memory. Gives the samples whose lead-in was a guess.

    A clock that restarts near zero has counted from the sample before. Where it goes back to any other
    value, the time that passed is unknown, and one sampling interval stands for it.
    """
    backs = np.flatnonzero(time_s[1:] < time_s[:-1]) + 1
    if not backs.size:
        return backs
    before_s, after_s = time_s[backs - 1], time_s[backs]
    interval_s = _following_interval_s(time_s, backs)
    restarts = (after_s >= 0) & ((after_s <= _RESTART_INTERVALS * interval_s) | step_time)
    # A step's own clock may read zero at the very instant that the last step ended. No other clock does.
    passed_s = np.where(restarts & ((after_s > 0) | step_time), after_s, interval_s)
    if not step_time:
        for wrap_s in _WRAPS_S:
            wraps = restarts & (before_s < wrap_s) & (wrap_s - before_s <= _RESTART_INTERVALS * interval_s)
            passed_s = np.where(wraps, wrap_s - before_s + after_s, passed_s)
    offsets_s = np.cumsum(before_s + passed_s - after_s)
    time_s[backs[0] :] += np.repeat(offsets_s, np.diff(backs, append=time_s.size))
    return backs[~restarts]


def _following_interval_s(time_s: Floats, samples: Integers) -> Floats:
    """The first forward step after each sample, or else the last one before it."""
    interval_s = np.zeros(samples.size)
    for offset in (-2, 2, 1, 0):
        first = np.clip(samples + offset, 0, time_s.size - 2)
        step_s = time_s[first + 1] - time_s[first]
        interval_s = np.where(step_s > 0, step_s, interval_s)
    return interval_s

"""Whether the sample times of a rest can bear the fit that the settings ask for."""

import numpy as np

from analytics.arrays import Floats
from analytics.lgn.axis import early_spacing
from analytics.pulse_result import FitSettings
from analytics.spacing import is_log_spaced

_TIME_RATIO_A_STATE = 4.0
"""Each mode needs a stretch of log time to itself. So 40 s at 1 Hz bears two states, but not three."""
_SHORT_INTERVALS, _SHORT_SHARE = 1.5, 0.01
_GAP_INTERVALS = 4.5
_GAP_SHARE_OF_AGE, _GAP_SHARE_OF_WINDOW = 0.25, 0.04
_LATE_SHARE_OF_WINDOW = 0.005
_NEIGHBOURS = 5
_GAP_LOG_STEPS = 2.5


def sampling_flags(time_s: Floats, settings: FitSettings) -> tuple[str, ...]:
    """`time_s` are the fitted samples. Too few to fit at all are the fit's own concern."""
    time_s = np.unique(time_s)
    if time_s.size < 2:
        return ()
    intervals_s = np.diff(time_s)
    log_spaced = is_log_spaced(intervals_s)
    late_interval_s = intervals_s[-1] if log_spaced else np.median(intervals_s[-_NEIGHBOURS:])
    missing_s = settings.window_s - time_s[-1]
    raised = {
        "short_rest": missing_s > max(_SHORT_INTERVALS * late_interval_s, _SHORT_SHARE * settings.window_s),
        "gap": _has_gap(np.concatenate([[settings.blank_s], time_s]), settings.window_s, log_spaced),
        "coarse_sampling": time_s[-1] < early_spacing(time_s) * _TIME_RATIO_A_STATE**settings.states,
    }
    return tuple(name for name, found in raised.items() if found)


def _has_gap(time_s: Floats, window_s: float, log_spaced: bool) -> bool:
    """A long interval between stretches of short ones. A logger that only slows down leaves no gap."""
    intervals_s = np.diff(time_s)
    matters_s = np.minimum(_GAP_SHARE_OF_AGE * time_s[:-1], _GAP_SHARE_OF_WINDOW * window_s)
    matters_s[0] = _LATE_SHARE_OF_WINDOW * window_s
    log_steps = np.diff(np.log(time_s[1:])) if log_spaced else None
    return any(
        _stands_out(log_steps, index - 1, _GAP_LOG_STEPS)
        if log_steps is not None and index
        else _stands_out(intervals_s, index, _GAP_INTERVALS)
        for index in map(int, np.flatnonzero(intervals_s > matters_s))
    )


def _stands_out(steps: Floats, index: int, factor: float) -> bool:
    sides = steps[max(index - _NEIGHBOURS, 0) : index], steps[index + 1 :][:_NEIGHBOURS]
    return bool(steps[index] > factor * max(np.sort(side)[side.size // 2] for side in sides if side.size))

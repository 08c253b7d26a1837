"""Finding a discharge pulse in the voltage alone: the cycler and the voltmeter share no clock."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_closing, median_filter

from analytics.arrays import Floats
from analytics.robust import robust_sd

_MIN_JUMP_SIGMAS = 10
_MIN_JUMP_V = 0.001
_PARTIAL_SHARE = 0.003
_LONGEST_BOUNCE_S = 0.01
_NEARBY = 30
_OFF_CURVE_SIGMAS = 6
_FINE_INTERVAL_S = 0.011
"""Over longer intervals, τ₁ itself bends the curve that much."""


@dataclass(frozen=True)
class Edges:
    """Indices of the last sample wholly before each edge. The sample after it may straddle the edge."""

    before_load: int
    last_loaded: int | None


def kinks_v(voltage_v: Floats) -> Floats:
    """Each change between samples, less the local trend. Of a smooth curve, that leaves noise and jumps."""
    changes_v = np.diff(voltage_v)
    return np.asarray(changes_v - median_filter(changes_v, size=5, mode="nearest"))


def typical_change_v(voltage_v: Floats) -> float:
    """The spread of changes between samples, untouched by a few jumps."""
    changes_v = np.diff(voltage_v)
    return robust_sd(changes_v - np.median(changes_v))


def find_edges(voltage_v: Floats) -> Edges | None:
    if voltage_v.size < 4:
        return None
    # Over two samples, since the voltmeter's aperture can split a jump between them.
    jumps_v = voltage_v[2:] - voltage_v[:-2]
    jitter_v = typical_change_v(voltage_v)
    if -jumps_v.min() < max(_MIN_JUMP_SIGMAS * jitter_v, _MIN_JUMP_V):
        return None
    # The end of a charge pulse falls too, and may fall further: the discharge is the first.
    fall = int(np.argmax(jumps_v < 0.25 * jumps_v.min()))
    jump_v = -jumps_v[fall : fall + 3].min()
    slack_v = max(_PARTIAL_SHARE * jump_v, 4 * jitter_v)
    before_load = fall + 1 if voltage_v[fall] - voltage_v[fall + 1] < slack_v else fall
    rises = np.flatnonzero(jumps_v[fall:] > 0.4 * jump_v)
    if not rises.size:
        return Edges(before_load, None)
    rise = fall + int(rises[0])
    return Edges(before_load, rise + 1 if voltage_v[rise + 1] - voltage_v[rise] < slack_v else rise)


def without_bounce(voltage_v: Floats, interval_s: float) -> Floats | None:
    """The trace with its dips filled in, if it has one that is far too brief to be the cell's."""
    widest = int(_LONGEST_BOUNCE_S / interval_s + 1e-6) + 1
    if voltage_v.size < 2 * widest + 4:
        return None
    filled_v: Floats = grey_closing(voltage_v, size=widest + 1, mode="nearest")
    at = int(np.argmax(filled_v - voltage_v))
    # The end of a pulse is a dip too, but one that the slope before it explains.
    sides_v = (voltage_v[: max(0, at - widest + 1)][-_NEARBY:], voltage_v[at + widest :][:_NEARBY])
    usual_v = max(float(np.median(np.abs(np.diff(side_v)))) for side_v in sides_v if side_v.size > 1)
    is_deep = filled_v[at] - voltage_v[at] > max(_MIN_JUMP_V, (_MIN_JUMP_SIGMAS + widest) * usual_v)
    return filled_v if is_deep else None


def edge_intervals(rest_v: Floats) -> int:
    """From the last voltage under load: for how many intervals it rises at over half its fastest."""
    steps_v = np.diff(rest_v)
    fastest = int(np.argmax(steps_v))
    return fastest + int(np.argmax(np.append(steps_v[fastest:], -np.inf) < steps_v[fastest] / 2))


def first_at_rest(voltage_v: Floats, last_loaded: int, interval_s: float) -> int:
    """The next sample's aperture may straddle the switch-off, so it is neither load nor rest.

    Where the edge came late in that aperture, a current that takes a millisecond or two to end reaches into
    one more, and would pass for a fast mode.
    """
    steps_v = np.diff(voltage_v[last_loaded : last_loaded + 5])
    if interval_s > _FINE_INTERVAL_S or steps_v.size < 4 or steps_v[0] > steps_v[1]:
        return last_loaded + 2
    is_off_curve = steps_v[2] - steps_v[3] > max(
        steps_v[3] / 2, _OFF_CURVE_SIGMAS * typical_change_v(voltage_v)
    )
    return last_loaded + 2 + bool(is_off_curve)

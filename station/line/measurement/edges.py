"""Finding a discharge pulse in the voltage alone: the cycler and the voltmeter share no clock."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from analytics.arrays import Floats
from analytics.robust import robust_sd

_MIN_JUMP_SIGMAS = 10
_MIN_JUMP_V = 0.001
_PARTIAL_SHARE = 0.003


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

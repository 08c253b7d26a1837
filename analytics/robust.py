"""Spreads that a few wild values can't move, scaled to a normal distribution's standard deviation."""

import math

import numpy as np

from analytics.arrays import Floats

SD_PER_MAD = 1.4826
IQR_PER_SD = 1.35
_MOST_SORTED = 500


def median(values: Floats) -> float:
    """Returns what `np.median` does. On a few values, as of batches, it takes a fifth of the time."""
    if values.ndim != 1 or not 0 < values.size <= _MOST_SORTED:
        return float(np.median(values))
    ordered, middle = np.sort(values), values.size // 2
    if math.isnan(ordered[-1]):
        return math.nan
    return float(ordered[middle] if values.size % 2 else (ordered[middle - 1] + ordered[middle]) / 2)


def robust_sd(deviations: Floats) -> float:
    """Of deviations from a centre, by their median size. Zero if there are none."""
    return SD_PER_MAD * median(np.abs(deviations)) if deviations.size else 0.0

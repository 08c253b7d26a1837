"""Spreads that a few wild values can't move, scaled to a normal distribution's standard deviation."""

import numpy as np

from analytics.arrays import Floats

SD_PER_MAD = 1.4826
IQR_PER_SD = 1.35


def robust_sd(deviations: Floats) -> float:
    """Of deviations from a centre, by their median size. Zero if there are none."""
    return SD_PER_MAD * float(np.median(np.abs(deviations))) if deviations.size else 0.0

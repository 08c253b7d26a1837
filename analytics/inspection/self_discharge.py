"""The cells that lost more voltage between two readings than the rest of their lot."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Booleans, Floats, Integers
from analytics.robust import robust_sd

LEAST_DAYS = 1.0
LEAST_ALIKE = 8
_SIGMAS = 5.0
_LEAST_SD_V = 0.00015
"""Two channels of one voltmeter differ by as much."""


@dataclass(frozen=True, eq=False)
class Leakage:
    """By cell. A cell that could not be judged has NaN."""

    excess_v: Floats
    """What it lost beyond the cells that were read and pulsed as it was."""
    k_v_per_day: Floats
    """That, over its interval. NaN too where the interval is not known."""
    common_v: float
    """What a usual cell lost. It holds the meters' offset, the temperature and the pulses' charge as well."""
    limit_v: float
    too_soon: Booleans
    too_few_alike: Booleans

    @property
    def leaking(self) -> Booleans:
        return self.excess_v > self.limit_v


def leakage(first_v: Floats, second_v: Floats, days: Floats, pulses: Integers) -> Leakage:
    """`pulses` lie between the readings, and each takes weeks' worth of charge. `days` may be NaN."""
    drop_v, too_soon = first_v - second_v, days < LEAST_DAYS
    excess_v = np.full(drop_v.size, np.nan)
    for count in np.unique(pulses[~too_soon]):
        if (alike := ~too_soon & (pulses == count)).sum() >= LEAST_ALIKE:
            excess_v[alike] = _beyond_the_usual(drop_v[alike], days[alike])
    judged = np.isfinite(excess_v)
    if not judged.any():
        return Leakage(excess_v, excess_v, np.nan, np.nan, too_soon, ~too_soon)
    sd_v = max(robust_sd(excess_v[judged]), _LEAST_SD_V, *(_step_v(each) / 3 for each in (first_v, second_v)))
    # A few cells tell their spread badly.
    limit_v = _SIGMAS * sd_v * (1 + 6 / judged.sum())
    common_v = float(np.median(drop_v[judged]))
    return Leakage(excess_v, excess_v / days, common_v, limit_v, too_soon, ~too_soon & ~judged)


def _beyond_the_usual(drop_v: Floats, days: Floats) -> Floats:
    """Where intervals differ, the lot's own steady loss is taken out too."""
    sooner, later = days < (middle := (days.min() + days.max()) / 2), days > middle
    if min(sooner.sum(), later.sum()) >= LEAST_ALIKE / 2 and np.ptp(days) >= LEAST_DAYS:
        rise_v, run_days = (np.median(each[later]) - np.median(each[sooner]) for each in (drop_v, days))
        drop_v = drop_v - rise_v / run_days * days
    return np.asarray(drop_v - np.median(drop_v))


def _step_v(readings_v: Floats) -> float:
    """Of the meter's last digit."""
    steps_v = (0.01, 0.001)
    return next(
        (each for each in steps_v if np.allclose(readings_v, np.round(readings_v / each) * each, 0, 1e-7)),
        0.0,
    )

"""How far some batches lie from the normal ones, and what that points to."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from analytics.quality.cells import Cells, Moments
from analytics.quality.significance import t_bar

_LARGE_PCT = 5.0


@dataclass(frozen=True)
class Shift:
    """The mean of the chosen batches' cells against the mean of the normal ones'."""

    mean: float
    normal_mean: float
    pct: float
    low_pct: float
    high_pct: float
    """The ends of a 95 % interval that allows for the normal spread between batches. NaN for one cell."""
    moved: bool
    """Beyond chance, and by 5 % or the cells' own standard deviation."""


class Mechanism(StrEnum):
    INTERFACE = "interface"
    TRANSPORT = "transport"
    BOTH = "both"
    UNCLEAR = "unclear"


def shift_of(cells: Cells, metric: str, batches: Collection[Any], flagged: Collection[Any]) -> Shift | None:
    """The normal batches are those neither chosen nor flagged. None where either side has no values."""
    moments = cells.by_batch(metric)
    filled = moments.count > 0
    chosen = moments.take(filled & cells.batch.among(batches))
    normal = moments.take(filled & ~cells.batch.among([*batches, *flagged]))
    if not chosen.count.size or not normal.count.size:
        return None
    mean, normal_mean = float(chosen.pooled().mean[0]), float(normal.pooled().mean[0])
    if not normal_mean:
        return None

    ratio, between = mean / normal_mean, _between_variance(normal)
    variances = np.array([_variance_of_mean(chosen, between), ratio**2 * _variance_of_mean(normal, between)])
    freedoms = np.maximum([chosen.count.sum() - 1, normal.count.sum() - 1], 1)
    variance, margin = variances.sum(), 0.0
    if variance != 0:
        freedom = variance**2 / (variances**2 / freedoms).sum()  # Welch and Satterthwaite.
        margin = t_bar(0.05, freedom) * math.sqrt(variance) / abs(normal_mean)
    ends = np.array([ratio - margin, ratio + margin])
    if ratio > 0 and margin < 5 * ratio:
        ends = ratio * np.exp([-margin / ratio, margin / ratio])  # A ratio errs in proportion.
    pct, (low_pct, high_pct) = 100 * (ratio - 1), (100 * (ends - 1)).tolist()
    least_pct = min(_LARGE_PCT, 100 * float(normal.pooled().sd[0]) / abs(normal_mean))
    return Shift(mean, normal_mean, pct, low_pct, high_pct, low_pct * high_pct > 0 and abs(pct) > least_pct)


def _between_variance(batches: Moments) -> float:
    if batches.count.size < 2 or math.isnan(batches.within_sd):
        return 0.0
    return max(float(batches.mean.var(ddof=1) - batches.within_sd**2 * (1 / batches.count).mean()), 0.0)


def _variance_of_mean(batches: Moments, between: float) -> float:
    total = batches.count.sum()
    return float(batches.pooled().sd[0] ** 2 / total + between * ((batches.count / total) ** 2).sum())


def slowest_mode(shifts: Mapping[str, Shift]) -> str | None:
    return next((metric for metric in ("tau3_s", "tau2_s") if metric in shifts), None)


def mechanism_of(shifts: Mapping[str, Shift]) -> Mechanism:
    """The fastest mode is the electrode interface, and the slowest is bulk transport."""
    slowest = slowest_mode(shifts)
    if "tau1_s" not in shifts or slowest is None:
        return Mechanism.UNCLEAR
    fast, slow = (abs(shift.pct) * shift.moved for shift in (shifts["tau1_s"], shifts[slowest]))
    # The modes overlap, so a large change in one leaks a little into the fit of the others.
    if fast > 3 * slow:
        return Mechanism.INTERFACE
    if slow > 3 * fast:
        return Mechanism.TRANSPORT
    return Mechanism.BOTH if fast else Mechanism.UNCLEAR

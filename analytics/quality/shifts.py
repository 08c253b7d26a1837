"""How far the mean of some batches lies from that of the normal ones."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.quality.cells import Cells, Moments
from analytics.quality.significance import t_bar


@dataclass(frozen=True)
class Shift:
    """The mean of the chosen batches' cells against the mean of the normal ones'."""

    pct: float
    low_pct: float
    high_pct: float
    """The ends of a 95 % interval that allows for the normal spread between batches. NaN for one cell."""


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
    return Shift(pct, low_pct, high_pct)


def _between_variance(batches: Moments) -> float:
    if batches.count.size < 2 or math.isnan(batches.within_sd):
        return 0.0
    return max(float(batches.mean.var(ddof=1) - batches.within_sd**2 * (1 / batches.count).mean()), 0.0)


def _variance_of_mean(batches: Moments, between: float) -> float:
    total = batches.count.sum()
    return float(batches.pooled().sd[0] ** 2 / total + between * ((batches.count / total) ** 2).sum())

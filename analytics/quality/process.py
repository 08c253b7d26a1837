"""Process control: PAT-style limits, capability, and a control chart of batches."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from analytics.arrays import Booleans, Floats
from analytics.errors import UnusableDataError
from analytics.quality.cells import Cells, Moments
from analytics.quality.screening import LEAST_BATCHES
from analytics.robust import IQR_PER_SD

PAT_SIGMAS = 6.0
LEAST_PAT_CELLS = 8
SOUND_PAT_CELLS = 20
CAPABLE = 1.33
_THREE_SIGMA_TAIL = float(special.ndtr(-3))


def pat_limits(values: Floats, sigmas: float = PAT_SIGMAS) -> tuple[float, float]:
    """The median, less and plus `sigmas` robust standard deviations."""
    values = values[np.isfinite(values)]
    if values.size < LEAST_PAT_CELLS:
        raise UnusableDataError(
            f"Limits take at least {LEAST_PAT_CELLS} cells, and these batches have {values.size}. "
            "Choose more batches, or test more cells."
        )
    lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75])
    if upper == lower:
        raise UnusableDataError("Most of these cells have one and the same value, so it gives no limits.")
    reach = sigmas * (upper - lower) / IQR_PER_SD
    return float(median - reach), float(median + reach)


def rounded_limits(low: float, high: float) -> tuple[float, float]:
    """To the power of ten that divides the range into 100 to 1,000 steps, however far from zero it lies."""
    places = 2 - math.floor(math.log10(high - low)) if 0 < high - low < math.inf else 0
    return round(low, places), round(high, places)


@dataclass(frozen=True)
class Capability:
    """NaN where there is no spread to judge by."""

    mean: float
    within_sd: float
    overall_sd: float
    cpk: float
    """By the spread within batches: what the cells could hold."""
    ppk: float
    """By the spread of all cells: what they did hold."""


def capability(batches: Moments, low: float | None, high: float | None) -> Capability:
    pooled = batches.pooled()
    mean, within_sd, overall_sd = float(pooled.mean[0]), batches.within_sd, float(pooled.sd[0])
    room = min(math.inf if low is None else mean - low, math.inf if high is None else high - mean)
    cpk, ppk = (room / (3 * sd) if sd > 0 else math.nan for sd in (within_sd, overall_sd))
    return Capability(mean, within_sd, overall_sd, cpk, ppk)


@dataclass(frozen=True, eq=False)
class ControlLimits:
    """Three-sigma limits for each batch's mean and standard deviation, which depend on its size."""

    mean: float
    mean_low: Floats
    mean_high: Floats
    sd: float
    sd_low: Floats
    sd_high: Floats


def control_limits(batches: Moments, normal: Booleans) -> ControlLimits | None:
    """Drawn from the `normal` batches, or None where those are too few.

    The mean's limits include the spread between batches. Without it, healthy ones would keep crossing them.
    """
    known = batches.take(normal & (batches.count > 1))
    if known.count.size < LEAST_BATCHES:
        return None
    mean, sd = float(known.mean.mean()), known.within_sd
    between = max(float(known.mean.var(ddof=1) - sd**2 * (1 / known.count).mean()), 0.0)
    reach = 3 * np.sqrt(between + sd**2 / np.maximum(batches.count, 1))
    freedom, at = np.unique(np.maximum(batches.count - 1, 1), return_inverse=True)
    sd_high, sd_low = (
        sd * np.sqrt(special.chdtri(freedom, tail) / freedom)[at]
        for tail in (_THREE_SIGMA_TAIL, 1 - _THREE_SIGMA_TAIL)
    )
    return ControlLimits(mean, mean - reach, mean + reach, sd, sd_low, sd_high)


@dataclass(frozen=True)
class Trial:
    """What some limits would have made of cells that are already tested."""

    cells: int
    inside: int
    outside: Mapping[str, int]
    """By metric. A cell may be outside several limits."""

    @property
    def share_inside(self) -> float | None:
        return self.inside / self.cells if self.cells else None


Edges = Mapping[str, tuple[float | None, float | None]]
"""The lowest and highest value by column, with None for an open side."""


def inside_limits(cells: Cells, limits: Edges) -> Booleans:
    """By row. As at the bench, a missing value is inside no limits."""
    inside = np.ones(len(cells), bool)
    for metric, (low, high) in limits.items():
        values = cells.values(metric)
        # A value that was narrowed to single precision must still equal an edge that it lay on.
        narrowed = np.float32 if cells.table[metric].dtype == np.float32 else np.float64
        inside &= values >= narrowed(-math.inf if low is None else low)
        inside &= values <= narrowed(math.inf if high is None else high)
    return inside


def try_limits(cells: Cells, limits: Edges, rows: Booleans, graded: Booleans | None = None) -> Trial:
    """Of the cells in `rows`. One that would not be `graded` counts as inside no limits."""
    inside, outside = rows.copy() if graded is None else rows & graded, {}
    for metric, edges in limits.items():
        holds = inside_limits(cells, {metric: edges})
        outside[metric] = int((rows & ~holds).sum())
        inside &= holds
    return Trial(int(rows.sum()), int(inside.sum()), outside)

"""Rank statistics: Kruskal-Wallis over batches, and Spearman's correlation.

Not scipy.stats.kruskal: it is twenty times slower on a million cells, and doesn't say which batches differ.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from analytics.arrays import Floats
from analytics.quality.cells import Cells
from analytics.quality.ordering import rank_sums
from analytics.quality.significance import holm

_DIFFERS_AT = 0.05


@dataclass(frozen=True)
class Kruskal:
    """NaN where there are fewer than two batches, or no spread."""

    h: float = math.nan
    p: float = math.nan
    epsilon_squared: float = math.nan
    """The share of the ranks' variance that lies between batches."""
    differing: tuple[Any, ...] = ()
    """Batches whose mean rank differs from all the others', at 5 % after Holm's correction."""


def kruskal_wallis(cells: Cells, metric: str) -> Kruskal:
    values, codes = cells.measured(metric, cells.batch.codes)
    count, total = cells.by_batch(metric).count, float(values.size)
    filled = np.flatnonzero(count)
    if not 2 <= filled.size < total:
        return Kruskal()
    sums, left_by_ties = rank_sums(values, codes, count.size)
    if left_by_ties <= 0:
        return Kruskal()
    count = count[filled]
    offset = sums[filled] / count - (total + 1) / 2
    variance = total * (total + 1) / 12 * left_by_ties
    h = float((count * offset**2).sum() / variance)
    z = offset / np.sqrt(variance * (1 / count - 1 / total))
    differing = cells.batch.in_order(filled[holm(2 * special.ndtr(-abs(z))) < _DIFFERS_AT])
    p = float(special.chdtrc(filled.size - 1, h))
    return Kruskal(h, p, h / (total - 1), tuple(differing))


def spearman(first: Floats, second: Floats) -> float:
    """Over the pairs that are complete. NaN for fewer than three, or no spread."""
    pairs = pd.DataFrame({"first": first, "second": second})
    # pandas would rank an infinite value, and then leave it out.
    return float(pairs.where(np.isfinite(pairs)).corr("spearman", min_periods=3).iloc[0, 1])

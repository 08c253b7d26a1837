"""Our readings against the supplier's, cell by cell."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.metrics import METRICS
from analytics.robust import robust_sd

LEAST_PAIRS = 3
_LEAST_FOR_A_CORRELATION, _LEAST_LEVELS = 10, 4
_EXPECTED_RHO = 0.5
_KINDRED = {"acir_ohm": ("r0_ohm", "dcir_ohm"), "dcir_ohm": ("acir_ohm",)}
"""Other quantities, which should still rank cells alike."""


@dataclass(frozen=True)
class Agreement:
    theirs: str
    ours: str
    cells: int
    bias: float
    spread: float
    """The median and the robust σ of ours less theirs. NaN unless both are one quantity."""
    their_median: float
    rho: float
    """Spearman's. NaN where the readings are too few, or too coarse, to rank."""

    @property
    def is_one_quantity(self) -> bool:
        return self.theirs == self.ours

    @property
    def is_uncorrelated(self) -> bool:
        """With 95 % confidence, less so than two readings of the same cells would be."""
        if not abs(self.rho) < 1:
            return self.rho < 0
        return math.atanh(self.rho) + 1.645 * math.sqrt(1.06 / (self.cells - 3)) < math.atanh(_EXPECTED_RHO)


def agreements(theirs: pd.DataFrame, ours: pd.DataFrame) -> list[Agreement]:
    """Row by row, the two tables are of the same cells."""
    found = []
    for metric in theirs.columns.intersection(list(METRICS)):
        for own in (metric, *_KINDRED.get(metric, ())):
            paired = (theirs[metric].notna() & ours[own].notna()).to_numpy() if own in ours else np.zeros(0)
            if paired.sum() >= LEAST_PAIRS:
                pair = (
                    table[name].to_numpy(float)[paired] for table, name in ((theirs, metric), (ours, own))
                )
                found.append(_agreement(metric, own, *pair))
                break
    return found


def _agreement(metric: str, own: str, theirs: Floats, ours: Floats) -> Agreement:
    differences = ours - theirs
    bias = float(np.median(differences)) if metric == own else math.nan
    levels = min(np.unique(each).size for each in (theirs, ours))
    rho = math.nan
    if theirs.size >= _LEAST_FOR_A_CORRELATION and levels >= _LEAST_LEVELS:
        rho = float(np.corrcoef(*(pd.Series(each).rank() for each in (theirs, ours)))[0, 1])
    return Agreement(
        metric, own, theirs.size, bias, robust_sd(differences - bias), float(np.median(theirs)), rho
    )

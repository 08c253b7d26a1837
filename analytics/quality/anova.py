"""Analysis of variance from groups' moments, with blocks and any pattern of missing or unequal groups.

SciPy's has no blocks, and statsmodels', with a column for each batch, is hundreds of times slower.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from analytics.arrays import Booleans, Floats, Integers
from analytics.quality.cells import Moments


@dataclass(frozen=True)
class Anova:
    """Sums of squares and degrees of freedom. Those of separate experiments add up."""

    effect_squares: float = 0.0
    effect_freedom: int = 0
    error_squares: float = 0.0
    error_freedom: int = 0

    def __add__(self, other: "Anova") -> "Anova":
        return Anova(
            self.effect_squares + other.effect_squares,
            self.effect_freedom + other.effect_freedom,
            self.error_squares + other.error_squares,
            self.error_freedom + other.error_freedom,
        )

    @property
    def error_sd(self) -> float:
        return math.sqrt(self.error_squares / self.error_freedom) if self.error_freedom > 0 else math.nan

    @property
    def f(self) -> float:
        """NaN where there is nothing to compare, or no spread to compare it with."""
        if self.effect_freedom < 1 or not self.error_sd > 0:
            return math.nan
        return self.effect_squares / self.effect_freedom / self.error_sd**2

    @property
    def p(self) -> float:
        return float(special.fdtrc(self.effect_freedom, self.error_freedom, self.f))


@dataclass(frozen=True, eq=False)
class Effects:
    anova: Anova
    effect: Floats
    """Of each level, about the mean of those that it is linked to."""
    variance: Floats
    """Of each effect, in units of the error's variance."""
    linked: Booleans
    """(levels, levels): whether shared blocks let the two be compared."""


def fit_effects(groups: Moments, level: Integers, levels: int, block: Integers | None = None) -> Effects:
    """Least squares for value = block + level. Each group is one level in one block, and none is empty."""
    block = np.zeros_like(level) if block is None else block
    blocks = groups.merged(block, int(block.max(initial=0)) + 1)
    # A block that has one level only says nothing about the levels.
    is_shared = np.bincount(block, minlength=blocks.count.size) > 1
    row, telling = np.cumsum(is_shared) - 1, is_shared[block]
    counts = np.zeros((int(is_shared.sum()), levels))
    np.add.at(counts, (row[block[telling]], level[telling]), groups.count[telling])
    shares = counts / blocks.count[is_shared, None]
    information = np.diag(counts.sum(0)) - np.einsum("bi,bj->ij", shares, counts)
    totals = np.bincount(level, groups.count * (groups.mean - blocks.mean[block]), levels)

    strengths, directions = np.linalg.eigh(information)
    estimable = strengths > 1e-10 * max(groups.count.sum(), 1)
    inverse = (directions[:, estimable] / strengths[estimable]) @ directions[:, estimable].T
    unseen = directions[:, ~estimable]
    effect = inverse @ totals
    explained, freedom = float(effect @ totals), int(estimable.sum())
    error_freedom = int(groups.count.sum()) - np.count_nonzero(blocks.count) - freedom
    error = float(blocks.squares.sum()) - explained
    is_rounding = error <= 1e-24 * float((groups.count * groups.mean**2).sum())
    anova = Anova(explained, freedom, 0.0 if is_rounding else error, int(error_freedom))
    return Effects(anova, effect, np.diag(inverse), np.abs(unseen @ unseen.T) > 0.5 / levels)

"""A plan's operating curve: how often it accepts a lot with a given share of bad cells."""

import math

import numpy as np
from scipy import special

from analytics.arrays import Floats
from analytics.inspection.plans import Plan


def chance_of_accepting(plan: Plan, defective_pct: Floats) -> Floats:
    """Binomial, as the standard's own curves are. A plan made for one lot is exact for that lot."""
    share = np.asarray(defective_pct, float) / 100
    bad = np.ceil(np.round(share * plan.size, 9))
    if plan.n == plan.size:
        return np.asarray(bad < plan.reject, float)
    if plan.terms.kind != "zero-defect":
        return np.asarray(special.bdtr(min(plan.reject - 1, plan.n), plan.n, share))
    good, log = plan.size - bad, special.gammaln
    ways = log(good + 1) - log(np.maximum(good - plan.n, 0) + 1)
    return np.where(good >= plan.n, np.exp(ways - log(plan.size + 1) + log(plan.size - plan.n + 1)), 0.0)


def limiting_quality_pct(plan: Plan, chance: float = 0.1) -> float:
    """The least share of bad cells at which a lot is accepted no more often than that."""
    low, high = 0.0, 100.0
    while not math.isclose(low, high, rel_tol=1e-7, abs_tol=1e-9):
        middle = (low + high) / 2
        low, high = (middle, high) if chance_of_accepting(plan, np.array(middle)) > chance else (low, middle)
    is_by_cell = plan.n == plan.size or plan.terms.kind == "zero-defect"
    return 100 * math.ceil(round(high * plan.size / 100, 9)) / plan.size if is_by_cell else high


def chance_of_so_many(failed: int, tested: int, defective_pct: float) -> float:
    """That at least so many fail in a lot of that quality."""
    return float(special.bdtrc(failed - 1, tested, defective_pct / 100)) if failed else 1.0

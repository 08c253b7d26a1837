"""A plan's operating curve: how often it accepts a lot with a given share of bad cells."""

import math

import numpy as np
from scipy import special

from analytics.arrays import Floats
from analytics.inspection.plans import Plan

_PRODUCERS_RISK, _BEYOND_CHANCE = 0.05, 0.001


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


def allowed_failures(plan: Plan, graded: int) -> int:
    """How many of a lot's graded cells may fail, where there may be more of them than its sample has.

    Of a whole lot, the share that the plan accepts. Of a part, as many as such a lot shows 19 times in 20.
    """
    terms, in_the_sample = plan.terms, plan.reject - 1
    if graded <= plan.n:
        return in_the_sample
    if terms.kind == "zero-defect":
        return math.ceil(round(graded * terms.defective_pct / 100, 9)) - 1
    share = terms.aql_pct / 100
    if graded >= plan.size:
        return max(in_the_sample, math.floor(round(graded * share, 9)))
    # In a small lot the share is less than one cell, and one failure must not undo a sample that passed.
    in_the_lot = max(1, math.floor(round(plan.size * share, 9)))
    return max(in_the_sample, _most_by_chance(graded, share, _PRODUCERS_RISK, in_the_lot))


def allowed_in_another_test(plan: Plan, graded: int) -> int:
    """The same for a test beside the sample's, in which a few cells are enough if most of them fail."""
    allowed = allowed_failures(plan, graded)
    if graded >= plan.n or plan.terms.kind == "zero-defect":
        return allowed
    return _most_by_chance(graded, plan.terms.aql_pct / 100, _BEYOND_CHANCE, allowed)


def _most_by_chance(cells: int, bad_share: float, risk: float, most: int) -> int:
    """The count of failures that so many cells exceed no more often than `risk`, but not over `most`."""
    is_enough = special.bdtr(np.minimum(np.arange(most + 1), cells), cells, bad_share) >= 1 - risk
    return int(is_enough.argmax()) if is_enough.any() else most

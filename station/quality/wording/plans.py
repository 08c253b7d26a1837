"""A sampling plan, in plain sentences."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from analytics.inspection.plans import Plan
from analytics.inspection.risks import chance_of_accepting, limiting_quality_pct
from station.quality.wording.phrases import share_pct


def name_of(plan: Plan) -> str:
    terms = plan.terms
    if terms.kind == "standard":
        return f"MIL-STD-105E, level {terms.level}, AQL {terms.aql_pct:g} %, {terms.severity}"
    if terms.kind == "zero-defect":
        return f"Zero-defect, against {terms.defective_pct:g} % at a risk of {terms.risk_pct:g} %"
    return f"Every cell, with up to {terms.aql_pct:g} % failing"


def plan_in_brief(plan: Plan) -> str:
    return f"{name_of(plan)}: {plan.n}/{plan.accept}/{plan.reject}"


def about_plan(plan: Plan) -> list[str]:
    """What to do, and the risk of it."""
    tested = f"every one of the {plan.size:,}" if plan.n == plan.size else f"{plan.n:,} of the {plan.size:,}"
    allowed = {0: "none fails", 1: "at most 1 fails"}.get(plan.accept, f"at most {plan.accept:,} fail")
    rule = f"Test {tested} cells. Accept the batch if {allowed}, and reject it at {plan.reject:,}."
    if plan.reject > plan.accept + 1:
        rule += " A count in between accepts it, and ends reduced inspection."
    if plan.n == plan.size:
        return [rule, "With every cell tested, sampling adds no risk."]
    good_pct = plan.terms.aql_pct if plan.terms.kind == "standard" else plan.terms.defective_pct
    risk = (
        f"A batch with {good_pct:g} % of bad cells is accepted "
        f"{share_pct(_chance(plan, good_pct))} of the time"
    )
    if plan.terms.kind == "zero-defect":
        return [rule, f"{risk}."]
    return [rule, f"{risk}, and one with {limiting_quality_pct(plan):.3g} % once in ten times."]


def plan_as_json(plan: Plan) -> dict[str, Any]:
    """These keys are public: only add to them."""
    terms, is_standard = plan.terms, plan.terms.kind == "standard"
    is_zero_defect = terms.kind == "zero-defect"
    return {
        **{name: getattr(plan, name) for name in ("n", "accept", "reject", "size", "letter")},
        "kind": terms.kind,
        "aql_pct": None if is_zero_defect else terms.aql_pct,
        "level": terms.level if is_standard else None,
        "severity": terms.severity if is_standard else None,
        "defective_pct": terms.defective_pct if is_zero_defect else None,
        "risk_pct": terms.risk_pct if is_zero_defect else None,
        "chance_at_aql": None if is_zero_defect else _chance(plan, terms.aql_pct),
        "limiting_quality_pct": limiting_quality_pct(plan),
        "operating_curve": [
            {"defective_pct": pct, "chance": chance} for pct, chance in operating_curve(plan, 21)
        ],
        "risk": about_plan(plan)[-1],
    }


def operating_curve(plan: Plan, points: int) -> list[tuple[float, float]]:
    """Up to a share of bad cells at which next to no lot is accepted."""
    end_pct = float(f"{min(limiting_quality_pct(plan, 0.01) * (2 if plan.n == plan.size else 1), 100):.2g}")
    shares_pct = np.linspace(0, end_pct, points).round(9)
    return list(zip(shares_pct.tolist(), chance_of_accepting(plan, shares_pct).tolist(), strict=True))


def positions_by_box(drawn: Sequence[int], box_cells: int) -> dict[int, list[int]]:
    """Both count from 1."""
    places = sorted(divmod(position - 1, box_cells) for position in drawn)
    return {box + 1: [at + 1 for _, at in own] for box, own in groupby(places, lambda place: place[0])}


def _chance(plan: Plan, defective_pct: float) -> float:
    return float(chance_of_accepting(plan, np.array(defective_pct)))

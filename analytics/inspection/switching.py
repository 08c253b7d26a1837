"""Normal, tightened or reduced inspection, from how a supplier's last lots of one cell type did."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from analytics.inspection.plans import Plan, Severity, accept_one_aql_tighter

_RECENT_LOTS, _REJECTED_TO_TIGHTEN = 5, 2
_ACCEPTED_TO_RELAX, _REJECTED_TO_STOP = 5, 5
SCORE_TO_REDUCE = 30


@dataclass(frozen=True)
class Lot:
    plan: Plan
    failed: int
    is_accepted: bool


@dataclass(frozen=True)
class Regime:
    severity: Severity = "normal"
    accepted: tuple[bool, ...] = ()
    """Each lot since this severity began."""
    score: int = 0

    @property
    def is_discontinued(self) -> bool:
        """No lot is to be accepted by sampling until the supplier has put things right."""
        return self.severity == "tightened" and self.accepted.count(False) >= _REJECTED_TO_STOP


def regime_after(lots: Iterable[Lot]) -> Regime:
    """Oldest first. A lot that was inspected at another severity, by QA's choice, begins that one."""
    regime = Regime()
    for lot in lots:
        if lot.plan.terms.severity != regime.severity:
            regime = Regime(lot.plan.terms.severity)
        regime = _next(replace(regime, accepted=(*regime.accepted, lot.is_accepted)), lot)
    return regime


def _next(regime: Regime, lot: Lot) -> Regime:
    if regime.severity == "reduced":
        return regime if lot.is_accepted and lot.failed <= lot.plan.accept else Regime()
    if regime.severity == "tightened":
        return Regime() if regime.accepted[-_ACCEPTED_TO_RELAX:].count(True) == _ACCEPTED_TO_RELAX else regime
    if regime.accepted[-_RECENT_LOTS:].count(False) >= _REJECTED_TO_TIGHTEN:
        return Regime("tightened")
    score = regime.score + points if (points := _points(lot)) else 0
    return Regime("reduced") if score >= SCORE_TO_REDUCE else replace(regime, score=score)


def _points(lot: Lot) -> int:
    if not lot.is_accepted:
        return 0
    return 2 if lot.plan.accept <= 1 else 3 * (lot.failed <= accept_one_aql_tighter(lot.plan))

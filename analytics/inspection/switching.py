"""Normal, tightened or reduced inspection, from how a supplier's last lots of one cell type did."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analytics.inspection.plans import Plan, Severity, accept_one_aql_tighter

_RECENT_LOTS, _REJECTED_TO_TIGHTEN = 5, 2
_ACCEPTED_TO_RELAX, _REJECTED_TO_STOP = 5, 5
SCORE_TO_REDUCE = 30
SEVERITIES: tuple[Severity, ...] = ("reduced", "normal", "tightened")


@dataclass(frozen=True)
class Lot:
    plan: Plan
    failed: int
    is_accepted: bool
    is_severity_chosen: bool = False
    """True where a person chose its severity, and not these rules."""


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


def is_stricter(severity: Severity, other: Severity) -> bool:
    return SEVERITIES.index(severity) > SEVERITIES.index(other)


def regime_after(lots: Sequence[Lot]) -> Regime:
    """The lots are in the order of their outcomes. Only a person's choice begins another severity.

    A lot that passed a lighter plan than was due earns nothing, and one that failed it counts.
    """
    regime = Regime(lots[0].plan.terms.severity) if lots else Regime()
    for lot in lots:
        severity = lot.plan.terms.severity
        if lot.is_severity_chosen and severity != regime.severity:
            regime = Regime(severity)
        if not (lot.is_accepted and is_stricter(regime.severity, severity)):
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

"""Putting flagged batches on hold."""

from collections.abc import Mapping
from functools import lru_cache

from analytics.metrics import METRICS
from analytics.quality.shifts import shift_of
from station.qa.population import analyse, batch_states
from station.qa.selection import Scope, Selection, scopes
from station.qa.wording import signed_pct
from station.store.audit import BatchState, batch_state, log_decision
from station.store.store import Store

HOLD_METRIC = "tau1_s"
AUTOMATIC = "PulseQC"
"""The name under which the station's own decisions are logged."""


def hold_flagged_batches(store: Store) -> list[str]:
    """Holds each flagged batch that is still open, and gives those. Only a person lifts a hold."""
    if store.read_only:
        return []
    states = batch_states(store)
    released = frozenset(batch for batch, state in states.items() if state is BatchState.RELEASED)
    reasons = {
        batch: reason
        for scope in scopes(store)
        if scope.has_verdicts
        for batch, reason in _flagged(store, scope, released).items()
        if batch not in states
    }
    if not reasons:
        return []
    with store.db.transaction():
        # QA may have decided while the statistics ran.
        held = [batch for batch in reasons if batch_state(store, batch) is BatchState.OPEN]
        for batch in held:
            log_decision(store, AUTOMATIC, "hold", batch, reasons[batch])
    return held


@lru_cache(maxsize=32)
def _flagged(store: Store, scope: Scope, _released: frozenset[str]) -> Mapping[str, str]:
    """Each flagged batch, with why. A scope is looked at again only after a new result or a release."""
    analysis = analyse(store, Selection(scope))
    if HOLD_METRIC not in analysis.metrics:
        return {}
    flags, cells = analysis.flags(HOLD_METRIC), analysis.cells
    counts = dict(zip(cells.batch.labels, cells.by_batch(HOLD_METRIC).count, strict=True))
    shifts = {batch: shift_of(cells, HOLD_METRIC, [batch], flags.flagged) for batch in flags.flagged}
    return {
        batch: f"Flagged after {counts[batch]:.0f} cells: {METRICS[HOLD_METRIC].label} is "
        f"{signed_pct(shift.pct)} against {flags.judged - len(flags.flagged)} normal batches."
        for batch, shift in shifts.items()
        if shift
    }

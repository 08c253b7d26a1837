"""Putting flagged batches on hold."""

from analytics.metrics import METRICS
from analytics.quality.analysis import Analysis
from station.qa.population import analyse
from station.qa.selection import Selection, scopes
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
    reasons: dict[str, str] = {}
    for scope in scopes(store):
        if scope.has_verdicts:
            reasons |= _reasons_to_hold(store, analyse(store, Selection(scope)))
    if not reasons:
        return []
    with store.db.transaction():
        # QA may have decided while the statistics ran.
        held = [batch for batch in reasons if batch_state(store, batch) is BatchState.OPEN]
        for batch in held:
            log_decision(store, AUTOMATIC, "hold", batch, reasons[batch])
    return held


def _reasons_to_hold(store: Store, analysis: Analysis) -> dict[str, str]:
    if HOLD_METRIC not in analysis.metrics:
        return {}
    decided = {row["batch"] for row in store.db.rows("SELECT batch FROM batch_states")}
    flags, reasons = analysis.flags(HOLD_METRIC), {}
    for batch in flags.flagged:
        if batch not in decided:
            shift = analysis.shifts([batch], HOLD_METRIC)[HOLD_METRIC]
            cells = analysis.cells.by_batch(HOLD_METRIC).count[analysis.cells.batch.labels.index(batch)]
            reasons[batch] = (
                f"Flagged after {cells:.0f} cells: {METRICS[HOLD_METRIC].label} is {signed_pct(shift.pct)} "
                f"against {flags.judged - len(flags.flagged)} normal batches."
            )
    return reasons

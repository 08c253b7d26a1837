"""Putting anomalous batches on hold."""

from collections.abc import Mapping
from functools import lru_cache

from station.quality.population import analyse, batch_states
from station.quality.selection import Scope, Selection, scopes
from station.quality.wording.conclusions import about_cause, conclusion
from station.quality.wording.phrases import counted
from station.store.audit import AUTOMATIC, BatchState, batch_state, log_decision
from station.store.store import Store


def hold_anomalous_batches(store: Store) -> list[str]:
    """Holds each anomalous batch that is still open, and gives those. Only a person lifts a hold."""
    if store.read_only:
        return []
    states = batch_states(store)
    released = frozenset(batch for batch, state in states.items() if state is BatchState.RELEASED)
    reasons = {
        batch: reason
        for scope in scopes(store)
        if scope.has_verdicts
        for batch, reason in _anomalous(store, scope, released).items()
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
def _anomalous(store: Store, scope: Scope, _released: frozenset[str]) -> Mapping[str, str]:
    """Each anomalous batch, with why. A scope is looked at again only after a new result or a release."""
    assessment = analyse(store, Selection(scope)).assessment
    return {
        batch.batch: f"{conclusion(assessment, [batch])} {about_cause(assessment, [batch])} Judged after "
        f"{counted(batch.cells, 'cell')}, among {assessment.compared:,} batches."
        for batch in (assessment.batches[label] for label in assessment.anomalous)
    }

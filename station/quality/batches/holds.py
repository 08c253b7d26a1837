"""Putting anomalous batches on hold."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime

from analytics.metrics import COMPARED_METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Assessment
from station.quality.population import analyse
from station.quality.wording.conclusions import about_cause, conclusion
from station.quality.wording.phrases import counted
from station.store.audit import AUTOMATIC, BatchState, batch_states, log_decision
from station.store.batches import tests_by_batch
from station.store.decisions import Hold
from station.store.statistics.arrivals import arrivals_between, newest_result_id
from station.store.statistics.population import read_population
from station.store.statistics.selection import Scope, Selection, scopes
from station.store.store import Store

_WHOLE_UP_TO_TESTS = 30_000
_NEWEST_BATCHES, _RELEASED_BATCHES = 100, 30
_TESTS_OF_A_PEER, _TESTS_OF_A_NEW_BATCH = 200, 5000
_RESULTS_BEFORE_A_START = 100


def hold_anomalous_batches(store: Store) -> list[str]:
    """Holds each anomalous batch that is still open, and gives those. Only a person lifts a hold."""
    if store.read_only:
        return []
    judged = (analyse(store, Selection(scope)).assessment for scope in scopes(store) if scope.has_verdicts)
    return _hold(store, {batch: why for assessment in judged for batch, why in _reasons(assessment).items()})


class HoldCheck:
    """The same for a running line, at a cost that follows its new results, however large the store is."""

    def __init__(self, store: Store) -> None:
        self._store = store
        # The last station may have stopped before it judged its last results.
        self._judged_id = newest_result_id(store) - _RESULTS_BEFORE_A_START

    def run(self) -> list[str]:
        store, newest_id = self._store, newest_result_id(self._store)
        reasons: dict[str, str] = {}
        released = {batch for batch, state in batch_states(store).items() if state is BatchState.RELEASED}
        for selection in self._around_new_results(newest_id):
            cells = read_population(store, selection).cells
            reasons |= _reasons(Analysis(cells, tuple(COMPARED_METRICS), released).assessment)
        held = _hold(store, reasons)
        self._judged_id = newest_id
        return held

    def _around_new_results(self, newest_id: int) -> Iterator[Selection]:
        for new in arrivals_between(self._store, self._judged_id, newest_id):
            now = datetime.now(UTC)
            yield among_peers(self._store, Scope(new.recipe, new.settings, 0, now, now, True), new.batches)


def among_peers(store: Store, scope: Scope, batches: Sequence[str]) -> Selection:
    """Selects a small scope whole. Of a large one: these batches, and some newest and released ones."""
    if 0 < scope.results <= _WHOLE_UP_TO_TESTS:
        return Selection(scope)
    tests = tests_by_batch(store, scope.recipe)
    if sum(tests.values()) <= _WHOLE_UP_TO_TESTS:
        return Selection(scope)
    states = batch_states(store)
    baseline = [batch for batch in tests if states.get(batch) is BatchState.RELEASED][:_RELEASED_BATCHES]
    most = dict.fromkeys([*list(tests)[:_NEWEST_BATCHES], *baseline], _TESTS_OF_A_PEER)
    most |= dict.fromkeys(batches, _TESTS_OF_A_NEW_BATCH)
    strides = ((batch, math.ceil(tests.get(batch, 1) / limit)) for batch, limit in most.items())
    return Selection(scope, strides=tuple(strides))


def _hold(store: Store, reasons: Mapping[str, str]) -> list[str]:
    if not reasons.keys() - batch_states(store).keys():
        return []
    with store.db.transaction():
        # QA may have decided while the statistics ran.
        states = batch_states(store)
        held = [batch for batch in reasons if batch not in states]
        for batch in held:
            log_decision(store, AUTOMATIC, Hold(batch, is_anomalous=True), reasons[batch])
    return held


def _reasons(assessment: Assessment) -> dict[str, str]:
    return {
        batch.batch: f"{conclusion(assessment, [batch])} {about_cause(assessment, [batch])} Judged after "
        f"{counted(batch.cells, 'cell')}, among {assessment.compared:,} batches."
        for batch in (assessment.batches[label] for label in assessment.anomalous)
    }

"""What QA decides about batches and cells. Each decision takes a name and a reason, and is never erased."""

from collections.abc import Mapping
from typing import Any, Literal

from station.core.actor import Actor
from station.core.errors import InputError, NotFoundError
from station.core.recipe.model import NO_PULSE
from station.core.verdict import Outcome, Verdict
from station.quality.limits_in_force import graded_now
from station.store.audit import BatchState, batch_state, check_signed, log_decision, log_decisions
from station.store.batches import stored_batch
from station.store.decisions import BatchDecision, ClearFinding, Hold, LiftFailure, Override, Reject, Release
from station.store.dispositions import Disposition, disposition_of
from station.store.failures import OVERRIDE, Failure, failure_of, overridden
from station.store.findings.register import as_kind, findings_of
from station.store.overrides import fail_cells, passed_once, store_overrides
from station.store.reading import MOVED, REGRADED, Record, load_recordings
from station.store.store import Store

BatchAction = Literal["hold", "release", "reject"]
STATE_AFTER: dict[BatchAction, BatchState] = {
    "hold": BatchState.HELD,
    "release": BatchState.RELEASED,
    "reject": BatchState.REJECTED,
}
_DECISIONS: dict[BatchAction, type[BatchDecision]] = {"hold": Hold, "release": Release, "reject": Reject}


def decide_batch(
    store: Store,
    actor: Actor,
    batch: str,
    action: BatchAction,
    reason: str,
    seen: Mapping[str, Any] | None = None,
) -> None:
    """`seen` is the evidence that QA decided on, as fields of `BatchDecision`."""
    store.require_qa(actor, f"{action} a batch")
    with store.db.transaction():
        batch = stored_batch(store, batch)
        if batch_state(store, batch) is STATE_AFTER[action]:
            raise InputError(f"Batch {batch} is already {STATE_AFTER[action]}.")
        log_decision(store, actor.name, _DECISIONS[action](batch, **seen or {}), reason)


def tested_cell(store: Store, serial: str) -> Disposition:
    """The cell whose serial was typed, in any letter case."""
    if cell := disposition_of(store, serial.strip()):
        return cell
    raise NotFoundError(f"There is no tested cell {serial}. Check the serial.")


def override_verdict(store: Store, actor: Actor, cell_id: str, verdict: Verdict, reason: str) -> str:
    """A FAIL stands until a PASS or `lift_failure`. Passing a passed cell clears its findings.

    Gives a sentence on what was done.
    """
    store.require_qa(actor, "override a verdict")
    if verdict not in (Verdict.PASS, Verdict.FAIL):
        raise InputError(f"A verdict can't be overridden to {verdict}. Choose PASS or FAIL.")
    cell_id, name, reason = tested_cell(store, cell_id).cell_id, actor.name.strip(), reason.strip()
    if verdict is Verdict.PASS:
        check_signed(name, reason)
        _show_unseen_failures(store, tested_cell(store, cell_id))
    with store.db.transaction():
        cell = tested_cell(store, cell_id)
        if verdict is Verdict.FAIL:
            if failure := failure_of(store, cell_id):
                raise InputError(f"{cell_id} is already a FAIL, by {failure.name}: {failure.reason}")
            fail_cells(store, Failure(name, reason), [cell_id])
        elif cell.verdict is not Verdict.PASS:
            _pass(store, cell, name, reason)
        elif cell.findings:
            log_decisions(store, name, as_kind(ClearFinding, findings_of(store, [cell_id])), reason)
            return f"{cell_id} was a PASS already, so its findings are cleared."
        else:
            raise InputError(f"{cell_id} is already a PASS.")
    return f"{cell_id} is now a {verdict}."


def _own_outcomes(store: Store, cell: Disposition) -> list[tuple[Record, Outcome]]:
    """For each test that only QA's FAIL has ever graded, what its limits say now."""
    failed_by_qa = [
        test
        for test in cell.failed_tests
        if {why.cause for why in test.outcome.reasons} <= {OVERRIDE, MOVED}
        and _has_its_measurement(store, test)
    ]
    passed = passed_once(store, [test.test_id for test in failed_by_qa])
    return [(test, graded_now(store, test)) for test in failed_by_qa if test.test_id not in passed]


def _show_unseen_failures(store: Store, cell: Disposition) -> None:
    """Limits that were approved while QA's FAIL stood have not graded the cell, so QA has not seen this."""
    with store.db.transaction():
        failed = [(test, own) for test, own in _own_outcomes(store, cell) if own.verdict is Verdict.FAIL]
        store_overrides(store, [test for test, _ in failed], {test.test_id: own for test, own in failed})
    if failed:
        said = " ".join(why.message for _, own in failed for why in own.reasons if why.cause != REGRADED)
        raise InputError(
            f"{cell.cell_id} is outside limits that had not graded it yet. {said} "
            "It is still a FAIL. To pass it all the same, override it again."
        )


def _pass(store: Store, cell: Disposition, name: str, reason: str) -> None:
    """Changes the newest FAIL of each method, and then any older one that this does not end."""
    cell_id, was_failed_by_qa = cell.cell_id, cell.failed_by_qa
    log_decision(store, name, Override(cell_id, cell.verdict, Verdict.PASS), reason)
    message = f"Changed from {cell.verdict} to PASS by {name}: {reason}"
    # The end of QA's FAIL vouches for no reading that still waits for its limits.
    waiting = [test for test, own in _own_outcomes(store, cell) if own.verdict is Verdict.UNGRADED]
    ended = f"{name} ended QA's FAIL: {reason}"
    store_overrides(
        store, waiting, {test.test_id: overridden(test.outcome, Verdict.UNGRADED, ended) for test in waiting}
    )
    while (cell := tested_cell(store, cell_id)).verdict is not Verdict.PASS:
        assert cell.record is not None
        tests = list({test.method: test for test in cell.failed_tests}.values()) or [cell.record]
        for test in tests:
            if test.outcome.verdict is Verdict.RETEST or not _has_its_measurement(store, test):
                advice = "Lift the failure, and test it again." if was_failed_by_qa else "Test it again."
                what = "screen" if test.settings == NO_PULSE else "measurement of a pulse"
                raise InputError(f"{cell_id} has no sound {what}, so it can't pass. {advice}")
        store_overrides(
            store, tests, {test.test_id: overridden(test.outcome, Verdict.PASS, message) for test in tests}
        )


def _has_its_measurement(store: Store, test: Record) -> bool:
    if test.source in ("table", "hand"):
        return bool(test.outcome.values or test.outcome.readings)
    if test.settings != NO_PULSE:
        return bool(test.outcome.values.keys() - {"ocv_v"})
    # A screen that was unsound, or found a dead cell, has readings too.
    recording = load_recordings(store, [test.test_id]).get(test.test_id)
    return recording is not None and not (recording.faults or recording.defects)


def lift_failure(store: Store, actor: Actor, cell_id: str, reason: str) -> None:
    """The cell may be tested again. Until then it keeps its FAIL."""
    store.require_qa(actor, "lift a cell's failure")
    cell_id = tested_cell(store, cell_id).cell_id
    with store.db.transaction():
        if failure_of(store, cell_id) is None:
            raise InputError(f"QA has not failed {cell_id}, so there is nothing to lift.")
        log_decision(store, actor.name, LiftFailure(cell_id), reason)

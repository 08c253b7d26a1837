"""What QA decides about batches and cells. Each decision takes a name and a reason, and is never erased."""

from dataclasses import fields
from typing import Literal

from station.core.actor import Actor
from station.core.errors import InputError, NotFoundError
from station.core.recipe.model import NO_PULSE
from station.core.verdict import Verdict
from station.store.audit import FAIL_CELLS, PLAN, RECEIVE, AuditEntry, BatchState, batch_state, log_decision
from station.store.failures import LIFT, OVERRIDE, Failure, failure_of, overridden
from station.store.moves import MOVE, VOID, left_batch
from station.store.reading import Record, cell_history, known_spelling, load_recordings
from station.store.standing import deciding_test, standing_tests, uphold_failure
from station.store.store import Store
from station.store.table_rejects import table_rejects_among
from station.store.writing import add_results

BatchAction = Literal["hold", "release", "reject"]
STATE_AFTER: dict[BatchAction, BatchState] = {
    "hold": BatchState.HELD,
    "release": BatchState.RELEASED,
    "reject": BatchState.REJECTED,
}
_ON_A_CELL = f"action SIMILAR TO '({OVERRIDE} |{VOID} |{LIFT}|{MOVE}).*'"


def decide_batch(store: Store, actor: Actor, batch: str, action: BatchAction, reason: str) -> None:
    store.require_qa(actor, f"{action} a batch")
    with store.db.transaction():
        batch = stored_batch(store, batch)
        if batch_state(store, batch) is STATE_AFTER[action]:
            raise InputError(f"Batch {batch} is already {STATE_AFTER[action]}.")
        log_decision(store, actor.name, action, batch, reason)


def stored_batch(store: Store, label: str) -> str:
    """The batch whose label was typed, in any letter case."""
    batch = known_spelling(store, "batch", label) or label
    require_batch(store, batch)
    return batch


def require_batch(store: Store, batch: str) -> None:
    if not store.db.value("SELECT count(*) FROM batches WHERE batch = ?", batch):
        raise NotFoundError(f"There is no batch {batch}. Check the label.")


def tests_of(store: Store, serial: str) -> list[Record]:
    """The history of a cell whose serial was typed, in any letter case."""
    history = cell_history(store, known_spelling(store, "cell_id", serial.strip()) or serial)
    if not history:
        raise NotFoundError(f"There is no tested cell {serial}. Check the serial.")
    return history


def override_verdict(store: Store, actor: Actor, cell_id: str, verdict: Verdict, reason: str) -> None:
    """Adds a result to the cell's deciding test. A FAIL then stands, until a PASS or `lift_failure`."""
    store.require_qa(actor, "override a verdict")
    if verdict not in (Verdict.PASS, Verdict.FAIL):
        raise InputError(f"A verdict can't be overridden to {verdict}. Choose PASS or FAIL.")
    with store.db.transaction():
        test = deciding_test(history := tests_of(store, cell_id))
        # To pass, a cell that failed both its screen and its pulse needs both changed.
        failed = [each for each in standing_tests(history) if each.outcome.verdict is Verdict.FAIL]
        others = [each for each in failed if each is not test and verdict is Verdict.PASS]
        for each in (test, *others):
            _check_override(store, each, verdict)
        outcome, name, reason = test.outcome, actor.name.strip(), reason.strip()
        change = f"{outcome.verdict} to {verdict}"
        log_decision(store, name, f"{OVERRIDE} {change}", test.cell_id, reason)
        if outcome.verdict is verdict is Verdict.FAIL:
            changed = Failure(name, reason).imposed_on(outcome)
        else:
            changed = overridden(outcome, verdict, f"Changed from {change} by {name}: {reason}")
        if not test.is_voided:
            add_results(store, {test.test_id: changed}, test.settings, "override")
        for each in others:
            changed = overridden(each.outcome, verdict, f"Changed from {change} by {name}: {reason}")
            add_results(store, {each.test_id: changed}, each.settings, "override")
        uphold_failure(store, test.cell_id)


def _check_override(store: Store, test: Record, verdict: Verdict) -> None:
    cell_id, outcome, failure = test.cell_id, test.outcome, failure_of(store, test.cell_id)
    if verdict is Verdict.FAIL:
        if failure:
            raise InputError(f"{cell_id} is already a FAIL, by {failure.name}: {failure.reason}")
    elif outcome.verdict is Verdict.PASS:
        if not table_rejects_among(store, [cell_id]):
            raise InputError(f"{cell_id} is already a PASS.")
    elif outcome.verdict is Verdict.RETEST or not _has_its_measurement(store, test):
        mend = "Lift the failure, and test it again." if failure else "Test it again."
        what = "screen" if test.settings == NO_PULSE else "measurement of a pulse"
        raise InputError(f"{cell_id} has no sound {what}, so it can't pass. {mend}")


def _has_its_measurement(store: Store, test: Record) -> bool:
    if test.settings != NO_PULSE:
        return bool(test.outcome.values.keys() - {"ocv_v"})
    # A screen that was unsound, or found a dead cell, has readings too.
    recording = load_recordings(store, [test.test_id]).get(test.test_id)
    return recording is not None and not (recording.faults or recording.defects)


def lift_failure(store: Store, actor: Actor, cell_id: str, reason: str) -> None:
    """The cell may be tested again. Until then it keeps its FAIL."""
    store.require_qa(actor, "lift a cell's failure")
    with store.db.transaction():
        cell_id = tests_of(store, cell_id)[-1].cell_id
        if failure_of(store, cell_id) is None:
            raise InputError(f"QA has not failed {cell_id}, so there is nothing to lift.")
        log_decision(store, actor.name, LIFT, cell_id, reason)


def audit_trail(store: Store, most: int | None = None) -> list[AuditEntry]:
    """Newest first."""
    return _entries(store, "true", most)


def batch_trail(store: Store, batch: str) -> list[AuditEntry]:
    """The decisions on the batch and on its cells, and the moves out of it. Newest first."""
    return _entries(
        store,
        f"(action IN {(*STATE_AFTER, RECEIVE, PLAN, FAIL_CELLS)} AND subject = $2) OR "
        f"(action = '{MOVE}' AND contains(reason, $3)) OR "
        f"({_ON_A_CELL} AND subject IN (SELECT cell_id FROM records WHERE batch = $2 AND kind = 'override'))",
        None,
        batch,
        left_batch(batch),
    )


def cell_trail(store: Store, cell_id: str) -> list[AuditEntry]:
    """Newest first."""
    return _entries(store, f"{_ON_A_CELL} AND subject = $2", None, cell_id)


def _entries(store: Store, where: str, most: int | None, *parameters: str) -> list[AuditEntry]:
    columns = ", ".join(field.name for field in fields(AuditEntry))
    query = f"SELECT {columns} FROM audit WHERE {where} ORDER BY logged_at DESC, entry_id DESC LIMIT $1"
    return [AuditEntry(**row) for row in store.db.rows(query, most, *parameters)]

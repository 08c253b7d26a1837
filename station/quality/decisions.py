"""What QA decides about batches and cells. Each decision takes a name and a reason, and is never erased."""

from dataclasses import fields, replace
from typing import Literal

from station.core.actor import Actor
from station.core.errors import InputError, NotFoundError
from station.core.verdict import Outcome, Reason, Verdict
from station.store.audit import AuditEntry, BatchState, batch_state, log_decision
from station.store.reading import Record, cell_history
from station.store.store import Store
from station.store.writing import add_results

BatchAction = Literal["hold", "release", "reject"]
STATE_AFTER: dict[BatchAction, BatchState] = {
    "hold": BatchState.HELD,
    "release": BatchState.RELEASED,
    "reject": BatchState.REJECTED,
}
OVERRIDE = "override"


def decide_batch(store: Store, actor: Actor, batch: str, action: BatchAction, reason: str) -> None:
    store.require_qa(actor, f"{action} a batch")
    with store.db.transaction():
        require_batch(store, batch)
        if batch_state(store, batch) is STATE_AFTER[action]:
            raise InputError(f"Batch {batch} is already {STATE_AFTER[action]}.")
        log_decision(store, actor.name, action, batch, reason)


def require_batch(store: Store, batch: str) -> None:
    if not store.db.value("SELECT count(*) FROM batches WHERE batch = ?", batch):
        raise NotFoundError(f"There is no batch {batch}. Check the label.")


def deciding_test(history: list[Record]) -> Record:
    """The test whose verdict is the cell's: its latest sound one, since a RETEST says nothing about it."""
    return next((test for test in history[::-1] if test.outcome.verdict is not Verdict.RETEST), history[-1])


def override_verdict(store: Store, actor: Actor, cell_id: str, verdict: Verdict, reason: str) -> None:
    """Adds a result to the cell's deciding test. The first one stays on record."""
    store.require_qa(actor, "override a verdict")
    if verdict not in (Verdict.PASS, Verdict.FAIL):
        raise InputError(f"A verdict can't be overridden to {verdict}. Choose PASS or FAIL.")
    with store.db.transaction():
        history = cell_history(store, cell_id)
        if not history:
            raise NotFoundError(f"There is no tested cell {cell_id}. Check the serial.")
        test = deciding_test(history)
        outcome = test.outcome
        if outcome.verdict is verdict:
            raise InputError(f"{cell_id} is already a {verdict}.")
        if outcome.verdict is Verdict.RETEST:
            # As a FAIL this test counts as sound, so its unsound numbers must not come along.
            outcome = Outcome(Verdict.RETEST)
        if verdict is Verdict.PASS and not outcome.values.keys() - {"ocv_v"}:
            raise InputError(
                f"{cell_id} has no sound measurement of a pulse, so it can't pass. Test it again."
            )
        change = f"{outcome.verdict} to {verdict}"
        log_decision(store, actor.name, f"{OVERRIDE} {change}", cell_id, reason)
        why = Reason(OVERRIDE, f"Changed from {change} by {actor.name.strip()}: {reason.strip()}")
        changed = replace(outcome, verdict=verdict, reasons=(why,), marginal=False)
        add_results(store, {test.test_id: changed}, test.settings, "override")


def audit_trail(store: Store, most: int | None = None) -> list[AuditEntry]:
    """Newest first."""
    return _entries(store, "true", most)


def batch_trail(store: Store, batch: str) -> list[AuditEntry]:
    """The decisions on the batch, and the overrides of its cells. Newest first."""
    return _entries(
        store,
        f"(action IN {tuple(STATE_AFTER)} AND subject = ?) OR (starts_with(action, '{OVERRIDE} ') AND "
        "subject IN (SELECT cell_id FROM records WHERE batch = ? AND kind = 'override'))",
        None,
        batch,
        batch,
    )


def _entries(store: Store, where: str, most: int | None, *parameters: str) -> list[AuditEntry]:
    columns = ", ".join(field.name for field in fields(AuditEntry))
    query = f"SELECT {columns} FROM audit WHERE {where} ORDER BY logged_at DESC, entry_id DESC LIMIT ?"
    return [AuditEntry(**row) for row in store.db.rows(query, *parameters, most)]

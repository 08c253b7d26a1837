"""Decisions on batches, with the recommendation in view."""

from collections.abc import Sequence

from station.core.actor import Actor
from station.core.advice import advice
from station.core.errors import ConflictError, InputError
from station.core.notes import Note
from station.quality.decisions import BatchAction, decide_batch
from station.quality.deliveries.inspection import inspect_batch
from station.quality.deliveries.suppliers import follow_switching_rules, waiting_lots
from station.store.audit import check_signed
from station.store.batches import stored_batch
from station.store.store import Store

_MOST_OFFERED = 50


def decide(
    store: Store,
    actor: Actor,
    labels: Sequence[str],
    action: BatchAction,
    reason: str,
    *,
    confirmed: bool = False,
) -> list[str]:
    """Decides on all or none, and keeps the evidence. A release against it takes `confirmed`."""
    store.require_qa(actor, f"{action} a batch")
    if not labels:
        raise InputError("No batch is chosen. Choose at least one.")
    inspections = [
        inspect_batch(store, batch) for batch in dict.fromkeys(stored_batch(store, each) for each in labels)
    ]
    check_signed(actor.name, reason)
    decisions = []
    for each in inspections:
        objection = each.objection if action == "release" else None
        if objection and not confirmed:
            raise ConflictError(
                f"Batch {each.batch}: {objection} To release it all the same, confirm that: "
                + advice(command="give --confirm.", page="tick the box in the batch's own Decision form.")
            )
        noted = reason.strip() + f" [confirmed against this: {objection}]" * bool(objection)
        decisions.append((each.batch, noted, each.seen))
    with store.db.transaction():
        for batch, noted, seen in decisions:
            decide_batch(store, actor, batch, action, noted, seen)
    against = (each for each in inspections if action == "reject" or (each.sample and each.sample.has_failed))
    for supplier in {each.summary.supplier for each in against}:
        if supplier:
            follow_switching_rules(store, supplier)
    return [each.batch for each in inspections]


def releasable_batches(store: Store) -> dict[str, list[Note]]:
    """The oldest open ones that are recommended for acceptance, each with its cautions."""
    passed = [
        batch
        for batch, sample in waiting_lots(store).items()
        if sample.progress == "passed" and not sample.has_failed
    ]
    inspections = (inspect_batch(store, batch) for batch in passed[:_MOST_OFFERED])
    return {each.batch: each.cautions for each in inspections if each.recommendation == "accept"}

"""Decisions on batches, with the recommendation in view."""

from collections.abc import Sequence

from station.core.actor import Actor
from station.core.errors import ConflictError, InputError
from station.quality.decisions import BatchAction, decide_batch, stored_batch
from station.quality.deliveries.inspection import inspect_batch
from station.quality.deliveries.samples import waiting_lots
from station.store.deliveries import delivery_of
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
    """All or none. Releasing a batch against its plan's recommendation takes `confirmed`, and is noted."""
    store.require_qa(actor, f"{action} a batch")
    if not labels:
        raise InputError("No batch is chosen. Choose at least one.")
    reasons = {stored_batch(store, label): reason.strip() for label in labels}
    for batch in reasons if action == "release" and reason.strip() else ():
        if objection := objection_to_release(store, batch):
            if not confirmed:
                raise ConflictError(
                    f"Batch {batch}: {objection} To release it all the same, confirm that: "
                    "tick the box, or give --confirm."
                )
            reasons[batch] += f" [confirmed against this: {objection}]"
    with store.db.transaction():
        for batch, noted in reasons.items():
            decide_batch(store, actor, batch, action, noted)
    return list(reasons)


def objection_to_release(store: Store, batch: str) -> str | None:
    return inspect_batch(store, batch).objection if delivery_of(store, batch) else None


def releasable_batches(store: Store) -> dict[str, list[str]]:
    """The oldest open ones that are recommended for acceptance, each with its cautions."""
    passed = [batch for batch, sample in waiting_lots(store).items() if sample.progress == "passed"]
    inspections = (inspect_batch(store, batch) for batch in passed[:_MOST_OFFERED])
    return {each.batch: each.cautions for each in inspections if each.recommendation == "accept"}

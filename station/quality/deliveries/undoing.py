"""QA undoes a slip at goods-in: a wrong sheet, or a delivery that was mistyped or cancelled."""

from dataclasses import replace

from station.core.actor import Actor
from station.core.errors import ConflictError, InputError
from station.core.labels import check_label
from station.quality.corrections import move_cells
from station.quality.deliveries.receiving import received
from station.quality.deliveries.sheets import end_findings_of_sheets
from station.quality.specifications import set_cell_type
from station.quality.wording.phrases import counted
from station.store.audit import BatchState, batch_state, check_signed, log_decision
from station.store.batches import stored_batch, tested_cells
from station.store.decisions import CancelDelivery, Receive, RemoveSheet
from station.store.deliveries import Delivery, delivery_of, save_delivery
from station.store.findings.marks import add_marks_of_sheet, marks_of_batch, withdraw_marks_of_batch
from station.store.reading import known_spelling
from station.store.specifications import specification_of
from station.store.store import Store


def remove_sheet(store: Store, actor: Actor, label: str, reason: str) -> str:
    """The batch is as if it never had a sheet. Gives the batch."""
    store.require_qa(actor, "remove a supplier's sheet")
    with store.db.transaction():
        batch = stored_batch(store, label)
        known = delivery_of(store, batch)
        if not (known and known.sheet_id) and not marks_of_batch(store, batch):
            raise ConflictError(f"Batch {batch} has no sheet, so there is nothing to remove.")
        log_decision(
            store,
            actor.name,
            RemoveSheet(batch, end_findings_of_sheets(store, actor.name, batch, reason)),
            reason,
        )
        if known:
            save_delivery(store, replace(known, sheet_id=None, sheet_file=None))
    return batch


def cancel_delivery(
    store: Store, actor: Actor, label: str, reason: str, right_label: str | None = None
) -> str:
    """It leaves the lists and its supplier's record. Gives the batch that is left, or else the cancelled one.

    With a `right_label`, the delivery goes on under that one, with its plan, its sheet and its cells.
    """
    store.require_qa(actor, "cancel a batch")
    check_signed(actor.name, reason)
    known = received(store, label)
    cells = tested_cells(store, known.batch)
    if right_label and right_label.strip():
        return _relabel(store, actor, known, cells, right_label.strip(), reason.strip())
    if cells:
        raise ConflictError(
            f"Batch {known.batch} has {counted(len(cells), 'tested cell')}, "
            "so it can't be cancelled. Give its "
            "right label, or first move the cells or undo their import. If it goes back, reject it."
        )
    with store.db.transaction():
        log_decision(store, actor.name, CancelDelivery(known.batch), reason)
        end_findings_of_sheets(store, actor.name, known.batch, reason)
        save_delivery(store, replace(known, is_cancelled=True))
    return known.batch


def _relabel(store: Store, actor: Actor, known: Delivery, cells: list[str], label: str, reason: str) -> str:
    check_label(label, "batch", "The right label")
    batch = known_spelling(store, "batch", label) or label
    if delivery_of(store, batch):
        raise InputError(
            f"Batch {batch} is received already. Move any cells to it, then cancel {known.batch}."
        )
    for each in (known.batch, batch):
        if (state := batch_state(store, each)) is not BatchState.OPEN:
            raise ConflictError(
                f"Batch {each} is {state}, and that decision would be lost. Move the cells instead."
            )
    if cells:
        move_cells(store, actor, cells, batch, reason, new_batch=True)
    with store.db.transaction():
        log_decision(store, actor.name, CancelDelivery(known.batch), f"{reason} [it goes on as {batch}]")
        log_decision(store, actor.name, Receive(batch), f"{reason} [it was booked in as {known.batch}]")
        save_delivery(store, replace(known, is_cancelled=True))
        save_delivery(store, replace(known, batch=batch))
        if specification := specification_of(store, known.batch):
            set_cell_type(store, actor, batch, specification.name)
        for marks in marks_of_batch(store, known.batch):
            add_marks_of_sheet(store, replace(marks, subject=batch))
        withdraw_marks_of_batch(store, known.batch)
    return batch

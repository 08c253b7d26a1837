"""Undoing a slip on one batch: its sheet, its label, or cells that are not of it."""

from collections.abc import Callable

import streamlit as st

from station.core.actor import Actor
from station.core.errors import InputError
from station.quality.corrections import move_cells, regrade_batch, warnings_on_move
from station.quality.deliveries.inspection import Inspection
from station.quality.deliveries.undoing import cancel_delivery, remove_sheet
from station.quality.serials import typed_serials
from station.quality.wording.phrases import counted, listed
from station.store.batches import tested_cells
from station.store.store import Store
from ui.qa.forms import decision_form

_MOVE, _LIMIT, _SHEET, _LABEL, _CANCEL = (
    "Cells are in the wrong batch",
    "A limit or the cell type was wrong",
    "The sheet is wrong",
    "The label is wrong",
    "The batch is cancelled",
)


def possible_slips(inspection: Inspection) -> dict[str, Callable[[Store, Actor, str], None]]:
    """By its words, the form for each slip that this batch could have."""
    delivery = inspection.delivery
    offered = {
        _MOVE: (_offer_move, inspection.summary.cells),
        _LIMIT: (_offer_regrading, inspection.specification and inspection.summary.failed),
        _SHEET: (_offer_removal, (delivery and delivery.sheet_id) or inspection.untested_rejects),
        _LABEL: (_offer_relabelling, delivery),
        _CANCEL: (_offer_cancelling, delivery),
    }
    return {slip: offer for slip, (offer, applies) in offered.items() if applies}


def offer_corrections(store: Store, actor: Actor, inspection: Inspection) -> None:
    slips = possible_slips(inspection)
    slip = st.radio("What went wrong?", list(slips), horizontal=True, key=f"slip {inspection.batch}")
    slips[slip](store, actor, inspection.batch)


def _offer_move(store: Store, actor: Actor, batch: str) -> None:
    def ask() -> None:
        st.text_area("Their serials, one a line", key=f"serials {batch}", placeholder="Scan or paste them")
        st.checkbox("Every cell of this batch", key=f"every cell {batch}")
        st.text_input("Their right batch", key=f"right batch {batch}", max_chars=64)
        st.checkbox("New batch", key=f"new batch {batch}")

    def move(decider: Actor, reason: str) -> str:
        asked, own = st.session_state, tested_cells(store, batch)
        typed = typed_serials(store, [asked[f"serials {batch}"]])
        keys = {cell.upper() for cell in own}
        if strangers := [each for each in typed if each.upper() not in keys]:
            raise InputError(f"Batch {batch} has no cell {listed(strangers)}. Check the serials.")
        if typed and asked[f"every cell {batch}"]:
            raise InputError("Give either some serials, or tick Every cell.")
        cells, target = own if asked[f"every cell {batch}"] else typed, asked[f"right batch {batch}"]
        warnings = warnings_on_move(store, cells, target)
        moved = move_cells(store, decider, cells, target, reason, new_batch=asked[f"new batch {batch}"])
        return " ".join([f"Moved {counted(len(moved), 'cell')} to batch {target}.", *warnings])

    decision_form(store, actor, f"move from {batch}", {"Move the cells": move}, ask)


def _offer_regrading(store: Store, actor: Actor, batch: str) -> None:
    def regrade(decider: Actor, reason: str) -> str:
        return f"Graded again: {counted(regrade_batch(store, decider, batch, reason), 'test')}."

    st.caption(
        "First correct the specification, or the cell type in the booking. "
        "The batch then gets the newest version, and the FAILs that rest only on an earlier one end."
    )
    decision_form(store, actor, f"regrade {batch}", {"Grade the batch again": regrade})


def _offer_removal(store: Store, actor: Actor, batch: str) -> None:
    def remove(decider: Actor, reason: str) -> str:
        return (
            f"Batch {remove_sheet(store, decider, batch, reason)} has no sheet now. Its findings have ended."
        )

    st.caption("The findings that rest on this batch's sheets end with them.")
    decision_form(store, actor, f"remove sheet {batch}", {"Remove the sheet": remove})


def _offer_relabelling(store: Store, actor: Actor, batch: str) -> None:
    def relabel(decider: Actor, reason: str) -> str:
        if not (label := st.session_state[f"right label {batch}"].strip()):
            raise InputError("Give the right label.")
        st.query_params["batch"] = right = cancel_delivery(store, decider, batch, reason, label)
        return f"Batch {batch} goes on as {right}, with its plan, its sheet and its cells."

    def ask() -> None:
        st.text_input("Its right label", key=f"right label {batch}", max_chars=64)

    decision_form(store, actor, f"relabel {batch}", {"Change the label": relabel}, ask)


def _offer_cancelling(store: Store, actor: Actor, batch: str) -> None:
    def cancel(decider: Actor, reason: str) -> str:
        cancelled = cancel_delivery(store, decider, batch, reason)
        st.query_params.pop("batch", None)
        return f"Batch {cancelled} is cancelled."

    st.caption("It leaves the lists and its supplier's record, and stays in the audit trail.")
    decision_form(store, actor, f"cancel {batch}", {"Cancel the batch": cancel})

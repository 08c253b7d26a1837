"""The form that books a delivery in, or changes what is known of one."""

from dataclasses import replace

import streamlit as st

from analytics.errors import UnusableDataError
from analytics.inspection.plans import MAX_LOT_CELLS
from station.core.actor import Actor
from station.core.errors import InputError
from station.importing.storing.uploads import sheet_from_upload
from station.quality.deliveries.inspection import Inspection
from station.quality.deliveries.receiving import USUAL_BOX_CELLS, Receipt, is_received, known_recipes, receive
from station.quality.wording.phrases import named
from station.store.listings.batches import suppliers
from station.store.store import Store
from ui.text import plain, typed_columns

RECEIVED = "received_batch"
_ASKED = "asked_about_the_sheet"
_CONFIRM = "The sheet names another batch, but it is this one's"


def show_receipt(store: Store, actor: Actor, known: Inspection | None) -> None:
    delivery, supplier = known and known.delivery, known and known.summary.supplier
    key = f"receipt {known and known.batch} {st.session_state.get('qa_decisions', 0)}"
    with st.form(key, enter_to_submit=False):
        first, second, third = st.columns(3)
        label = first.text_input(
            "Batch label", known.batch if known else "", disabled=bool(known), max_chars=64
        )
        size = second.number_input(
            "Cells delivered", 1, MAX_LOT_CELLS, delivery.plan.size if delivery else None
        )
        box_cells = third.number_input(
            "Cells in a box or tray", 1, MAX_LOT_CELLS, delivery.box_cells if delivery else USUAL_BOX_CELLS
        )
        names, recipes = suppliers(store), known_recipes(store)
        recipe = delivery.recipe if delivery else None
        recipes += [recipe] if recipe and recipe not in recipes else []
        receipt = Receipt(
            size,
            first.selectbox(
                "Supplier",
                names,
                names.index(supplier) if supplier else None,
                placeholder="Choose, or type a new one",
                accept_new_options=True,
            ),
            second.text_input("Order number", (delivery and delivery.order_number) or "", max_chars=64),
            third.selectbox(
                "Recipe",
                recipes,
                recipes.index(recipe) if recipe else None,
                placeholder="The operator's choice",
            ),
            box_cells,
        )
        sheet = first.file_uploader(
            "The supplier's sheet (optional)", help="Their readings by serial, as it came."
        )
        measured_on = second.date_input("Its date, if it has none", None, format="YYYY-MM-DD")
        columns = third.text_input(
            "Its columns, if they are not understood", placeholder="cell_id=2,acir_mohm=IR"
        )
        question = st.container()
        is_asked = st.session_state.get(_ASKED) == key
        is_confirmed = is_asked and question.checkbox(_CONFIRM, key=f"confirm {key}")
        if not st.form_submit_button("Save" if delivery else "Receive", type="primary"):
            return
    try:
        if known is None and is_received(store, label):
            raise InputError(
                f"Batch {label} is already received. Change it under One lot, or check the label."
            )
        if sheet:
            read = sheet_from_upload((sheet.name, sheet), label, typed_columns(columns), measured_on)
            if read.other_batches and not is_confirmed:
                if not is_asked:
                    st.session_state[_ASKED] = key
                    question.checkbox(_CONFIRM, key=f"confirm {key}")
                raise InputError(
                    f"{sheet.name} names {named('batch', read.other_batches)}, and not {label}. Nothing was "
                    "saved. Choose the right sheet, or tick the box to use this one."
                )
            receipt = replace(receipt, sheet=read)
        batch = receive(store, actor, label, receipt).batch
    except (InputError, UnusableDataError) as error:
        st.error(plain(error))
        return
    notes = receipt.sheet.notes if receipt.sheet else ()
    st.session_state[RECEIVED], st.session_state["qa_done"] = (
        batch,
        " ".join([f"Batch {batch} is booked in.", *notes]),
    )
    st.session_state["qa_decisions"] = st.session_state.get("qa_decisions", 0) + 1
    st.rerun()

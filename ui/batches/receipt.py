"""The form that books a batch in, or changes what is known of one."""

from dataclasses import replace
from datetime import date
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from analytics.errors import UnusableDataError
from analytics.inspection.plans import MAX_LOT_CELLS
from station.core.actor import Actor
from station.core.errors import InputError
from station.importing.storing.uploads import sheet_from_upload
from station.quality.deliveries.inspection import Inspection
from station.quality.deliveries.listing import NO_SPECIFICATION
from station.quality.deliveries.receiving import USUAL_BOX_CELLS, Receipt, is_received, known_recipes, receive
from station.quality.deliveries.sheets import SupplierSheet
from station.quality.wording.phrases import listed, named
from station.store.listings.batches import suppliers
from station.store.specifications import specification_of, specifications
from station.store.store import Store
from ui.text import plain, typed_columns

_ASKED = "asked_about_the_sheet"
_CONFIRM = "The sheet names another batch, but it is this one's"
_KEPT = {
    "size": "Cells delivered",
    "supplier": "Supplier",
    "order": "Order number",
    "recipe": "Recipe",
    "maker_lot": "Maker's lot",
    "date_code": "Date code",
}
"""A receipt that leaves one of these out keeps what was there."""


def show_receipt(store: Store, actor: Actor, known: Inspection | None) -> None:
    key = f"receipt {known and known.batch} {st.session_state.get('qa_decisions', 0)}"
    before = _as_booked(known)
    with st.form(key, enter_to_submit=False):
        label, receipt = _ask(store, known, before)
        first, second, third = st.columns(3)
        file = first.file_uploader(
            "The supplier's sheet (optional)", help="Their readings by serial, as it came."
        )
        measured_on = second.date_input("Its date, if it has none", None, format="YYYY-MM-DD")
        columns = third.text_input(
            "Columns, if those of the sheet are not understood", placeholder="cell_id=2,acir_mohm=IR"
        )
        question = st.container()
        is_asked = st.session_state.get(_ASKED) == key
        is_confirmed = is_asked and question.checkbox(_CONFIRM, key=f"confirm {key}")
        if not st.form_submit_button("Save" if known and known.delivery else "Book in", type="primary"):
            return
    try:
        if known is None and is_received(store, label):
            raise InputError(
                f"Batch {label} is already booked in. Change it on its own page, or check the label."
            )
        receipt = _checked(receipt, before)
        sheet = _read_sheet(file, label, typed_columns(columns), measured_on)
        if sheet and sheet.other_batches and not is_confirmed:
            if not is_asked:
                st.session_state[_ASKED] = key
                question.checkbox(_CONFIRM, key=f"confirm {key}")
            raise InputError(
                f"{sheet.file} names {named('batch', sheet.other_batches)}, and not {label}. Nothing was "
                "saved. Choose the right sheet, or tick the box to use this one."
            )
        batch = receive(store, actor, label, replace(receipt, sheet=sheet)).batch
    except (InputError, UnusableDataError) as error:
        st.error(plain(error))
        return
    specification = specification_of(store, batch)
    as_what = f"as cell type {specification.name}" if specification else "with no specification"
    st.session_state["qa_done"] = " ".join(
        [f"Batch {batch} is booked in, {as_what}.", *(sheet.notes if sheet else ())]
    )
    st.session_state["qa_decisions"] = st.session_state.get("qa_decisions", 0) + 1
    if known is None:
        st.query_params.update(batch=batch, open="plan")
    st.rerun()


def _as_booked(known: Inspection | None) -> Receipt:
    if known is None:
        return Receipt()
    receipt = Receipt(
        supplier=known.summary.supplier, cell_type=known.specification.name if known.specification else None
    )
    if (delivery := known.delivery) is None:
        return receipt
    return replace(
        receipt,
        size=delivery.plan.size,
        order=delivery.order_number,
        recipe=delivery.recipe,
        box_cells=delivery.box_cells,
        cell_type=receipt.cell_type or NO_SPECIFICATION,
        maker_lot=delivery.maker_lot,
        date_code=delivery.date_code,
    )


def _ask(store: Store, known: Inspection | None, before: Receipt) -> tuple[str, Receipt]:
    """Gives the label and the fields. The cell type is still as it was chosen, or None if it was not."""

    def choose(
        place: Any, label: str, options: list[str], now: str | None, hint: str, **more: Any
    ) -> str | None:
        options = list(dict.fromkeys([*options, *filter(None, [now])]))
        chosen: str | None = place.selectbox(
            label, options, options.index(now) if now else None, placeholder=hint, **more
        )
        return chosen

    def text(place: Any, name: str) -> str:
        return str(place.text_input(_KEPT[name], getattr(before, name) or "", max_chars=64))

    # A row of columns each, so that the Tab key goes the way that the form is read.
    first, second, third = st.columns(3)
    label = first.text_input("Batch label", known.batch if known else "", disabled=bool(known), max_chars=64)
    # A batch's cell type can be changed, but not taken away.
    types = [*specifications(store), *[NO_SPECIFICATION] * (not (known and known.specification))]
    only = NO_SPECIFICATION if types == [NO_SPECIFICATION] else None
    why = "Its specification gives the limits and the samples."
    cell_type = choose(second, "Cell type", types, before.cell_type or only, "Choose one", help=why)
    size = third.number_input(_KEPT["size"], 1, MAX_LOT_CELLS, before.size)
    first, second, third = st.columns(3)
    hint = "Choose, or type a new one"
    supplier = choose(first, "Supplier", suppliers(store), before.supplier, hint, accept_new_options=True)
    order = text(second, "order")
    box_cells = third.number_input(
        "Cells in a box or tray", 1, MAX_LOT_CELLS, before.box_cells or USUAL_BOX_CELLS
    )
    first, second, third = st.columns(3)
    maker_lot, date_code = text(first, "maker_lot"), text(second, "date_code")
    recipe = choose(third, "Recipe", known_recipes(store), before.recipe, "The operator's choice")
    return label, Receipt(
        size,
        supplier,
        order,
        recipe,
        box_cells,
        cell_type=cell_type,
        maker_lot=maker_lot,
        date_code=date_code,
    )


def _checked(receipt: Receipt, before: Receipt) -> Receipt:
    """Refuses what would otherwise be dropped, or guessed, without a word."""
    if receipt.cell_type is None:
        raise InputError(f"Choose the cell type, or “{NO_SPECIFICATION}”. Nothing was saved.")
    if emptied := [
        words
        for name, words in _KEPT.items()
        if getattr(before, name) and not str(getattr(receipt, name) or "").strip()
    ]:
        raise InputError(f"{listed(emptied)} can be changed, but not left empty. Nothing was saved.")
    return replace(receipt, cell_type=None) if receipt.cell_type == NO_SPECIFICATION else receipt


def _read_sheet(
    file: UploadedFile | None, label: str, columns: str | None, measured_on: date | None
) -> SupplierSheet | None:
    if file is None and (columns or measured_on):
        raise InputError(
            "The sheet's date and columns are used when its file is read. Attach the file, even if it was "
            "attached before, or empty those two fields. Nothing was saved."
        )
    return sheet_from_upload((file.name, file), label, columns, measured_on) if file else None

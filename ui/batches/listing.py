"""The list of every batch, of every cell type."""

from math import ceil
from typing import Any

import streamlit as st

from station.quality.deliveries.listing import NO_SPECIFICATION, WAITING, Wanted, list_batches, progress_of
from station.quality.display.batches import batches_table
from station.quality.wording.phrases import counted
from station.store.audit import BatchState
from station.store.specifications import specifications
from station.store.store import Store
from ui.batches.exporting import offer_export
from ui.qa.filters import choose_period
from ui.qa.parts import link, show_table

BOOK_IN = "Book in"
_A_PAGE = 50


def show_list(store: Store, beside_title: Any) -> None:
    if not (every := list_batches(store)):
        st.info(
            "This page takes each batch from its arrival to a decision, and compares batches. "
            "No cell has been tested yet, and no batch is booked in."
        )
        st.html(link("Book the first batch in →", "batches", view=BOOK_IN))
        return
    label, *places = beside_title.columns([5, 2, 2, 3])
    text = label.text_input(
        "Find", placeholder="Batch, order or maker's lot", key="find", bind="query-params"
    )
    period = choose_period(store, *places)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        cell_type = _choose("Cell type", [*specifications(store), NO_SPECIFICATION], "cell_type")
        state = _choose("State", [WAITING, *(each.value.capitalize() for each in BatchState)], "state")
        if period is None:
            return
        found = list(filter(Wanted(period, text, cell_type, state).fits, every))
        pages, page = ceil(len(found) / _A_PAGE), 1
        if pages > 1:
            page = st.number_input(f"Page, of {pages:,}", 1, pages, width=160)
    if not found:
        st.info("No batch fits these filters.")
        return
    shown = found[(page - 1) * _A_PAGE :][:_A_PAGE]
    show_table(batches_table(shown, progress_of(store, shown)), scrolls=False)
    st.caption(
        f"{counted(len(found), 'batch')}. Those that wait for a decision come first, and then the newest."
    )
    offer_export(store, None, "Export every test in the store, whatever the filters:")


def _choose(label: str, options: list[str], key: str) -> str | None:
    return st.selectbox(label, options, None, key=key, placeholder="All", bind="query-params", width=240)

"""Matching cells, and the packs that were assigned."""

import streamlit as st

from station.core.actor import Actor
from station.store.store import Store
from ui.packs.assigned import show_assigned
from ui.packs.matching import JUST_ASSIGNED, show_stock_matching, show_table_matching
from ui.qa.parts import begin_page


def show(store: Store, actor: Actor) -> None:
    begin_page(store, "Packs")
    if store.read_only:
        st.caption("Packs are assigned on their station. Here, you can see them, and match a table.")
        show_assigned(store, actor)
        show_table_matching()
        return
    # Or the next proposal's pick list would be printed for the pack that was just assigned.
    if label := st.session_state.pop(JUST_ASSIGNED, None):
        st.session_state.update(step="Assigned", pack=label, batch=None)
    stock, table, assigned = st.tabs(["Match", "Match a table", "Assigned"], key="step", bind="query-params")
    if stock.open:
        with stock:
            show_stock_matching(store, actor)
    if table.open:
        with table:
            show_table_matching()
    if assigned.open:
        with assigned:
            show_assigned(store, actor)

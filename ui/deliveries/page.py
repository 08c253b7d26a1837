"""Its four tabs."""

from functools import partial

import streamlit as st

from station.core.actor import Actor
from station.quality.deliveries.deciding import decide, releasable_batches
from station.quality.display.tables import Table
from station.quality.wording.phrases import named, sentence
from station.store.store import Store
from ui.deliveries.lot import show_lot
from ui.deliveries.receipt import RECEIVED, show_receipt
from ui.qa.forms import decision_form
from ui.qa.parts import begin_page, show_table
from ui.qa.suppliers import show_suppliers

_LOT = "One lot"


def show(store: Store, actor: Actor) -> None:
    begin_page(store, "Deliveries")
    if store.read_only:
        st.info("Deliveries and their plans stay on the station that received them. Open this page there.")
        return
    if batch := st.session_state.pop(RECEIVED, None):
        st.session_state["step"], st.session_state["batch"] = _LOT, batch
    views = {
        _LOT: partial(show_lot, store, actor),
        "Receive": partial(show_receipt, store, actor, None),
        "Release several": partial(_show_releasable, store, actor),
        "Suppliers": partial(show_suppliers, store),
    }
    for tab, view in zip(st.tabs(list(views), key="step", bind="query-params"), views.values(), strict=True):
        if tab.open:
            with tab:
                view()


def _show_releasable(store: Store, actor: Actor) -> None:
    if not (cautions := releasable_batches(store)):
        st.info("No open lot is recommended for acceptance just now.")
        return
    show_table(
        Table(
            ["Lot", "To look at first"],
            [[lot, " ".join(said) or "Nothing"] for lot, said in cautions.items()],
        )
    )
    plain_ones = [lot for lot, said in cautions.items() if not said]
    chosen = st.multiselect("Lots to release", list(cautions), plain_ones, format_func=str)

    def release(decider: Actor, reason: str) -> str:
        return sentence(f"released {named('batch', decide(store, decider, chosen, 'release', reason))}.")

    decision_form(store, actor, f"release {chosen}", {"Release them": release})

"""Holding, releasing or rejecting one batch, and downloading its report."""

from functools import partial

import streamlit as st

from station.core.actor import Actor
from station.quality.decisions import STATE_AFTER, BatchAction
from station.quality.deliveries.deciding import decide
from station.quality.display.packs import about_packs_holding
from station.quality.packs.assigning import packs_holding
from station.quality.reports.batch import batch_pdf, batch_report, report_name
from station.quality.selection import Selection
from station.store.audit import BatchState
from station.store.store import Store
from ui.qa.forms import decision_form
from ui.qa.parts import link

_CONFIRM = "If I release it, I do so against the recommendation"


def offer_batch_decisions(
    store: Store, actor: Actor, batch: str, state: BatchState, objection: str | None
) -> None:
    if packs := packs_holding(store, batch):
        st.html(
            link(f"{about_packs_holding(packs).removesuffix('.')} →", "packs", step="Assigned", batch=batch)
        )
    # A confirmation is of one objection, and does not carry over to another.
    key = f"confirm {batch} {objection}"

    def act(action: BatchAction, decider: Actor, reason: str) -> str:
        decide(store, decider, [batch], action, reason, confirmed=bool(st.session_state.get(key)))
        return f"Batch {batch} is {STATE_AFTER[action]}. {about_packs_holding(packs)}".strip()

    offered = {
        name.capitalize(): partial(act, name) for name, after in STATE_AFTER.items() if after is not state
    }
    asks = (
        (lambda: st.checkbox(_CONFIRM, key=key)) if objection and state is not BatchState.RELEASED else None
    )
    decision_form(store, actor, f"batch {batch}", offered, asks)


def offer_report(store: Store, selection: Selection, batch: str) -> None:
    pdf, page = (partial(write, store, selection, batch) for write in (batch_pdf, batch_report))
    st.download_button(
        "Download the report", page, report_name(batch), "text/html", "report", on_click="ignore"
    )
    st.download_button("As PDF", pdf, report_name(batch, "pdf"), "application/pdf", "pdf", on_click="ignore")

"""The packs that were assigned: their pick lists, and dissolving one."""

import streamlit as st

from station.core.actor import Actor
from station.quality.display.packs import packs_table
from station.quality.packs import assigning
from station.quality.reports import pick_lists
from station.store.store import Store
from ui.packs.picking import MOST_ROWS, show_pick_lists, show_steps
from ui.qa.forms import decision_form
from ui.qa.parts import show_table


def show_assigned(store: Store, actor: Actor) -> None:
    if not (packs := assigning.stored_packs(store)):
        st.info("No cell is in a pack.")
        return
    batches = sorted({batch for pack in packs for batch in pack.batches})
    batch = st.selectbox(
        "Holding cells of batch",
        batches,
        None,
        placeholder="Any",
        width=320,
        key="batch",
        bind="query-params",
    )
    if batch:
        packs = assigning.stored_packs(store, batch)
    show_table(packs_table(packs[:MOST_ROWS], batch))
    label = st.selectbox("Pack", [pack.pack for pack in packs], width=320, key="pack")

    def dissolve(decider: Actor, reason: str) -> str:
        return f"Pack {assigning.dissolve(store, decider, label, reason)} is dissolved."

    if not store.read_only:
        with st.expander("Dissolve it, to free its cells"):
            decision_form(store, actor, f"dissolve {label}", {"Dissolve": dissolve})
    picks = pick_lists.of_stored_pack(store, label)
    show_steps(picks.steps)
    show_pick_lists([picks])

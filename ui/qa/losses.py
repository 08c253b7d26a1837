"""What stands above every QA page while the store reports lost records."""

import streamlit as st

from station.core.actor import Actor
from station.quality.wording.phrases import moment
from station.store.recovery import acknowledge_losses, unread_losses
from station.store.store import Store
from ui.qa.forms import decision_form
from ui.text import plain


def show_losses(store: Store, actor: Actor) -> None:
    losses = unread_losses(store)

    def acknowledge(who: Actor, reason: str) -> str:
        acknowledge_losses(store, who, reason)
        return "The loss is acknowledged."

    for loss in losses:
        st.error(f"**Records were lost, found on {moment(loss.logged_at)}.** {plain(loss.reason)}")
    if losses:
        with st.expander("Acknowledge, once it is dealt with"):
            decision_form(store, actor, f"loss {losses[-1].entry_id}", {"Acknowledge": acknowledge})

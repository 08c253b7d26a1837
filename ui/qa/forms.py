"""The form that every decision is made in."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from analytics.errors import UnusableDataError
from station.core.actor import GUEST, Actor
from station.core.errors import InputError, NotAllowedError
from station.store.store import Store
from ui.text import plain

Decision = Callable[[Actor, str], str]
"""Takes who decides and why, and says what was done."""


def may_decide(store: Store, actor: Actor, action: str) -> bool:
    """If not, it says what is needed, before anyone has filled anything in."""
    if store.read_only:
        return False
    try:
        actor.require_qa(action)
    except NotAllowedError as refusal:
        st.info(plain(refusal))
        return False
    return True


def ask_who(actor: Actor, place: Any = st, key: str | None = None) -> Actor:
    """A station with no accounts knows nobody, so the person types a name."""
    signed_in = actor.name != GUEST
    name = place.text_input("Your name", actor.name if signed_in else "", 100, key, disabled=signed_in)
    return actor if signed_in else replace(actor, name=name)


def decision_form(
    store: Store,
    actor: Actor,
    key: str,
    decisions: Mapping[str, Decision],
    more_fields: Callable[[], object] | None = None,
) -> None:
    """One button a decision. `key` must name the subject, so that a click never lands on another one."""
    if not may_decide(store, actor, "do this"):
        return
    # A new key empties the form once it has been used, but not after a refusal.
    with st.form(f"{key} {st.session_state.get('qa_decisions', 0)}", enter_to_submit=False):
        who, why = st.columns([1, 2])
        decider = ask_who(actor, who)
        reason = why.text_input("Reason", placeholder="For the audit trail", max_chars=1000)
        if more_fields:
            more_fields()
        with st.container(horizontal=True):
            pressed = [decide for label, decide in decisions.items() if st.form_submit_button(label)]
    if len(pressed) != 1:
        return
    try:
        st.session_state["qa_done"] = pressed[0](decider, reason)
    except (InputError, UnusableDataError) as error:
        st.error(plain(error))
    else:
        st.session_state["qa_decisions"] = st.session_state.get("qa_decisions", 0) + 1
        st.rerun()

"""One batch's recommendation, QA's decision on it, and its report."""

from functools import partial

import streamlit as st

from station.core.actor import Actor
from station.quality.decisions import STATE_AFTER, BatchAction
from station.quality.deliveries.deciding import decide
from station.quality.deliveries.inspection import Inspection
from station.quality.deliveries.recommendation import Advice
from station.quality.display.deliveries import about_decision, changes_since_decision
from station.quality.display.packs import about_packs_holding
from station.quality.notices import Level, Notice
from station.quality.reports.batch import batch_pdf, batch_report, report_name
from station.store.audit import BatchState
from station.store.packs import packs_holding
from station.store.statistics.selection import Selection
from station.store.store import Store
from ui.qa.forms import decision_form
from ui.qa.parts import link, section, show_notices

_LEVELS: dict[Advice, Level] = {"accept": "fine", "reject": "act", "continue": "note"}
_CONFIRM = "If I release it, I do so against the recommendation"


def show_recommendation(inspection: Inspection) -> None:
    """A batch that QA has decided on leads with that decision."""
    advice, state = inspection.recommendation, inspection.summary.state
    notices = [Notice(_LEVELS[advice], f"Recommendation: {advice}", inspection.reason)]
    if state.is_decided and (decided := about_decision(inspection)):
        has_changed = bool(changes_since_decision(inspection))
        level: Level = "act" if state is BatchState.REJECTED else "watch" if has_changed else "note"
        notices.insert(0, Notice(level, f"This batch is {state}", " ".join(decided)))
    show_notices(notices)


def offer_batch_decisions(store: Store, actor: Actor, inspection: Inspection) -> None:
    batch, state, objection = inspection.batch, inspection.summary.state, inspection.objection
    if not store.read_only:
        section("Decision")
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


def offer_report(store: Store, selection: Selection | None, batch: str) -> None:
    pdf, page = (partial(write, store, selection, batch) for write in (batch_pdf, batch_report))
    st.download_button(
        "Download the report", page, report_name(batch), "text/html", "report", on_click="ignore"
    )
    st.download_button("As PDF", pdf, report_name(batch, "pdf"), "application/pdf", "pdf", on_click="ignore")

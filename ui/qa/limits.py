"""The Limits page: those in force, and new ones from good batches."""

import streamlit as st

from analytics.errors import UnusableDataError
from analytics.quality.analysis import Analysis
from analytics.quality.process import CAPABLE
from station.core.actor import Actor
from station.core.errors import InputError
from station.quality.display.tables import capability_table
from station.quality.limits.approval import approve_limits, why_unapprovable
from station.quality.limits.preview import about_conditions
from station.quality.limits.regrading import about_regrading, count_ungraded, regrade_ungraded
from station.quality.limits_in_force import Limits, limits_in_force, recipe_of
from station.quality.population import analyse
from station.quality.wording.phrases import counted
from station.store.audit import BatchState, batch_states
from station.store.statistics.selection import Scope
from station.store.store import Store
from ui.qa.filters import NO_MATCH, begin_filtered_page
from ui.qa.forms import decision_form, may_decide
from ui.qa.guard_bands import offer_guard_bands
from ui.qa.parts import link, section, show_table
from ui.qa.proposal import show_proposal
from ui.text import plain

_SEEN = "limits_seen"


def show(store: Store, actor: Actor) -> None:
    selection = begin_filtered_page(
        store, "Limits", "This page calculates limits from good batches, for approval."
    )
    if selection is None:
        _point_to_the_specification()
        return
    scope, analysis = selection.scope, analyse(store, selection)
    in_force, file = limits_in_force(store, scope), recipe_of(store, scope)
    if file is None:
        st.info(plain(why_unapprovable(scope)))
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            section(f"In force: {scope.recipe}, version {file.recipe.version}")
            st.download_button("Download the recipe", file.text, f"{scope.recipe}.toml", on_click="ignore")
        show_capability(store, analysis, in_force)
        if in_force:
            conditions = file.recipe.conditions_for(simulated=store.simulated)
            st.caption(plain(" ".join(about_conditions(conditions, in_force, file.recipe))))
    if in_force:
        _offer_regrading(store, actor, scope)
        offer_guard_bands(store, actor, selection, analysis)
    section("Propose new limits")
    may_approve = may_decide(store, actor, "approve limits")
    if not analysis.metrics:
        st.info(NO_MATCH)
        _point_to_the_specification()
        return
    seen = st.session_state.pop(_SEEN, None)
    try:
        proposal = show_proposal(store, selection, analysis, in_force)
    except (InputError, UnusableDataError) as error:
        st.info(plain(error))
        _point_to_the_specification()
        return
    st.session_state[_SEEN] = proposal

    def approve(decider: Actor, reason: str) -> str:
        # A click runs the page again, and may bring an edit with it that has had no preview.
        if proposal != seen:
            raise InputError("The proposal has just changed. Check the preview above, then approve it.")
        recipe = approve_limits(store, decider, proposal, reason)
        regraded = about_regrading(regrade_ungraded(store, decider, scope, reason))
        return f"Approved as version {recipe.version} of {recipe.name}. {regraded}"

    if file is not None and may_approve:
        version = file.recipe.version + 1
        decision_form(
            store, actor, f"limits {scope.title} {version}", {f"Approve as version {version}": approve}
        )
        st.caption(
            "The line uses them from its next test. UNGRADED tests get a verdict; no other verdict changes."
        )


def show_capability(store: Store, analysis: Analysis, limits: Limits) -> None:
    if not limits:
        st.info(
            "This recipe has no limits of its own. Its cells are UNGRADED, unless their batch has a "
            "specification. The Limits page calculates limits from good batches."
        )
        return
    states, batches = batch_states(store), analysis.cells.batch.labels
    kept = [batch for batch in batches if states.get(batch) is not BatchState.REJECTED]
    show_table(capability_table(analysis, limits, kept))
    left_out = f" {counted(len(batches) - len(kept), 'rejected batch')} left out." * (
        len(kept) < len(batches)
    )
    st.caption(
        f"Cpk uses the spread within batches, and Ppk that of all cells. ✕ marks an index under {CAPABLE}."
        + left_out
    )


def _point_to_the_specification() -> None:
    st.html(
        "<p>Limits from a data sheet or a contract need no tested cells. Write them in a specification, "
        f"on the {link('Set-up page', 'setup')}.</p>"
    )


def _offer_regrading(store: Store, actor: Actor, scope: Scope) -> None:
    if not store.read_only and (waiting := count_ungraded(store, scope)):
        with st.expander(f"{counted(waiting, 'test')} still UNGRADED: grade by the limits in force"):
            grade = {
                "Grade them": lambda decider, why: about_regrading(
                    regrade_ungraded(store, decider, scope, why)
                )
            }
            decision_form(store, actor, f"regrade {scope.title}", grade)

"""Arrhenius laws, and approving a correction."""

from collections.abc import Mapping

import streamlit as st

from analytics.studies.temperature import ArrheniusLaw, LawQuality
from station.core.actor import Actor
from station.core.errors import InputError
from station.store.recipes import stored_recipe
from station.store.store import Store
from station.studies.correction import (
    approve_correction,
    limits_drawn_at_c,
    limits_to_move,
    propose_correction,
)
from station.studies.inputs.series import Series
from station.studies.stored import temperature_laws
from station.studies.summary import shown_as
from station.studies.temperature import describe_correction, summarise_temperature
from ui.qa.parts import section, show_findings
from ui.studies.charts.calibration import arrhenius_chart
from ui.studies.parts import may_act, show_charts, show_tables
from ui.text import plain

_APPROVED = "studies_approved"


def show_temperature(store: Store, actor: Actor, series: Series) -> None:
    laws = temperature_laws(store, series)
    summary = summarise_temperature(laws)
    findings, figures = st.columns(2, gap="medium")
    with findings:
        show_findings(summary.findings, lead=False)
    with figures:
        show_tables(summary.tables)
    show_charts([arrhenius_chart(metric, law) for metric, law in laws.items()], across=3)
    if may_act(store, actor):
        section("Correct to 25 °C before grading")
        _offer_correction(store, actor, series, laws)


def _offer_correction(store: Store, actor: Actor, series: Series, laws: Mapping[str, ArrheniusLaw]) -> None:
    recipe = stored_recipe(store, series.recipe).recipe
    if standing := describe_correction(recipe, simulated=store.simulated):
        (st.success if st.session_state.pop(_APPROVED, False) else st.caption)(plain(" ".join(standing)))
    if not (good := [metric for metric, law in laws.items() if law.quality is LawQuality.GOOD]):
        st.info("No law is good enough to correct with.")
        return
    # Keyed by version, so that an approval empties the form and a second click can't approve again.
    form = f"{recipe.name}_{recipe.version}"
    metrics = st.pills(
        "Metrics to correct",
        good,
        selection_mode="multi",
        format_func=lambda name: shown_as(name).label,
        key=f"metrics_{form}",
    )
    if not metrics:
        return
    limits_at_c = None
    if moved := limits_to_move(recipe, metrics, simulated=store.simulated):
        st.caption(
            plain(
                f"The limits on {', '.join(shown_as(metric).label for metric in moved)} were drawn from "
                "uncorrected values. They are carried to 25 °C by the same law."
            )
        )
        limits_at_c = st.number_input(
            "Temperature of the cells that the limits came from (°C)",
            value=limits_drawn_at_c(recipe, simulated=store.simulated),
            step=0.5,
            width=420,
        )
        if limits_at_c is None:
            return
    try:
        proposal = propose_correction(store, series, laws, metrics, limits_at_c).recipe
    except InputError as error:
        st.warning(plain(error))
        return
    with st.form(f"approve_{form}"):
        show_findings(describe_correction(proposal, simulated=store.simulated))
        reason = st.text_input("Reason")
        if st.form_submit_button(f"Approve version {proposal.version}", type="primary"):
            approve_correction(store, actor, series, metrics, limits_at_c, reason)
            st.session_state[_APPROVED] = True
            st.rerun()

"""The temperature study's view, and approving a correction."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

from analytics.studies.temperature import ArrheniusLaw, LawQuality
from station.core.actor import Actor
from station.core.errors import InputError
from station.store.recipes import stored_recipe
from station.store.store import Store
from station.store.studies.series import Series
from station.studies.correction import (
    approve_correction,
    describe_correction,
    limits_drawn_at_c,
    limits_to_move,
    propose_correction,
)
from station.studies.inputs.source import StoreSource
from station.studies.summary import shown_as
from station.studies.temperature import study_temperature
from ui.qa.forms import ask_who
from ui.qa.parts import section, show_findings
from ui.studies.marks import BLUE, ORANGE, free_scale, thinned
from ui.studies.parts import may_act, show_charts, show_tables
from ui.text import plain

_APPROVED = "studies_approved"


def show_temperature(source: StoreSource, actor: Actor) -> None:
    result = study_temperature(source)
    findings, figures = st.columns(2, gap="medium")
    with findings:
        show_findings(result.findings, lead=False)
    with figures:
        show_tables(result.tables)
    show_charts([_arrhenius_chart(metric, law) for metric, law in result.laws.items()], across=3)
    if may_act(source.store, actor):
        section("Correct to 25 °C before grading")
        _offer_correction(source.store, actor, source.series, result.laws)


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
        decider, reason = ask_who(actor), st.text_input("Reason")
        if st.form_submit_button(f"Approve version {proposal.version}", type="primary"):
            approve_correction(store, decider, series, metrics, limits_at_c, reason)
            st.session_state[_APPROVED] = True
            st.rerun()


def _arrhenius_chart(metric: str, law: ArrheniusLaw) -> Any:
    """The line is drawn only where there is a law, and dashed where that is weak."""
    shown = shown_as(metric)
    points = pd.DataFrame(
        {
            "celsius": law.temperature_c,
            "inverse": 1000 / law.temperature_k,
            "value": law.values * shown.scale,
            "fitted": law.fitted * shown.scale,
        }
    )
    title = f"{shown.label} ({shown.unit})"
    ticks = [float(f"{tick:.3g}") for tick in np.geomspace(points["value"].min(), points["value"].max(), 4)]
    x = alt.X(
        "inverse:Q",
        title="1000 / T (1/K); colder to the right",
        scale=free_scale(padding=12),
        axis=alt.Axis(tickCount=5),
    )
    y = alt.Y(
        "value:Q",
        title=title,
        scale=alt.Scale(type="log", nice=False, padding=12),
        axis=alt.Axis(values=ticks, format="~r"),
    )
    tooltip = [
        alt.Tooltip("celsius:Q", title="°C", format=".1f"),
        alt.Tooltip("value:Q", title=title, format=".4~r"),
    ]
    layers = [
        alt.Chart(thinned(points, "inverse")).mark_circle(color=BLUE, size=50).encode(x, y, tooltip=tooltip)
    ]
    heading = f"{shown.label}: no law"
    if law.quality is not LawQuality.NONE:
        ends = points.sort_values("inverse").iloc[[0, -1]]
        dash = [1, 0] if law.quality is LawQuality.GOOD else [5, 4]
        layers.append(
            alt.Chart(ends.assign(value=ends["fitted"])).mark_line(color=ORANGE, strokeDash=dash).encode(x, y)
        )
        heading = f"{shown.label}: {law.activation_energy_mev:.0f} meV, {law.quality.value} law"
    return alt.layer(*layers).properties(title=heading, height=300)

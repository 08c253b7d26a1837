"""The part of the Limits page that narrows the limits by the gauge's uncertainty."""

import streamlit as st

from analytics.quality.analysis import Analysis
from station.core.actor import Actor
from station.core.errors import InputError
from station.quality.display.gauges import guard_bands_table
from station.quality.limits.guard_bands import COVERAGE, approve_guard_bands, guard_bands
from station.store.statistics.selection import Selection
from station.store.store import Store
from ui.qa.forms import decision_form
from ui.qa.parts import show_findings, show_table
from ui.text import plain


def offer_guard_bands(store: Store, actor: Actor, selection: Selection, analysis: Analysis) -> None:
    expander = st.expander(
        "Guard bands: narrow these by the gauge's uncertainty", key="guard", on_change="rerun"
    )
    if not expander.open:
        return
    with expander:
        coverage = st.number_input(
            "Standard deviations of the gauge", 0.5, 6.0, COVERAGE, 0.5, "%.1f", width=260
        )
        try:
            bands = guard_bands(store, selection, analysis, coverage)
        except InputError as error:
            st.info(plain(error))
            return
        show_table(guard_bands_table(bands))
        show_findings([bands.cost, "Verdicts that were already given stay as they are."])

        def approve(decider: Actor, reason: str) -> str:
            recipe = approve_guard_bands(store, decider, bands, reason)
            return f"Approved as version {recipe.version} of {recipe.name}."

        decision_form(store, actor, f"guard {bands.after}", {"Approve the narrowed limits": approve})

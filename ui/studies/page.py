"""The Studies page."""

import streamlit as st

from station.core.actor import Actor
from station.store.store import Store
from station.store.studies.series import stored_series
from station.studies.inputs.source import StoreSource
from ui.qa.parts import begin_page
from ui.studies import impedance, lab_measurements, prognosis, temperature, tracking, window
from ui.studies.parts import explaining

_STUDIES = {
    "Temperature": temperature.show_temperature,
    "Impedance": impedance.show_impedance,
    "Ageing": tracking.show_tracking,
    "Lifetime": prognosis.show_prognosis,
    "Shorter rest": window.show_window,
}
_NEED_LAB_MEASUREMENTS = ("Impedance", "Ageing", "Lifetime")


def show(store: Store, actor: Actor) -> None:
    beside_title = begin_page(store, "Studies")
    if not (found := stored_series(store)):
        st.info("There is no sound test to study yet. Test some cells, or bring in logs on the Import page.")
        return
    choice, tests = beside_title.columns([6, 5], vertical_alignment="bottom")
    # Not tabs, which would run every study on each click.
    study = choice.segmented_control(
        "Study", list(_STUDIES), default="Temperature", required=True, key="study", bind="query-params"
    )
    series = tests.selectbox("Tests", found, format_func=str)
    if study in _NEED_LAB_MEASUREMENTS:
        lab_measurements.show_upload(store, actor)
    with explaining():
        _STUDIES[study](StoreSource(store, series), actor)

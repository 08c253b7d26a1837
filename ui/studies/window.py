"""The sweep of window and states."""

import streamlit as st

from station.core.actor import Actor
from station.store.store import Store
from station.studies.inputs.series import Series
from station.studies.summaries.cycle import summarise_cycle
from station.studies.window import sweep_store
from ui.qa.parts import show_findings
from ui.studies.charts.calibration import migration_chart
from ui.studies.parts import show_charts, show_tables


def show_cycle(store: Store, actor: Actor, series: Series) -> None:
    st.caption(
        "Fits the newest stored traces again, over shorter windows and other numbers of states. It stores "
        "nothing."
    )
    key = f"sweep of {series}"
    if st.button("Run the sweep", type="primary"):
        with st.spinner("Fitting"):
            st.session_state[key] = sweep_store(store, series)
    if (study := st.session_state.get(key)) is None:
        return
    summary = summarise_cycle(study)
    show_findings(summary.findings)
    show_charts([migration_chart(study.sweep, states) for states in study.sweep.states], across=3)
    st.caption("A small mark is a mode that is not determined.")
    show_tables(summary.tables)

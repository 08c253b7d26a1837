"""The window study's view."""

from typing import Any

import altair as alt
import pandas as pd
import streamlit as st

from analytics.studies.window import Sweep
from station.core.actor import Actor
from station.studies.inputs.source import StoreSource
from station.studies.summary import shown_as
from station.studies.window import study_window
from ui.qa.parts import show_findings
from ui.studies.marks import GREY, HEIGHT_PX, keyed
from ui.studies.parts import show_charts, show_tables


def show_window(source: StoreSource, actor: Actor) -> None:
    st.caption(
        "Fits the newest stored traces again, over shorter windows and other numbers of states. It stores "
        "nothing."
    )
    key = f"sweep of {source.series}"
    if st.button("Run the sweep", type="primary"):
        with st.spinner("Fitting"):
            st.session_state[key] = study_window(source)
    if (result := st.session_state.get(key)) is None:
        return
    show_findings(result.findings)
    show_charts([_migration_chart(result.sweep, states) for states in result.sweep.states], across=3)
    st.caption("A small mark is a mode that is not determined.")
    show_tables(result.tables)


def _migration_chart(sweep: Sweep, states: int) -> Any:
    """A mode that is not determined has a small mark."""
    names = [shown_as(f"tau{mode}_s").label for mode in range(1, states + 1)]
    points = pd.DataFrame(
        {"window": point.settings.window_s, "name": name, "determined": mode.determined, **vars(mode)}
        for point in sweep.with_states(states)
        for name, mode in zip(names, point.modes, strict=True)
    )
    log = alt.Scale(type="log", nice=False, padding=12)
    base = alt.Chart(points.dropna(subset="median_tau_s")).encode(
        alt.X(
            "window:Q",
            title="Window (s)",
            scale=log,
            axis=alt.Axis(values=list(sweep.windows_s), format="~r"),
        ),
        alt.Y("median_tau_s:Q", title="Median τ (s)", scale=log, axis=alt.Axis(format="~r", tickCount=5)),
    )
    tooltip = [
        alt.Tooltip("median_tau_s:Q", title="Median τ (s)", format=".3~r"),
        alt.Tooltip("sound_pct:Q", title="Sound (%)", format=".0f"),
        alt.Tooltip("rank_agreement:Q", title="ρ with the longest window", format=".2f"),
    ]
    dots = base.mark_point(filled=True, opacity=1).encode(
        size=alt.condition("datum.determined", alt.value(110), alt.value(18)),
        tooltip=tooltip,
        **keyed("name", names),
    )
    lines = base.mark_line(color=GREY, strokeWidth=1).encode(detail="name:N")
    return (lines + dots).properties(title=f"{states}-state fit", height=HEIGHT_PX)

"""The tracking study's view."""

from typing import Any

import altair as alt
import streamlit as st

from station.core.actor import Actor
from station.studies.inputs.source import StoreSource
from station.studies.summary import shown_as
from station.studies.tracking import TrackingResult, study_tracking
from ui.qa.parts import show_findings
from ui.studies.marks import BLUE, GREY, HEIGHT_PX, ORANGE, keyed
from ui.studies.parts import show_tables


def show_tracking(source: StoreSource, actor: Actor) -> None:
    result = study_tracking(source)
    show_findings(result.findings)
    chart, figures = st.columns(2)
    chart.altair_chart(_correlation_chart(result), width="stretch")
    with figures:
        show_tables(result.tables)


def _correlation_chart(result: TrackingResult) -> Any:
    """Each metric's median |ρ|, with the middle half of the cells."""
    spread = result.quartiles.copy()
    spread["name"] = [shown_as(metric).label for metric in spread.index]
    spread["kind"] = spread.pop("baseline").map({True: "Baseline", False: "From the fit"})
    order = spread.sort_values("median", ascending=False)["name"].tolist()
    title = "|ρ| with SOH: median, and the middle half of the cells"
    base = alt.Chart(spread.reset_index(drop=True)).encode(
        alt.Y("name:N", title=None, sort=order, axis=alt.Axis(labelLimit=200))
    )
    bars = base.mark_rule(color=GREY, strokeWidth=2).encode(
        alt.X("low:Q", title=title, scale=alt.Scale(domain=[0, 1])), x2="high:Q"
    )
    dots = base.mark_point(filled=True, size=90, opacity=1).encode(
        alt.X("median:Q", title=title),
        tooltip=[alt.Tooltip("name:N", title="Metric"), alt.Tooltip("median:Q", format=".3f")],
        **keyed("kind", ["From the fit", "Baseline"], (BLUE, ORANGE)),
    )
    return (bars + dots).properties(height=max(HEIGHT_PX, 32 * len(spread) + 110))

"""The impedance study's view."""

from typing import Any

import altair as alt
import pandas as pd
import streamlit as st

from station.core.actor import Actor
from station.studies.impedance import ImpedanceResult, study_impedance
from station.studies.inputs.source import StoreSource
from ui.qa.parts import show_findings
from ui.studies.marks import BLUE, HEIGHT_PX, ORANGE
from ui.studies.parts import offer_saving, show_tables


def show_impedance(source: StoreSource, actor: Actor) -> None:
    result = study_impedance(source)
    show_findings(result.findings)
    chart, figures = st.columns([3, 2])
    chart.altair_chart(_error_chart(result), width="stretch")
    with figures:
        show_tables(result.tables)
    offer_saving(source.store, actor, result.draft)


def _error_chart(result: ImpedanceResult) -> Any:
    title = "A left-out cell's mean error of Re Z (%); the line is the median"
    bars = (
        alt.Chart(result.error_histogram)
        .mark_bar(color=BLUE)
        .encode(
            alt.X("low:Q", bin="binned", title=title, axis=alt.Axis(format=".3~g")),
            alt.Y("cells:Q", title="Cells"),
            x2="high:Q",
            tooltip=["cells:Q"],
        )
    )
    median = alt.Chart(pd.DataFrame({"low": [result.draft.model.median_mape_pct]})).mark_rule(
        color=ORANGE, strokeWidth=2
    )
    return (bars + median.encode(alt.X("low:Q", title=title))).properties(height=HEIGHT_PX)

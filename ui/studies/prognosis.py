"""The prognosis study's view."""

from typing import Any

import altair as alt
import pandas as pd
import streamlit as st

from station.core.actor import Actor
from station.studies.inputs.source import StoreSource, health_tests
from station.studies.prognosis import USUAL_CHECKUPS, PrognosisResult, study_prognosis
from ui.qa.parts import show_findings
from ui.studies.marks import GREY, free_scale, keyed, thinned
from ui.studies.parts import offer_saving, show_tables


def show_prognosis(source: StoreSource, actor: Actor) -> None:
    tests = health_tests(source)  # First, so that no number is asked for where there is no SOH.
    # A forecast needs a later checkup to be judged by.
    usual = max(2, min(USUAL_CHECKUPS, int(tests["checkup"].max()) - 1))
    checkups = st.number_input("First checkups to use", min_value=2, value=usual, width=220)
    result = study_prognosis(source, checkups, tests)
    show_findings(result.findings)
    chart, figures = st.columns(2)
    with chart:
        st.altair_chart(_parity_chart(result), width="stretch")
        offer_saving(source.store, actor, result.draft)
    with figures:
        show_tables(result.tables)


def _parity_chart(result: PrognosisResult) -> Any:
    """Each cell's estimate, made without it, against how it ended."""
    names = [f"Inside its {result.interval_level_pct} % interval", "Outside it"]
    cells = result.left_out.reset_index()
    cells["held"] = cells.pop("inside").map({True: names[0], False: names[1]})
    cells["estimate_pct"] = cells["estimate_pct"].clip(lower=0)
    x = alt.X("final_soh_pct:Q", title="Measured final SOH (%)", scale=free_scale())
    y = alt.Y("estimate_pct:Q", title="Estimated final SOH (%)", scale=free_scale())
    ends = cells["final_soh_pct"].agg(["min", "max"]).tolist()
    parity = alt.Chart(pd.DataFrame({"final_soh_pct": ends, "estimate_pct": ends})).mark_line(color=GREY)
    tooltip = [
        alt.Tooltip("cell_id:N", title="Cell"),
        alt.Tooltip("final_soh_pct:Q", title="Measured (%)", format=".1f"),
        alt.Tooltip("estimate_pct:Q", title="Estimated (%)", format=".1f"),
    ]
    dots = alt.Chart(thinned(cells, "final_soh_pct")).mark_point(filled=True, size=36)
    return (parity.encode(x, y) + dots.encode(x, y, tooltip=tooltip, **keyed("held", names))).properties(
        height=420
    )

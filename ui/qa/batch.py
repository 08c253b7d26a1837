"""One batch: the evidence, the decision and the report."""

from functools import partial
from html import escape

import streamlit as st

from analytics.quality.analysis import Analysis
from station.actor import Actor
from station.plots.quality.batches import batch_chart
from station.qa.attention import Notice
from station.qa.decisions import STATE_AFTER, BatchAction, decide_batch
from station.qa.dossier import batches_to_review, dossier_of
from station.qa.findings import has_several_stations
from station.qa.population import analyse
from station.qa.selection import Selection, scopes
from station.qa.tables import audit_table, records_table
from station.reports.batch import batch_report, report_name
from station.store.store import Store
from ui.qa.forms import decision_form
from ui.qa.parts import (
    section,
    show_chart,
    show_figures,
    show_findings,
    show_notices,
    show_table,
    tag,
    tally_figures,
)
from ui.text import plain


def show_batch(store: Store, actor: Actor, selection: Selection, analysis: Analysis, metric: str) -> None:
    batches = batches_to_review(store, analysis, metric)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        batch = st.selectbox("Batch", batches, key="batch", bind="query-params", width=320)
        if batch is None:
            st.info("There is no batch yet.")
            return
        own = [] if batch in analysis.cells.batch.labels else scopes(store, batch)
        if own and selection.scope.title not in [scope.title for scope in own]:
            selection = Selection(own[0])
            analysis = analyse(store, selection)
            st.caption(plain(f"It was tested under {own[0].title}, and is compared with those results."))
        report = partial(batch_report, store, selection, batch, metric)
        st.download_button(
            "Download the report", report, report_name(batch), "text/html", "report", on_click="ignore"
        )

    dossier = dossier_of(store, selection, analysis, batch, metric)
    summary = dossier.summary
    state = tag(summary.state.value.capitalize())
    show_figures({"State": state, "Supplier": escape(summary.supplier or "–"), **tally_figures(summary)})
    words, plot = st.columns(2, gap="medium")
    with words:
        show_notices([Notice("act" if dossier.flagged else "note", dossier.conclusion, "")])
        show_findings(dossier.explanation, lead=False)
    with plot:
        if dossier.contrast:
            show_chart(batch_chart(analysis, metric, batch))

    def decide(action: BatchAction, decider: Actor, reason: str) -> str:
        decide_batch(store, decider, batch, action, reason)
        return f"Batch {batch} is {STATE_AFTER[action]}."

    section("Decisions")
    offered = [action for action, after in STATE_AFTER.items() if after is not summary.state]
    decision_form(
        store, actor, f"batch {batch}", {name.capitalize(): partial(decide, name) for name in offered}
    )
    if dossier.trail:
        show_table(audit_table(dossier.trail))
    else:
        st.caption("None has been made on this batch.")
    section("Cells")
    show_table(records_table(dossier.cells, has_several_stations(analysis)).without("Batch"))
    if len(dossier.cells) < summary.cells:
        st.caption(
            f"{len(dossier.cells):,} of {summary.cells:,} cells are listed, those that did not pass first."
        )

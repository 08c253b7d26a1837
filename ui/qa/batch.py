"""One batch: the evidence, the decision and the report."""

from html import escape

import streamlit as st

from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Judgement
from station.core.actor import Actor
from station.quality.batches.holds import among_peers
from station.quality.batches.review import BatchReview, batches_to_review, review_batch
from station.quality.charts.batches import batch_chart
from station.quality.charts.cells import KEY
from station.quality.charts.patterns import pattern_chart
from station.quality.deliveries.inspection import inspect_batch
from station.quality.display.tables import audit_table, cells_table, outliers_table, pattern_table
from station.quality.limits_in_force import Limits, limits_in_force
from station.quality.notices import Level, Notice
from station.quality.population import analyse
from station.quality.wording.statistics import has_several_stations
from station.store.audit import batch_trail
from station.store.statistics.selection import Selection, scopes
from station.store.store import Store
from ui.qa.batch_decisions import offer_batch_decisions, offer_report, show_recommendation
from ui.qa.filters import choose_metric
from ui.qa.parts import (
    link,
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

_LEVELS: dict[Judgement, Level] = {Judgement.ANOMALOUS: "act", Judgement.NOT_COMPARABLE: "watch"}


def show_batch(store: Store, actor: Actor, selection: Selection) -> None:
    # The list is ordered by the analysis of the batch that is most likely shown, which spares a second one.
    chosen = st.session_state.get("batch") or st.query_params.get("batch")
    likely = [chosen] if chosen else batches_to_review(store, [])[:1]
    anomalous = analyse(store, _around(store, selection, likely)).assessment.anomalous
    batches = batches_to_review(store, anomalous)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        batch = st.selectbox("Batch", batches, key="batch", bind="query-params", width=320)
        if batch is None:
            st.info("There is no batch yet.")
            return
        inspection = inspect_batch(store, batch)
        own = scopes(store, batch)
        if own and selection.scope.title not in [scope.title for scope in own]:
            selection = Selection(own[0])
            st.caption(plain(f"It was tested under {own[0].title}, and is compared with those results."))
        analysis = analyse(store, selection := _around(store, selection, [batch]))
        offer_report(store, selection, batch)
        st.html(link("Its delivery and sampling plan →", "deliveries", batch=batch), width="content")

    review = review_batch(store, selection, analysis, batch)
    summary = inspection.summary
    state = tag(summary.state.value.capitalize())
    show_figures(
        {
            "State": state,
            "Supplier": escape(summary.supplier or "–"),
            "Temperature": review.temperature,
            **tally_figures(summary),
        }
    )
    if inspection.delivery or inspection.findings:
        show_recommendation(inspection)
    if review.other_recipes:
        st.warning(plain(review.other_recipes))
    show_evidence(analysis, review, limits_in_force(store, selection.scope))

    section("Decisions")
    offer_batch_decisions(store, actor, inspection)
    if trail := batch_trail(store, batch):
        show_table(audit_table(trail))
    else:
        st.caption("None has been made on this batch.")
    section("Cells")
    show_table(cells_table(review, has_several_stations(analysis)))
    if len(review.cells) < summary.cells:
        st.caption(
            f"{len(review.cells):,} of {summary.cells:,} cells are listed, those that did not pass first."
        )


def _around(store: Store, selection: Selection, batches: list[str]) -> Selection:
    """With no filter, a batch is compared with the same others as for its recommendation."""
    return (
        among_peers(store, selection.scope, batches) if selection == Selection(selection.scope) else selection
    )


def show_evidence(analysis: Analysis, review: BatchReview, limits: Limits) -> None:
    assessed, batch = review.assessed, review.batch
    words, plot = st.columns(2, gap="medium")
    with words:
        show_notices([Notice(_LEVELS.get(review.judgement, "note"), review.conclusion, "")])
        show_findings(review.explanation, lead=False)
    if assessed is None or not analysis.metrics:
        return
    if (pattern := pattern_chart(assessed.telling_pattern)) is not None:
        with plot:
            whose = "its bad cells" if assessed.rests_on_bad_cells else "its typical cell"
            show_chart(pattern, f"The pattern of {whose}. Normal batches lie in the grey band.")
        with words, st.expander("The pattern in figures"):
            show_table(pattern_table(assessed.telling_pattern))
    with plot if pattern is None else st.container():
        metric = choose_metric(analysis.metrics, review.main_metric(analysis), key=f"metric of {batch}")
        show_chart(batch_chart(analysis, metric, limits, batch), KEY)
    if review.outliers:
        section(f"Outliers within the batch: {assessed.outliers:,}")
        show_table(outliers_table(review.outliers).without("Batch"))

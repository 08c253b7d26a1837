"""One batch against the others, and its cells that stand apart."""

import streamlit as st

from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Judgement
from station.core.actor import Actor
from station.quality.batches.holds import among_peers
from station.quality.batches.review import BatchReview, review_batch
from station.quality.charts.batches import batch_chart
from station.quality.charts.cells import KEY
from station.quality.charts.patterns import pattern_chart
from station.quality.deliveries.inspection import Inspection
from station.quality.deliveries.picking import fail_suspects
from station.quality.display.tables import outliers_table, pattern_table
from station.quality.limits_in_force import Limits, limits_in_force
from station.quality.notices import Level, Notice
from station.quality.population import analyse
from station.quality.wording.phrases import counted
from station.store.statistics.selection import Selection, scopes
from station.store.store import Store
from ui.qa.filters import choose_metric, choose_selection
from ui.qa.forms import decision_form
from ui.qa.parts import (
    section,
    show_chart,
    show_findings,
    show_notices,
    show_table,
)
from ui.text import plain

_LEVELS: dict[Judgement, Level] = {Judgement.ANOMALOUS: "act", Judgement.NOT_COMPARABLE: "watch"}


def is_asked_for(inspection: Inspection) -> bool:
    """True where this is the evidence against the batch, or an older address leads to it."""
    is_odd = any(each.judgement is Judgement.ANOMALOUS for each in inspection.reviews)
    return is_odd or st.query_params.get("view") == "One batch"


def show_peers(store: Store, actor: Actor, inspection: Inspection) -> Selection | None:
    """Gives the results that it is compared with. With no filter, they are those of its recommendation."""
    batch = inspection.batch
    reviews = sorted(inspection.reviews, key=lambda each: each.judgement is not Judgement.ANOMALOUS)
    own = [each.selection.scope for each in reviews]
    own += [each for each in scopes(store, batch) if not each.has_verdicts]
    if (selection := choose_selection(store, st, own)) is None:
        return None
    if selection == Selection(selection.scope):
        selection = among_peers(store, selection.scope, [batch])
    analysis = analyse(store, selection)
    review = review_batch(store, selection, analysis, batch)
    if review.other_recipes:
        st.caption(plain(review.other_recipes))
    _show_evidence(analysis, review, limits_in_force(store, selection.scope))
    _show_outliers(store, actor, inspection)
    return selection


def _show_evidence(analysis: Analysis, review: BatchReview, limits: Limits) -> None:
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


def _show_outliers(store: Store, actor: Actor, inspection: Inspection) -> None:
    """They are those of every recipe, whatever the filters, since the form fails exactly these."""

    def fail(decider: Actor, reason: str) -> str:
        failed = fail_suspects(store, decider, inspection, "outliers", reason)
        return f"Failed {counted(len(failed), 'cell')}. Cells to pull says where they are."

    if inspection.outliers:
        section(f"Outliers within the batch: {len(inspection.outliers):,}")
        show_table(outliers_table(inspection.outlier_readings).without("Batch"))
    if (cells := inspection.outliers_not_failed) and not store.read_only:
        with st.expander(f"Fail {counted(len(cells), 'cell')} for outliers"):
            if inspection.sample:
                st.caption(
                    "A failed cell of the sample counts against the batch, which may then no longer pass."
                )
            # The key holds the cells, so that a click never fails others than were shown.
            decision_form(store, actor, f"fail outliers {hash(tuple(cells))}", {"Fail for outliers": fail})

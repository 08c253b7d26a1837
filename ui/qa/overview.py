"""The Overview page: what needs attention, then the evidence, then the latest tests."""

import streamlit as st

from analytics.quality.analysis import Analysis
from station.core.actor import Actor
from station.quality.batches.yields import total
from station.quality.charts.batches import batch_chart, causes_chart, scatter_chart
from station.quality.charts.patterns import pattern_map
from station.quality.charts.testers import tester_chart
from station.quality.display.tables import records_table
from station.quality.limits_in_force import limits_in_force
from station.quality.notices import notices
from station.quality.population import analyse
from station.quality.wording.phrases import local_time, metric_of
from station.quality.wording.statistics import has_several_stations
from station.store.listings.results import latest_tests
from station.store.statistics.causes import rank_causes
from station.store.statistics.population import tally_by_batch
from station.store.statistics.selection import Selection, newest_of
from station.store.store import Store
from ui.qa.filters import NO_MATCH, begin_filtered_page
from ui.qa.parts import section, show_chart, show_figures, show_notices, show_table, tally_figures

_LATEST_TESTS = 12
_PATTERNS = 8


def show(store: Store, actor: Actor) -> None:
    selection = begin_filtered_page(
        store, "Overview", "This page shows what needs a QA engineer's attention."
    )
    if selection is None:
        return
    if since := (selection := newest_of(store, selection)).not_before:
        st.caption(
            f"The statistics are of the tests since {local_time(since)}. Choose From to see earlier ones."
        )
    analysis, by_batch = analyse(store, selection), tally_by_batch(store, selection)
    tally = total(by_batch)
    show_notices(notices(store, selection, analysis, tally))
    if selection.scope.has_verdicts:
        show_figures({"Batches": f"{len(by_batch):,}", **tally_figures(tally)})
    if metric := analysis.main_metric():
        _show_evidence(store, selection, analysis, metric)
    else:
        st.info(NO_MATCH)
    section("Latest tests")
    show_table(records_table(latest_tests(store, _LATEST_TESTS), has_several_stations(analysis)))
    st.caption("Of every recipe, whatever the filters. Find any other serial on the Cell page.")


def _show_evidence(store: Store, selection: Selection, analysis: Analysis, metric: str) -> None:
    label, assessment = metric_of(metric).label, analysis.assessment
    anomalous = [batch for alike in assessment.alike(assessment.anomalous) for batch in alike]
    limits = limits_in_force(store, selection.scope)
    patterns = pattern_map(anomalous[:_PATTERNS])
    wide, narrow = (st.container(), None) if patterns is None else st.columns(2, gap="medium")
    with wide:
        section(f"{label} by batch")
        show_chart(batch_chart(analysis, metric, limits))
    if narrow:
        with narrow:
            section("What moved in the anomalous batches (%)")
            show_chart(patterns)

    charts = {}
    noun = "station" if has_several_stations(analysis) else "channel"
    checks = analysis.testers.stations or analysis.testers.channels
    if biases := list(checks[metric].biases):
        charts[f"{label} by {noun}"] = tester_chart(analysis, metric, limits, noun, biases)
    if (scatter := scatter_chart(analysis, limits)) is not None:
        charts["τ₁ against R_pulse"] = scatter
    if causes := rank_causes(store, selection):
        charts["Causes of failures and retests"] = causes_chart(causes)
    for column, (title, chart) in zip(
        st.columns(len(charts) or 1, gap="medium"), charts.items(), strict=False
    ):
        with column:
            section(title)
            show_chart(chart)

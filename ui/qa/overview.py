"""The Overview page: what needs attention, the yield of every cell type, charts, and the latest tests."""

import streamlit as st

from analytics.quality.analysis import Analysis
from station.core.actor import Actor
from station.quality.batches.yields import total
from station.quality.charts.batches import batch_chart, causes_chart, scatter_chart
from station.quality.charts.patterns import pattern_map
from station.quality.charts.testers import tester_chart
from station.quality.deliveries.listing import list_batches
from station.quality.display.batches import cell_types_table
from station.quality.display.tables import records_table
from station.quality.limits_in_force import limits_in_force
from station.quality.notices import notices
from station.quality.population import analyse
from station.quality.wording.phrases import local_time, metric_of
from station.quality.wording.statistics import has_several_stations
from station.store.listings.results import latest_tests
from station.store.statistics.causes import rank_causes
from station.store.statistics.population import recent_tally
from station.store.statistics.selection import Period, Selection, newest_of, scopes
from station.store.store import Store
from ui.qa.filters import NO_MATCH, NO_TESTS, choose_period, choose_scope
from ui.qa.parts import begin_page, section, show_chart, show_figures, show_notices, show_table, tally_figures

_LATEST_TESTS = 12
_PATTERNS = 8


def show(store: Store, actor: Actor) -> None:
    begin_page(store, "Overview")
    if not (known := scopes(store)):
        st.info(f"This page shows what needs a QA engineer's attention. {NO_TESTS}")
        if found := notices(store):
            show_notices(found)
        return
    show_notices(notices(store))
    # The filters stand below the notices, which they don't change.
    title, *places = st.columns([9, 2, 2, 3], vertical_alignment="bottom")
    with title:
        section("Yield of every cell type and recipe")
    if period := choose_period(store, *places):
        _show_yields(store, period)
        title, place = st.columns([9, 7], vertical_alignment="bottom")
        title.caption("The charts are of one recipe, since the results of different ones can't be compared.")
        _show_charts(store, newest_of(store, Selection.of(choose_scope(place, known), period)))
    section("Latest tests")
    latest = latest_tests(store, _LATEST_TESTS)
    show_table(records_table(latest, store.read_only or len({each.station for each in latest}) > 1))
    st.caption("Of every recipe, whatever the filters. Find any other serial on the Cell page.")


def _show_yields(store: Store, period: Period) -> None:
    counts, since = recent_tally(store, period)
    show_figures({"Batches": f"{len(counts):,}", **tally_figures(total(counts))})
    batches = [each for each in list_batches(store) if period.supplier in (None, each.supplier)]
    if len((table := cell_types_table(batches, counts)).rows) > 1:
        show_table(table)
    if since:
        st.caption(
            f"These figures are of the tests since {local_time(since)}. Choose From to see earlier ones."
        )


def _show_charts(store: Store, selection: Selection) -> None:
    analysis = analyse(store, selection)
    if metric := analysis.main_metric():
        _show_evidence(store, selection, analysis, metric)
    else:
        st.info(NO_MATCH)
    if since := selection.not_before:
        st.caption(
            f"These charts are of the tests since {local_time(since)}. Choose From to see earlier ones."
        )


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

"""The Channels page: is it the tester?"""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from analytics.errors import UnusableDataError
from analytics.metrics import METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.testers import TesterCheck
from station.core.actor import Actor
from station.core.errors import InputError
from station.quality.cells.references import about_unknown_cells, drift_of, enrol_cells
from station.quality.charts.testers import bias_chart, drift_chart, tester_chart
from station.quality.display.gauges import gauge_findings
from station.quality.display.tables import checks_table
from station.quality.limits_in_force import Limits, limits_in_force
from station.quality.population import analyse
from station.quality.wording import statistics
from station.quality.wording.phrases import counted, listed
from station.store.enrolment import enrolled_cells
from station.store.statistics.selection import Selection
from station.store.store import Store
from station.store.writing import Purpose
from ui.qa.filters import NO_MATCH, begin_filtered_page, choose_metric
from ui.qa.forms import decision_form
from ui.qa.parts import REFERENCES_TAB, section, show_chart, show_findings, show_table
from ui.text import plain

_DRIFT_CHARTS_ACROSS = 4


def show(store: Store, actor: Actor) -> None:
    selection = begin_filtered_page(store, "Channels", "This page checks whether the tester is to blame.")
    if selection is None:
        _show_enrolment(store, actor, Purpose.REFERENCE)
        return
    analysis = analyse(store, selection)
    metric = choose_metric(analysis.metrics or list(METRICS))
    bias, references, gauge = st.tabs(["Bias", REFERENCES_TAB, "Gauge R&R"], key="check", bind="query-params")
    if bias.open:
        with bias:
            _show_bias(
                analysis, metric, limits_in_force(store, selection.scope)
            ) if analysis.metrics else st.info(NO_MATCH)
    elif references.open:
        with references:
            _show_drift(store, selection, metric)
            _show_enrolment(store, actor, Purpose.REFERENCE)
    else:
        with gauge:
            _show_gauge(store, selection, metric)
            _show_enrolment(store, actor, Purpose.GAUGE)


def _show_bias(analysis: Analysis, metric: str, limits: Limits) -> None:
    show_findings(statistics.about_testers(analysis), lead=False)
    testers, station = analysis.testers, None
    if testers.stations:
        section("Stations")
        _show_checks(analysis, testers.stations, metric, limits, "station", None)
        section("Channels, within their station")
        station = st.selectbox("Station", sorted(analysis.cells.station.labels))
    _show_checks(analysis, testers.channels, metric, limits, "channel", station)
    st.caption(
        "The blocked test compares testers within each batch, with wild cells reined in, and is the one that "
        "decides, at a corrected p under 0.01. A bias is measured from the median tester, and drawn with "
        "its 95 % interval."
    )


def _show_checks(
    analysis: Analysis,
    checks: Mapping[str, TesterCheck],
    metric: str,
    limits: Limits,
    noun: str,
    station: str | None,
) -> None:
    if biases := [bias for bias in checks[metric].biases if station in (None, bias.station)]:
        cells, effects = st.columns(2, gap="medium")
        with cells:
            show_chart(tester_chart(analysis, metric, limits, noun, biases))
        with effects:
            show_chart(bias_chart(metric, noun, biases))
    show_table(checks_table(checks, statistics.has_several_stations(analysis)))


def _show_drift(store: Store, selection: Selection, metric: str) -> None:
    drift = drift_of(store, selection, metric)
    if not drift.channels:
        st.info(
            "No reference cell has been tested yet. Enrol a stable cell below, and scan it on every "
            "channel each shift. Its tests stay out of the statistics, and show any drift here."
        )
        return
    show_findings(statistics.about_drift(drift, metric), lead=False)
    stations = sorted({channel.station for channel in drift.channels})
    station = st.selectbox("Station", stations) if len(stations) > 1 else stations[0]
    columns = st.columns(_DRIFT_CHARTS_ACROSS, gap="medium")
    for at, channel in enumerate(channel for channel in drift.channels if channel.station == station):
        with columns[at % _DRIFT_CHARTS_ACROSS]:
            section(f"Channel {channel.channel}{': drifted' if channel.drifted else ''}")
            show_chart(drift_chart(drift, metric, station, channel.channel))
    st.caption("Dashed: the limits of repeatability. Two tests in a row beyond the same one are a drift.")


def _show_gauge(store: Store, selection: Selection, metric: str) -> None:
    try:
        table, sentences = gauge_findings(store, selection, metric)
    except UnusableDataError as error:
        st.info(plain(f"{error} Enrol them below. Ten varied cells, three times each, is usual."))
        return
    figures, words = st.columns(2, gap="medium")
    with figures:
        show_table(table)
    with words:
        show_findings(sentences)


def _show_enrolment(store: Store, actor: Actor, purpose: Purpose) -> None:
    section(f"Enrolled {purpose} cells")
    st.text(listed(enrolled_cells(store, purpose), most=None) or "None.")
    if store.read_only:
        return
    serials = st.text_area("Serials, one a line", key=f"serials {purpose}", height=80)
    are_new = st.checkbox("Some of these cells have never been tested", key=f"new cells {purpose}")

    def enrol(duty: Purpose, decider: Actor, reason: str) -> str:
        if not are_new and (doubt := about_unknown_cells(store, [serials])):
            raise InputError(f"{doubt} For a new cell, tick the box under the list.")
        cells = enrol_cells(store, decider, [serials], duty, reason)
        return f"{counted(len(cells), 'cell')} enrolled as {duty}: {listed(cells)}."

    decisions = {"Enrol": partial(enrol, purpose), "Return to production": partial(enrol, Purpose.PRODUCTION)}
    decision_form(store, actor, f"enrol {purpose}", decisions)

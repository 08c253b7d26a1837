"""Tracking SOH, and calibrating the lifetime estimate."""

import streamlit as st

from analytics.studies.prognosis import USUAL_CHECKUPS, LifetimeCalibration, study_lifetime
from analytics.studies.tracking import track_ageing
from station.core.actor import Actor
from station.store.store import Store
from station.studies.calibrations import describe_calibration
from station.studies.inputs.series import Series
from station.studies.prognosis import summarise_lifetime, summarise_tracking
from station.studies.stored import health_table, save_lifetime
from ui.qa.parts import show_findings
from ui.studies.charts.ageing import lifetime_chart, tracking_chart
from ui.studies.parts import offer_saving, show_tables


def show_tracking(store: Store, actor: Actor, series: Series) -> None:
    tracking = track_ageing(health_table(store, series))
    summary = summarise_tracking(tracking)
    show_findings(summary.findings)
    chart, figures = st.columns(2)
    chart.altair_chart(tracking_chart(tracking), width="stretch")
    with figures:
        show_tables(summary.tables)


def show_lifetime(store: Store, actor: Actor, series: Series) -> None:
    tests = health_table(store, series)
    checkups = st.number_input("First checkups to use", min_value=2, value=USUAL_CHECKUPS, width=220)
    study = study_lifetime(tests, checkups)
    summary = summarise_lifetime(study, tests)
    show_findings(summary.findings)
    chart, figures = st.columns(2)
    with chart:
        st.altair_chart(lifetime_chart(study), width="stretch")
        standing = describe_calibration(store, series, LifetimeCalibration)
        offer_saving(store, actor, standing, lambda: save_lifetime(store, actor, series, study))
    with figures:
        show_tables(summary.tables)

"""Calibrating the map to impedance."""

import streamlit as st

from analytics.studies.impedance import SpectrumMap, calibrate_impedance
from station.core.actor import Actor
from station.store.store import Store
from station.studies.calibrations import describe_calibration
from station.studies.impedance import summarise_impedance
from station.studies.inputs.series import Series
from station.studies.stored import save_impedance, spectra_table
from ui.qa.parts import show_findings
from ui.studies.charts.calibration import impedance_error_chart
from ui.studies.parts import offer_saving, show_tables


def show_impedance(store: Store, actor: Actor, series: Series) -> None:
    study = calibrate_impedance(spectra_table(store, series))
    summary = summarise_impedance(study)
    show_findings(summary.findings)
    chart, figures = st.columns([3, 2])
    chart.altair_chart(impedance_error_chart(study), width="stretch")
    with figures:
        show_tables(summary.tables)
    standing = describe_calibration(store, series.as_measured(), SpectrumMap)
    offer_saving(store, actor, standing, lambda: save_impedance(store, actor, series, study))

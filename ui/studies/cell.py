"""The studies of one cell, for the end of its page."""

from contextlib import suppress

import streamlit as st

from analytics.errors import UnusableDataError
from station.store.store import Store
from station.studies.cell import CellStudies
from station.studies.summaries.cell import summarise_cell_lifetime, summarise_spectrum
from station.studies.summary import shown_as
from ui.qa.parts import section, show_findings
from ui.studies.charts.ageing import history_charts
from ui.studies.charts.nyquist import circuit_chart, spectrum_chart
from ui.studies.parts import explaining, show_charts, show_tables
from ui.text import plain


def show_cell_studies(store: Store, cell_id: str) -> None:
    with explaining():
        cell = CellStudies.of(store, cell_id)
        section("Impedance")
        circuit, estimate = st.columns(2)
        with circuit, explaining():
            _show_circuit(cell)
        with estimate:
            _show_spectrum(cell)
        section("Ageing")
        _show_history(cell)
        section("Lifetime estimate")
        findings = summarise_cell_lifetime(cell).findings
        show_findings(findings, lead=len(findings) > 1)


def _show_circuit(cell: CellStudies) -> None:
    nyquist = cell.nyquist()
    st.altair_chart(circuit_chart(nyquist.curve, nyquist.seen), width="stretch")
    st.caption(
        f"The circuit fitted to test {cell.latest.test_id}. The pulse sees {nyquist.seen.lowest_hz:.2g} to "
        f"{nyquist.seen.highest_hz:.3g} Hz. Anything faster is lumped into R₀, and anything slower is missed."
    )
    if nyquist.flags:
        st.warning(plain(f"The fit is in doubt: {', '.join(nyquist.flags).replace('_', ' ')}."))


def _show_spectrum(cell: CellStudies) -> None:
    with suppress(UnusableDataError):  # The summary gives the reason.
        spectrum, calibration = cell.estimated_spectrum()
        st.altair_chart(
            spectrum_chart(spectrum, calibration.model, cell.measured_spectrum()), width="stretch"
        )
    summary = summarise_spectrum(cell)
    st.caption(plain(" ".join(summary.findings)))
    if summary.tables:
        with st.expander("The estimate in figures"):
            show_tables(summary.tables)


def _show_history(cell: CellStudies) -> None:
    if len(cell.history) < 2:
        st.caption(
            "Once the cell has two sound tests under the same settings, its τ, R and C are drawn here."
        )
        return
    charts = history_charts(cell.history)
    show_charts(charts, across=max(len(charts), 2))
    if corrected := cell.latest.outcome.corrected:
        st.caption(plain(f"Corrected to 25 °C: {', '.join(shown_as(name).label for name in corrected)}."))
    with suppress(UnusableDataError):
        ranks = ", ".join(
            f"{shown_as(name).label} {rho:+.2f}" for name, rho in cell.rank_correlations().items()
        )
        show_findings([f"Rank correlation with SOH: {ranks}."], lead=False)

"""The studies of one cell, for the end of its page."""

import re
from contextlib import suppress
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

from analytics.errors import UnusableDataError
from analytics.studies.circuit import SeenBand, Spectrum
from analytics.studies.impedance import SpectrumMap
from station.store.store import Store
from station.studies.cell import CellStudies, summarise_cell_lifetime, summarise_spectrum
from station.studies.summary import shown_as
from ui.qa.parts import section, show_findings
from ui.studies.marks import BLUE, GREY, HEIGHT_PX, ORANGE, free_scale, keyed
from ui.studies.parts import explaining, show_charts, show_tables
from ui.text import plain

_SEEN, _UNSEEN = "Seen by the pulse", "Not seen: the circuit's guess"
_X = alt.X("re:Q", title="Re Z (mΩ)", scale=free_scale(padding=24))
_Y = alt.Y("im:Q", title="−Im Z (mΩ)", scale=alt.Scale(padding=16))
_TOOLTIP = [
    alt.Tooltip("hz:Q", title="Frequency (Hz)", format=".3~r"),
    alt.Tooltip("re:Q", title="Re Z (mΩ)", format=".2f"),
    alt.Tooltip("im:Q", title="−Im Z (mΩ)", format=".2f"),
]
_PANELS = {
    r"tau\d_s": ("τ (s)", "log"),
    r"r\d_ohm|r_pulse_ohm": ("R (mΩ)", "log"),
    r"c\d_f": ("C (F)", "log"),
    "soh_pct": ("SOH (%)", "linear"),
    "capacity_ah": ("Capacity (Ah)", "linear"),
}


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
    st.altair_chart(_circuit_chart(nyquist.curve, nyquist.seen), width="stretch")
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
            _spectrum_chart(spectrum, calibration.model, cell.measured_spectrum()), width="stretch"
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
    charts = _history_charts(cell.history)
    show_charts(charts, across=max(len(charts), 2))
    if corrected := cell.latest.outcome.corrected:
        st.caption(plain(f"Corrected to 25 °C: {', '.join(shown_as(name).label for name in corrected)}."))
    with suppress(UnusableDataError):
        ranks = ", ".join(
            f"{shown_as(name).label} {rho:+.2f}" for name, rho in cell.rank_correlations().items()
        )
        show_findings([f"Rank correlation with SOH: {ranks}."], lead=False)


def _circuit_chart(curve: Spectrum, seen: SeenBand) -> Any:
    points = _points(curve)
    is_seen = seen.holds(curve.frequency_hz)
    points["part"] = np.where(is_seen, _SEEN, _UNSEEN)
    base = alt.Chart(points).encode(_X, _Y)
    guess = base.mark_line(color=GREY, strokeDash=[4, 4], strokeWidth=1.5).encode(order="hz:Q")
    solid = alt.Chart(points[is_seen]).mark_line(color=BLUE, strokeWidth=2.5).encode(_X, _Y, order="hz:Q")
    key = keyed("part", [_SEEN, _UNSEEN], (BLUE, GREY), ("circle", "cross"))
    dots = alt.Chart(points.iloc[::4]).mark_point(filled=True, size=40, opacity=1)
    decades = np.log10(points["hz"])
    # The curve's ends crowd together, and would print their labels over each other.
    labelled = points[np.isclose(decades, decades.round()) & (points["im"] > points["im"].max() / 15)]
    layers = guess, solid, dots.encode(_X, _Y, tooltip=_TOOLTIP, **key), _labels(labelled)
    return alt.layer(*layers).properties(height=HEIGHT_PX)


def _spectrum_chart(estimate: Spectrum, calibration: SpectrumMap, measured: Spectrum | None) -> Any:
    points = _points(estimate).assign(
        kind="Estimated",
        re_error=1e3 * np.array(calibration.re_error_ohm),
        im_error=1e3 * np.array(calibration.im_error_ohm),
    )
    bars = alt.Chart(
        points.eval("left = re - re_error\nright = re + re_error\nlow = im - im_error\nhigh = im + im_error")
    ).mark_rule(color=BLUE, opacity=0.6)
    both = points if measured is None else pd.concat([points, _points(measured).assign(kind="Measured")])
    key = keyed("kind", list(both["kind"].unique()), (BLUE, ORANGE), ("circle", "diamond"))
    return alt.layer(
        alt.Chart(points).mark_line(color=BLUE, strokeWidth=1).encode(_X, _Y, order="hz:Q"),
        bars.encode(alt.X("left:Q", title="Re Z (mΩ)"), _Y, x2="right:Q"),
        bars.encode(_X, alt.Y("low:Q", title="−Im Z (mΩ)"), y2="high:Q"),
        alt.Chart(both).mark_point(filled=True, size=70, opacity=1).encode(_X, _Y, tooltip=_TOOLTIP, **key),
        _labels(points.iloc[:: len(points) // 8 + 1]),
    ).properties(height=HEIGHT_PX)


def _points(spectrum: Spectrum) -> pd.DataFrame:
    return pd.DataFrame(
        {"hz": spectrum.frequency_hz, "re": 1e3 * spectrum.re_ohm, "im": 1e3 * spectrum.neg_im_ohm}
    )


def _labels(points: pd.DataFrame) -> Any:
    named = points.assign(
        label=[f"{hz:.3g} Hz" if hz < 1000 else f"{hz / 1000:.3g} kHz" for hz in points["hz"]]
    )
    return alt.Chart(named).mark_text(dx=7, dy=-10, align="left", color=GREY).encode(_X, _Y, text="label:N")


def _history_charts(history: pd.DataFrame) -> list[Any]:
    """One each for τ, R, C and health, where the tests have it."""
    charts = []
    known = history.dropna(how="all", axis="columns")
    known = known.drop(columns="capacity_ah", errors="ignore") if "soh_pct" in known else known
    for pattern, (title, scale) in _PANELS.items():
        shown = {name: shown_as(name) for name in known if re.fullmatch(pattern, name)}
        if not shown:
            continue
        scaled = pd.DataFrame({metric.label: known[name] * metric.scale for name, metric in shown.items()})
        points = scaled.join(known[["checkup", "tested_at"]]).melt(["checkup", "tested_at"], var_name="name")
        key = keyed("name", list(scaled.columns))
        base = alt.Chart(points[points["value"] > 0]).encode(
            alt.X(
                "checkup:Q",
                title="Checkup",
                axis=alt.Axis(tickMinStep=1, format="d"),
                scale=free_scale(nice=False, padding=8),
            ),
            alt.Y(
                "value:Q",
                title=title,
                scale=alt.Scale(type="log", nice=False, padding=10) if scale == "log" else free_scale(),
                axis=alt.Axis(format="~r", tickCount=5),
            ),
        )
        tooltip = [
            alt.Tooltip("name:N", title="Metric"),
            alt.Tooltip("value:Q", title=title, format=".4~r"),
            alt.Tooltip("tested_at:T", title="Tested"),
        ]
        line = base.mark_line(strokeWidth=1.5).encode(key["color"].legend(None))
        dots = base.mark_point(filled=True, opacity=1).encode(tooltip=tooltip, **key)
        charts.append(
            (line + dots).resolve_scale(color="independent", shape="independent").properties(height=HEIGHT_PX)
        )
    return charts

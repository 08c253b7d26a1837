"""Nyquist charts: the fitted circuit, and the estimated spectrum."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from analytics.studies.circuit import SeenBand, Spectrum
from analytics.studies.impedance import SpectrumMap
from ui.studies.marks import BLUE, GREY, HEIGHT_PX, ORANGE, free_scale, keyed

_SEEN, _UNSEEN = "Seen by the pulse", "Not seen: the circuit's guess"
_X = alt.X("re:Q", title="Re Z (mΩ)", scale=free_scale(padding=24))
_Y = alt.Y("im:Q", title="−Im Z (mΩ)", scale=alt.Scale(padding=16))
_TOOLTIP = [
    alt.Tooltip("hz:Q", title="Frequency (Hz)", format=".3~r"),
    alt.Tooltip("re:Q", title="Re Z (mΩ)", format=".2f"),
    alt.Tooltip("im:Q", title="−Im Z (mΩ)", format=".2f"),
]


def circuit_chart(curve: Spectrum, seen: SeenBand) -> Any:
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


def spectrum_chart(estimate: Spectrum, calibration: SpectrumMap, measured: Spectrum | None) -> Any:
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

"""One pulse's relaxation: the data, the fit, its modes and what is left over."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import altair as alt
import numpy as np
import vl_convert

from analytics.arrays import Floats, Integers
from analytics.pulse_result import FitSettings, PulseFit, mode_curves_v
from analytics.trace import Trace
from station.core.errors import InputError

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".html")

_WIDTH_PX = 460
_COLUMNS = 3
_BUCKETS = 200
_CURVE_POINTS = 100
_DATA_COLOUR, _FIT_COLOUR = "#8a94a0", "#d55e00"
_MODE_COLOURS = ("#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_SUBSCRIPTS = "₁₂₃₄₅"
_PAGE = '<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>PulseQC fits</title>\n{}\n</html>\n'


def fit_chart(trace: Trace, values: Mapping[str, float], settings: FitSettings) -> alt.VConcatChart:
    """Three panels over log time. Where `values` hold no fit, the whole recording is drawn instead."""
    fitted = settings.selects(trace.time_s) & np.isfinite(trace.voltage_v)
    if "v_inf_v" not in values or "tau1_s" not in values or fitted.sum() < 2:
        return alt.vconcat(_recording_panel(trace))

    time_s, voltage_v = trace.time_s[fitted], trace.voltage_v[fitted]
    residual_v = voltage_v - values["v_inf_v"] - mode_curves_v(values, time_s).sum(0)
    shown = _thinned(np.log(time_s), residual_v)
    curve_s = np.geomspace(time_s[0], time_s[-1], _CURVE_POINTS)
    modes_v = mode_curves_v(values, curve_s)
    span = alt.Scale(type="log", domain=[float(time_s[0]), float(time_s[-1])], nice=False)
    ticks_s = [10.0**power for power in range(-4, 6)]
    x = alt.X("x:Q", scale=span, title=None, axis=alt.Axis(values=ticks_s, format="~g"))
    panels = alt.vconcat(
        _voltage_panel(x, time_s[shown], voltage_v[shown], curve_s, values["v_inf_v"] + modes_v.sum(0)),
        _modes_panel(x, curve_s, modes_v, values),
        _residual_panel(x, time_s[shown], residual_v[shown]),
        spacing=8,
    )
    panels.resolve = alt.Resolve(scale=alt.ScaleResolveMap(color="independent"))
    return panels


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"{path}: a plot's name must end in one of {', '.join(PLOT_SUFFIXES)}.")


def save_fit_plot(pulses: Sequence[tuple[str, Trace, PulseFit]], settings: FitSettings, path: Path) -> None:
    """Draws each (title, trace, fit) into one file, whose extension gives the format."""
    check_plot_path(path)
    if not pulses:
        raise InputError(f"{path}: there is no pulse to draw.")
    charts = [
        fit_chart(trace, fit.values, settings).properties(title=_title(title, fit))
        for title, trace, fit in pulses
    ]
    sheet = alt.concat(*charts, columns=_COLUMNS, spacing=36).resolve_scale(color="independent")
    spec = sheet.to_dict(validate=False)  # Validation costs more than drawing.
    suffix = path.suffix.lower()
    if suffix == ".png":
        path.write_bytes(vl_convert.vegalite_to_png(spec, scale=2 if len(pulses) <= 2 * _COLUMNS else 1))
    elif suffix == ".pdf":
        path.write_bytes(vl_convert.vegalite_to_pdf(spec))
    else:
        # A page of plain SVG needs no script, so it opens anywhere and a title can't become code.
        svg = vl_convert.vegalite_to_svg(spec)
        path.write_text(svg if suffix == ".svg" else _PAGE.format(svg), encoding="utf-8")


def _title(text: str, fit: PulseFit) -> alt.Title:
    notes = [f"NRMSE {100 * fit.values['nrmse']:.2f} %"] if "nrmse" in fit.values else []
    notes += [flag.replace("_", " ") for flag in fit.flags]
    return alt.Title(text, subtitle=" · ".join(notes), anchor="start", limit=_WIDTH_PX + 150)


def _voltage_panel(x: alt.X, time_s: Floats, voltage_v: Floats, curve_s: Floats, curve_v: Floats) -> Any:
    y = _y("Voltage (V)")
    colour = _colour(["Measured", "Fit"], [_DATA_COLOUR, _FIT_COLOUR])
    data = _chart(_rows(time_s, voltage_v, "Measured")).mark_circle(size=16, opacity=0.8)
    fit = _chart(_rows(curve_s, curve_v, "Fit")).mark_line(strokeWidth=1.5)
    return (data.encode(x, y, colour) + fit.encode(x, y, colour)).properties(width=_WIDTH_PX, height=170)


def _modes_panel(x: alt.X, curve_s: Floats, modes_v: Floats, values: Mapping[str, float]) -> Any:
    names = [f"τ{_SUBSCRIPTS[index]} = {values[f'tau{index + 1}_s']:.3g} s" for index in range(len(modes_v))]
    rows = [
        row for name, mode_v in zip(names, modes_v, strict=True) for row in _rows(curve_s, 1e3 * mode_v, name)
    ]
    lines = _chart(rows).mark_line(strokeWidth=1.5)
    colour = _colour(names, _MODE_COLOURS[: len(names)])
    return lines.encode(x, _y("Modes (mV)"), colour).properties(width=_WIDTH_PX, height=100)


def _residual_panel(x: alt.X, time_s: Floats, residual_v: Floats) -> Any:
    points = _chart(_rows(time_s, 1e3 * residual_v)).mark_circle(size=12, color=_DATA_COLOUR)
    zero = _chart([{"y": 0}]).mark_rule(color=_FIT_COLOUR).encode(_y("Residual (mV)"))
    panel = points.encode(x.title("Time after the pulse (s)"), _y("Residual (mV)")) + zero
    return panel.properties(width=_WIDTH_PX, height=80)


def _recording_panel(trace: Trace) -> Any:
    readable = np.isfinite(trace.time_s) & np.isfinite(trace.voltage_v)
    time_s, voltage_v = trace.time_s[readable], trace.voltage_v[readable]
    shown = _thinned(time_s, voltage_v)
    line = _chart(_rows(time_s[shown], voltage_v[shown])).mark_line(color=_DATA_COLOUR, strokeWidth=1.5)
    x = alt.X("x:Q", title="Time (s); there is no fit to show")
    return line.encode(x, _y("Voltage (V)")).properties(width=_WIDTH_PX, height=240)


def _thinned(position: Floats, height: Floats) -> Integers:
    """Each stretch's lowest and highest sample, which keep any spike, and its ends, which show the noise."""
    if position.size <= 2 * _BUCKETS:
        return np.arange(position.size)
    bucket = np.digitize(position, np.linspace(position.min(), position.max(), _BUCKETS))
    order = np.lexsort((height, bucket))
    lowest = np.flatnonzero(np.diff(bucket[order], prepend=-1))
    ends = np.concatenate([lowest, lowest - 1]) % position.size
    return np.union1d(order[ends], np.argsort(bucket, kind="stable")[ends])


def _rows(x: Floats, y: Floats, series: str = "") -> list[dict[str, Any]]:
    pairs = zip(x.round(6).tolist(), y.round(7).tolist(), strict=True)
    return [{"x": at, "y": height, "series": series} for at, height in pairs]


def _chart(rows: list[dict[str, Any]]) -> alt.Chart:
    return alt.Chart({"values": rows})


def _y(title: str) -> alt.Y:
    return alt.Y("y:Q", title=title, scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=5, minExtent=44))


def _colour(names: Sequence[str], colours: Sequence[str]) -> alt.Color:
    return alt.Color("series:N", title=None, scale=alt.Scale(domain=list(names), range=list(colours)))

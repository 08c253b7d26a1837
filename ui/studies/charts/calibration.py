"""Arrhenius laws, the impedance map's errors, and the migration of each τ."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from analytics.studies.impedance import ImpedanceStudy
from analytics.studies.temperature import ArrheniusLaw, LawQuality
from analytics.studies.window import Sweep
from analytics.temperature import ZERO_CELSIUS_K
from station.studies.summary import shown_as
from ui.studies.marks import BLUE, GREY, HEIGHT_PX, ORANGE, free_scale, keyed, thinned


def arrhenius_chart(metric: str, law: ArrheniusLaw) -> Any:
    """The line is drawn only where there is a law, and dashed where that is weak."""
    shown = shown_as(metric)
    points = pd.DataFrame(
        {
            "celsius": law.temperature_c,
            "inverse": 1000 / (law.temperature_c + ZERO_CELSIUS_K),
            "value": law.values * shown.scale,
            "fitted": law.fitted * shown.scale,
        }
    )
    title = f"{shown.label} ({shown.unit})"
    ticks = [float(f"{tick:.3g}") for tick in np.geomspace(points["value"].min(), points["value"].max(), 4)]
    x = alt.X(
        "inverse:Q",
        title="1000 / T (1/K); colder to the right",
        scale=free_scale(padding=12),
        axis=alt.Axis(tickCount=5),
    )
    y = alt.Y(
        "value:Q",
        title=title,
        scale=alt.Scale(type="log", nice=False, padding=12),
        axis=alt.Axis(values=ticks, format="~r"),
    )
    tooltip = [
        alt.Tooltip("celsius:Q", title="°C", format=".1f"),
        alt.Tooltip("value:Q", title=title, format=".4~r"),
    ]
    layers = [
        alt.Chart(thinned(points, "inverse")).mark_circle(color=BLUE, size=50).encode(x, y, tooltip=tooltip)
    ]
    heading = f"{shown.label}: no law"
    if law.quality is not LawQuality.NONE:
        ends = points.sort_values("inverse").iloc[[0, -1]]
        dash = [1, 0] if law.quality is LawQuality.GOOD else [5, 4]
        layers.append(
            alt.Chart(ends.assign(value=ends["fitted"])).mark_line(color=ORANGE, strokeDash=dash).encode(x, y)
        )
        heading = f"{shown.label}: {law.activation_energy_mev:.0f} meV, {law.quality.value} law"
    return alt.layer(*layers).properties(title=heading, height=300)


def impedance_error_chart(study: ImpedanceStudy) -> Any:
    counts = study.mape_pct.value_counts(bins=20, sort=False)
    bins = pd.DataFrame({"low": counts.index.left, "high": counts.index.right, "cells": counts.to_numpy()})
    title = "A left-out cell's mean error of Re Z (%); the line is the median"
    bars = (
        alt.Chart(bins)
        .mark_bar(color=BLUE)
        .encode(
            alt.X("low:Q", bin="binned", title=title, axis=alt.Axis(format=".1f")),
            alt.Y("cells:Q", title="Cells"),
            x2="high:Q",
            tooltip=["cells:Q"],
        )
    )
    median = alt.Chart(pd.DataFrame({"low": [study.calibration.median_mape_pct]})).mark_rule(
        color=ORANGE, strokeWidth=2
    )
    return (bars + median.encode(alt.X("low:Q", title=title))).properties(height=HEIGHT_PX)


def migration_chart(sweep: Sweep, states: int) -> Any:
    """A mode that is not determined has a small mark."""
    names = [shown_as(f"tau{mode}_s").label for mode in range(1, states + 1)]
    points = pd.DataFrame(
        {"window": point.settings.window_s, "name": name, "determined": mode.determined, **vars(mode)}
        for point in sweep.with_states(states)
        for name, mode in zip(names, point.modes, strict=True)
    )
    log = alt.Scale(type="log", nice=False, padding=12)
    base = alt.Chart(points.dropna(subset="median_tau_s")).encode(
        alt.X(
            "window:Q",
            title="Window (s)",
            scale=log,
            axis=alt.Axis(values=list(sweep.windows_s), format="~r"),
        ),
        alt.Y("median_tau_s:Q", title="Median τ (s)", scale=log, axis=alt.Axis(format="~r", tickCount=5)),
    )
    tooltip = [
        alt.Tooltip("median_tau_s:Q", title="Median τ (s)", format=".3~r"),
        alt.Tooltip("sound_pct:Q", title="Sound (%)", format=".0f"),
        alt.Tooltip("rank_agreement:Q", title="ρ with the longest window", format=".2f"),
    ]
    dots = base.mark_point(filled=True, opacity=1).encode(
        size=alt.condition("datum.determined", alt.value(110), alt.value(18)),
        tooltip=tooltip,
        **keyed("name", names),
    )
    lines = base.mark_line(color=GREY, strokeWidth=1).encode(detail="name:N")
    return (lines + dots).properties(title=f"{states}-state fit", height=HEIGHT_PX)

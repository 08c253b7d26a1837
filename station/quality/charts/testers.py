"""Channels and stations side by side, and reference cells over time."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from analytics.quality.analysis import Analysis
from analytics.quality.cells import natural_key
from analytics.quality.describing import sample_cells
from analytics.quality.drift import Drift
from analytics.quality.testers import Bias
from station.quality.charts.cells import ValueAxis, beyond, cell_layers
from station.quality.charts.style import (
    BLUE,
    GREY,
    INK,
    RED,
    TRIANGLE,
    by_group,
    labels_axis,
    number_tip,
    zero_line,
)
from station.quality.display.tables import heading
from station.quality.limits_in_force import Limits
from station.quality.wording.phrases import interval_pct, local_time, metric_of, moment, signed_pct, zone_name

_MOST_POINTS = 1500
_MOST_DRIFT_POINTS = 150
_LOOKS = {"No bias": (BLUE, "circle"), "Biased": (RED, TRIANGLE)}


def _label(bias: Bias) -> str:
    return str(bias.station if bias.channel is None else bias.channel)


def tester_chart(analysis: Analysis, metric: str, limits: Limits, noun: str, biases: list[Bias]) -> Any:
    """The cells on each `channel` or `station` of `biases`, with a dash at their median."""
    cells, title = analysis.cells, heading(metric)
    sample = sample_cells(cells, [metric], cells.batch.labels, _MOST_POINTS * len(cells.station.labels))
    sample = sample[sample["station"].isin({bias.station for bias in biases})].dropna(subset=noun)
    sample = sample.sample(min(len(sample), _MOST_POINTS), random_state=0)
    points = pd.DataFrame(
        {"tester": sample[noun].astype(str), "batch": sample["batch"], "failed": sample["failed"]}
    )
    points["value"] = sample[metric] * metric_of(metric).scale
    points["group"] = np.where(
        points["tester"].isin([_label(b) for b in biases if b.named]), "Biased", "No bias"
    )
    points["jitter"] = np.random.default_rng(0).uniform(-1, 1, len(points))
    x = labels_axis("tester", noun.capitalize(), sorted(set(points["tester"]), key=natural_key))
    axis = ValueAxis.of(metric, points["value"], limits.get(metric))
    medians = points.groupby("tester", as_index=False)["value"].median().assign(jitter=0.0)
    places = [x, axis.encoding(alt.Y, "value"), alt.XOffset("jitter:Q", scale=alt.Scale(domain=[-1.6, 1.6]))]
    tips = [alt.Tooltip("batch:N", title="Batch"), number_tip("value", title)]
    return alt.layer(
        *axis.limit_layers(alt.Y),
        *cell_layers(points, beyond(points["value"], axis), _LOOKS, places, tips, 24),
        alt.Chart(medians)
        .mark_tick(color=INK, thickness=2.5, size=20, opacity=1)
        .encode(*places, tooltip=[number_tip("value", f"Median {title}")]),
    ).properties(height=230)


def bias_chart(metric: str, noun: str, biases: list[Bias]) -> Any:
    rows = pd.DataFrame(
        {
            "tester": _label(bias),
            "pct": bias.pct,
            "low": bias.low_pct,
            "high": bias.high_pct,
            "bias": signed_pct(bias.pct),
            "interval": interval_pct(bias.low_pct, bias.high_pct),
            "cells": bias.cells,
            "group": "Biased" if bias.named else "No bias",
        }
        for bias in biases
    )
    title = f"Bias in {metric_of(metric).label} (%)"
    tips = [alt.Tooltip("bias:N"), alt.Tooltip("interval:N", title="95 %"), number_tip("cells", "Cells", ",")]
    base = alt.Chart(rows).encode(
        labels_axis("tester", noun.capitalize(), rows["tester"].tolist()), tooltip=tips
    )
    return alt.layer(
        zero_line(alt.Y).encode(y=alt.Y("zero:Q", title=title)),
        base.mark_rule(color=GREY, strokeWidth=2).encode(alt.Y("low:Q", title=title), y2="high:Q"),
        base.mark_point(filled=True, size=90, opacity=1).encode(
            alt.Y("pct:Q", title=title), *by_group(rows["group"].unique(), _LOOKS)
        ),
    ).properties(height=230)


def drift_chart(drift: Drift, metric: str, station: Any, channel: Any) -> Any:
    """One channel's latest reference tests, between the limits of their repeatability."""
    tests = drift.tests[(drift.tests["station"] == station) & (drift.tests["channel"] == channel)]
    rows = tests[["tested_at", "cell_id", "deviation_pct"]].tail(_MOST_DRIFT_POINTS)
    rows = rows.assign(group=np.where(rows["deviation_pct"].abs() > drift.limit_pct, "Beyond", "Within"))
    rows["when"] = rows["tested_at"].map(moment)
    # Given as UTC, the station's own clock shows on the axis whatever the browser's zone is.
    seconds = rows["tested_at"] - rows["tested_at"].dt.floor("min")
    rows["tested_at"] = pd.to_datetime(rows["tested_at"].map(local_time), utc=True) + seconds
    title = f"Change in {metric_of(metric).label} (%)"
    base = alt.Chart(rows).encode(
        alt.X(
            "tested_at:T",
            title=f"Tested ({zone_name()})",
            scale=alt.Scale(type="utc"),
            axis=alt.Axis(tickCount=3),
        ),
        alt.Y("deviation_pct:Q", title=title),
    )
    looks = {"Within": (BLUE, "circle"), "Beyond": (RED, TRIANGLE)}
    colour, shape = (encoding.legend(None) for encoding in by_group(list(looks), looks))
    limits = pd.DataFrame({"limit": [-drift.limit_pct, drift.limit_pct]}).dropna()
    return alt.layer(
        alt.Chart(limits).mark_rule(color=GREY, strokeDash=[5, 3]).encode(alt.Y("limit:Q", title=title)),
        base.mark_line(color=BLUE, strokeWidth=1, opacity=0.5).encode(detail="cell_id:N"),
        base.mark_point(filled=True, size=45, opacity=1).encode(
            colour, shape, tooltip=["cell_id:N", "when:N", number_tip("deviation_pct", title, "+.2f")]
        ),
    ).properties(height=130)

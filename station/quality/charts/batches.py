"""Batches side by side, and their control charts."""

from collections.abc import Collection, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Judgement
from analytics.quality.describing import describe_batches, sample_cells
from station.quality.charts.cells import ValueAxis, beyond, cell_layers
from station.quality.charts.style import (
    BLUE,
    GREY,
    INK,
    JUDGEMENT_LOOKS,
    RED,
    TRIANGLE,
    by_group,
    labels_axis,
    number_tip,
)
from station.quality.display.tables import cause_in_words, heading
from station.quality.limits_in_force import Limits
from station.quality.wording.conclusions import JUDGEMENTS
from station.quality.wording.phrases import metric_of
from station.store.statistics.causes import CauseCount

MOST_BATCHES = 60
_MOST_POINTS = 1500
_MOST_CAUSES = 8


def batches_in_view(analysis: Analysis, metric: str, around: str | None = None) -> pd.DataFrame:
    """The latest batches, or those around one, in the units that people read."""
    batches = describe_batches(analysis, metric)
    end = len(batches)
    if len(found := np.flatnonzero(batches["batch"] == around)):
        end = min(end, max(int(found[0]) + MOST_BATCHES // 2, MOST_BATCHES))
    batches = batches.iloc[max(end - MOST_BATCHES, 0) : end].copy()
    batches[batches.filter(regex="^(median|mean|sd)").columns] *= metric_of(metric).scale
    return batches.assign(group=batches["judgement"].map(JUDGEMENTS))


def batch_chart(
    analysis: Analysis,
    metric: str,
    limits: Limits,
    marked: str | None = None,
    named: Collection[str] | None = None,
) -> Any:
    """Each batch's cells, with a dash at their median. The `marked` batch is shaded.

    Where `named` is given, the other batches go by no label of theirs.
    """
    batches, title = batches_in_view(analysis, metric, marked), heading(metric)
    points = sample_cells(analysis.cells, [metric], batches["batch"], _MOST_POINTS)
    points["value"] = points.pop(metric) * metric_of(metric).scale
    points["channel"] = points["channel"].fillna("–").astype(str)
    points["group"] = points["batch"].map(batches.set_index("batch")["group"])
    shaded = batches.loc[batches["batch"] == marked, ["batch"]]
    if named is not None:
        others = (batch for batch in batches["batch"] if batch not in named)
        aliases = {batch: f"({number})" for number, batch in enumerate(others, 1)}
        batches, points = (
            each.assign(batch=each["batch"].map(lambda b: aliases.get(b, b))) for each in (batches, points)
        )
    x = labels_axis("batch", "Batch, in the order of testing", batches["batch"].tolist())
    axis = ValueAxis.of(metric, points["value"], limits.get(metric), *batches["median"])
    batch = alt.Tooltip("batch:N", title="Batch")
    tips = [batch, alt.Tooltip("channel:N", title="Channel"), number_tip("value", title)]
    dashes = alt.Chart(batches[["batch", "median", "cells"]].dropna()).mark_tick(
        color=INK, thickness=2, size=min(480 // len(batches), 24), opacity=1
    )
    layers = [
        *([alt.Chart(shaded).mark_rect(color=GREY, opacity=0.22).encode(x)] if shaded.size else []),
        *axis.limit_layers(alt.Y),
        *cell_layers(
            points,
            beyond(points["value"], axis),
            JUDGEMENT_LOOKS,
            [x, axis.encoding(alt.Y, "value")],
            tips,
            30,
        ),
        dashes.encode(
            x,
            axis.encoding(alt.Y, "median"),
            tooltip=[batch, number_tip("median", f"Median {title}"), number_tip("cells", "Cells", ",")],
        ),
    ]
    return alt.layer(*layers).properties(height=250)


def control_chart(analysis: Analysis, metric: str, of: str, around: str | None = None) -> Any | None:
    """Of the batches' `mean` or `sd`. None where too few batches are normal to draw limits from."""
    batches = batches_in_view(analysis, metric, around).dropna(subset=of)
    if f"{of}_centre" not in batches or batches.empty:
        return None
    parts = {of: "value", f"{of}_low": "low", f"{of}_centre": "centre", f"{of}_high": "high"}
    rows = batches[["batch", *parts]].rename(columns=parts).assign(order=range(len(batches)))
    rows["group"] = np.where(rows["value"].between(rows["low"], rows["high"]), "In control", "Out of control")
    title = f"{'Mean' if of == 'mean' else 'Standard deviation'} of {heading(metric)}"
    base = alt.Chart(rows).encode(labels_axis("batch", "Batch", rows["batch"].tolist()))

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title=title, scale=alt.Scale(zero=False))

    limit = base.mark_line(color=GREY, strokeDash=[5, 3], strokeWidth=1.2, interpolate="step")
    looks = {"In control": (BLUE, "circle"), "Out of control": (RED, TRIANGLE)}
    tips = [number_tip("value", title), number_tip("low", "Lower limit"), number_tip("high", "Upper limit")]
    return alt.layer(
        *(limit.encode(y(field), order="order:Q") for field in ("low", "high")),
        base.mark_line(color=GREY, strokeWidth=1).encode(y("centre"), order="order:Q"),
        base.mark_line(color=BLUE, strokeWidth=1, opacity=0.5).encode(y("value"), order="order:Q"),
        base.mark_point(filled=True, size=50, opacity=1).encode(
            y("value"),
            *by_group(rows["group"].unique(), looks),
            tooltip=[alt.Tooltip("batch:N", title="Batch"), *tips],
        ),
    ).properties(height=200)


def scatter_chart(analysis: Analysis, limits: Limits, marked: Sequence[str] = ()) -> Any | None:
    """τ₁ against R_pulse. None where either is missing."""
    pair = ["r_pulse_ohm", "tau1_s"]
    if not set(pair) <= set(analysis.metrics):
        return None
    groups = {label: JUDGEMENTS[batch.judgement] for label, batch in analysis.assessment.batches.items()}
    groups |= dict.fromkeys(marked, "This batch")
    looks = JUDGEMENT_LOOKS | {"This batch": (INK, "diamond")}
    samples = []
    # Each group is sampled by itself, or a few anomalous batches would vanish among thousands.
    for name in looks:
        if batches := [batch for batch, group in groups.items() if group == name]:
            most = _MOST_POINTS // (2 if name == JUDGEMENTS[Judgement.NORMAL] else 5)
            samples.append(sample_cells(analysis.cells, pair, batches, most).assign(group=name))
    cells = pd.concat(samples, ignore_index=True)[["batch", "group", "failed", *pair]]
    cells[pair] *= [metric_of(name).scale for name in pair]
    across, up = (
        ValueAxis.of(name, cells[name], limits.get(name), *cells.groupby("group")[name].median())
        for name in pair
    )
    edges = beyond(cells[pair[0]], across, is_upright=False) | beyond(cells[pair[1]], up)
    encodings = [across.encoding(alt.X, pair[0]), up.encoding(alt.Y, pair[1])]
    tips = [alt.Tooltip("batch:N", title="Batch"), *(number_tip(name, heading(name)) for name in pair)]
    layers = [
        *across.limit_layers(alt.X),
        *up.limit_layers(alt.Y),
        *cell_layers(cells, edges, looks, encodings, tips, 36),
    ]
    return alt.layer(*layers).properties(height=230)


def causes_chart(causes: Sequence[CauseCount]) -> Any:
    rows = pd.DataFrame(
        {
            "cause": f"{cause_in_words(count.cause)} · {count.verdict}",
            "tests": count.tests,
            "group": str(count.verdict),
        }
        for count in causes[:_MOST_CAUSES]
    )
    y = alt.Y(
        "cause:N",
        title=None,
        scale=alt.Scale(domain=rows["cause"].tolist()),
        axis=alt.Axis(labelLimit=260, labelOverlap=False, labelExpr="split(datum.label, ' · ')"),
    )
    room = alt.Scale(domain=[0, 1.3 * rows["tests"].max()], nice=False)  # For the longest bar's count.
    x = alt.X("tests:Q", title="Tests", scale=room, axis=alt.Axis(tickMinStep=1, tickCount=5))
    base = alt.Chart(rows).encode(x, y, tooltip=["cause:N", number_tip("tests", "Tests", ",")])
    colour = alt.Color("group:N", scale=alt.Scale(domain=["FAIL", "RETEST"], range=[RED, GREY]), legend=None)
    counts = base.mark_text(align="left", dx=4, color=INK).encode(text=alt.Text("tests:Q", format=","))
    return alt.layer(base.mark_bar(size=16).encode(colour), counts).properties(height=34 * len(rows))

"""A metric's distribution between its limits."""

from collections.abc import Collection
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from analytics.quality.analysis import Analysis
from analytics.quality.describing import histogram
from station.core.recipe.limit import Limit, show_edge
from station.quality.charts.style import BLUE, INK, RED, number_tip
from station.quality.display.tables import heading
from station.quality.wording.phrases import metric_of

_CHOSEN, _OTHERS = "Chosen batches", "Others"


def limits_chart(analysis: Analysis, metric: str, batches: Collection[str], limit: Limit) -> Any:
    shown, edges = metric_of(metric), [edge for edge in (limit.min, limit.max) if edge is not None]
    bars = histogram(analysis.cells, metric, batches, edges)
    bars[["start", "end"]] *= shown.scale
    scale = alt.Scale(domain=[bars["start"].min(), bars["end"].max()], nice=False, zero=False)
    bars = bars[bars["cells"] > 0].sort_values("chosen", ascending=False)
    bars["group"] = np.where(bars["chosen"], _CHOSEN, _OTHERS)
    lines = pd.DataFrame(
        {
            "start": [edge * shown.scale for edge in edges],
            "label": [show_edge(shown, edge) for edge in edges],
        }
    )
    x = alt.X("start:Q", title=heading(metric), scale=scale, axis=alt.Axis(tickCount=6))
    groups, legend = (
        [_CHOSEN, _OTHERS],
        alt.Legend(orient="top", title=None, symbolType="square", symbolStrokeWidth=1),
    )
    return alt.layer(
        alt.Chart(bars)
        .mark_rect(strokeWidth=1)
        .encode(
            x,
            alt.X2("end:Q"),
            alt.Y("cells:Q", title="Cells", axis=alt.Axis(tickMinStep=1)),
            alt.Y2(datum=0),
            alt.Fill("group:N", scale=alt.Scale(domain=groups, range=[BLUE, "#ffffffcc"]), legend=legend),
            alt.Stroke("group:N", scale=alt.Scale(domain=groups, range=[BLUE, INK]), legend=legend),
            tooltip=[
                number_tip("start", "From", ".6~g"),
                number_tip("end", "To", ".6~g"),
                number_tip("cells", "Cells", ","),
            ],
        ),
        alt.Chart(lines).mark_rule(color=RED, strokeDash=[5, 3], strokeWidth=2).encode(x),
        alt.Chart(lines)
        .mark_text(color=INK, dx=4, dy=8, align="left")
        .encode(x, y=alt.value(0), text="label:N"),
    ).properties(height=190)

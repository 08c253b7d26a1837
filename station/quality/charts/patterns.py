"""The pattern across τ and R, from which a cause is named."""

import re
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from analytics.metrics import BRANCH_METRICS, THERMAL_METRICS
from analytics.quality.assessment import BatchAssessment, Pattern
from station.quality.charts.style import BLUE, GREY, INK, RED, by_group, zero_line
from station.quality.wording.phrases import metric_of, signed_pct

MOST_ROWS = 20
_ORDER = sorted(
    THERMAL_METRICS | BRANCH_METRICS,
    key=lambda name: (not name.endswith("_s"), re.findall(r"\d", name) or ["9"]),
)
"""Time constants and then resistances, each from fast to slow, so that a process shows as a shape."""
_FULL_COLOUR_PCT = 30
_LOOKS = {
    "Moved": (RED, "diamond"),
    "Within normal": (BLUE, "circle"),
    "As measured": (GREY, "M-1.4,-0.25H1.4V0.25H-1.4Z"),
}
_TIPS = [alt.Tooltip("exact:N", title="Shift"), alt.Tooltip("as_measured:N", title="As measured")]


def pattern_chart(pattern: Pattern) -> Any | None:
    """Each metric's shift, over the band where normal batches lie. None for a batch that was not compared."""
    if not pattern:
        return None
    rows = pd.DataFrame(_rows(pattern))
    points = rows.assign(group=np.where(rows["moved"], "Moved", "Within normal"))
    if (rows["measured"] - rows["pct"]).abs().max() >= 1:
        points = pd.concat([rows.assign(pct=rows["measured"], group="As measured"), points])
    title, x = "Shift from the normal batches (%)", _metric_axis(rows, "bottom")
    y = alt.Y("pct:Q", title=title, scale=alt.Scale(padding=24, nice=False), axis=alt.Axis(tickCount=6))
    band, moved = (
        alt.Chart(rows).mark_bar(color=GREY, opacity=0.2),
        alt.Chart(rows[rows["moved"]]).encode(x, y),
    )
    return alt.layer(
        band.encode(x, alt.Y("low:Q", title=title), y2="high:Q"),
        zero_line(alt.Y).encode(y=alt.Y("zero:Q", title=title)),
        moved.mark_rule(color=RED, strokeWidth=2).encode(y2=alt.datum(0)),
        alt.Chart(points)
        .mark_point(filled=True, size=110, opacity=1)
        .encode(x, y, *by_group(points["group"].unique(), _LOOKS), tooltip=_TIPS),
        *(
            moved.transform_filter(side).mark_text(dy=dy, color=INK, fontSize=11).encode(text="shift:N")
            for side, dy in ((alt.datum.pct >= 0, -13), (alt.datum.pct < 0, 14))
        ),
    ).properties(height=230)


def pattern_map(batches: Sequence[BatchAssessment]) -> Any | None:
    """A row a batch and a column a metric. Only what moved is coloured."""
    rows = pd.DataFrame(
        row | {"batch": f"{batch.batch}{', bad cells' if batch.rests_on_bad_cells else ''} · {batch.cause}"}
        for batch in batches
        for row in _rows(batch.telling_pattern)
    )
    if rows.empty:
        return None
    rows["shade"] = rows["pct"].where(rows["moved"], 0)
    rows["ink"] = np.select(
        [rows["shade"].abs() > 0.6 * _FULL_COLOUR_PCT, rows["moved"]], ["white", INK], GREY
    )
    labels = rows["batch"].unique().tolist()
    y = alt.Y(
        "batch:N",
        title=None,
        scale=alt.Scale(domain=labels),
        axis=alt.Axis(labelLimit=200, labelOverlap=False),
    )
    base = alt.Chart(rows).encode(_metric_axis(rows, "top"), y, tooltip=_TIPS)
    shades = alt.Scale(
        domain=[-_FULL_COLOUR_PCT, 0, _FULL_COLOUR_PCT],
        range=[BLUE, "#f4f6f8", RED],
        clamp=True,
        interpolate="rgb",
    )
    return alt.layer(
        base.mark_rect(stroke="white", strokeWidth=2).encode(
            fill=alt.Fill("shade:Q", scale=shades, legend=None)
        ),
        base.mark_text(fontSize=12).encode(text="shift:N", color=alt.Color("ink:N", scale=None)),
    ).properties(height=max(32 * len(labels) - 30, 10))


def _metric_axis(rows: pd.DataFrame, side: Any) -> alt.X:
    present = list(rows["metric"].unique())
    ordered = [label for label in (metric_of(name).label for name in _ORDER) if label in present]
    labels = list(dict.fromkeys([*ordered, *present]))
    axis = alt.Axis(orient=side, labelAngle=0, labelOverlap=False)
    return alt.X("metric:N", title=None, scale=alt.Scale(domain=labels), axis=axis)


def _rows(pattern: Pattern) -> list[dict[str, Any]]:
    return [
        {
            "metric": metric_of(metric).label,
            "pct": deviation.pct,
            "measured": deviation.measured_pct,
            "low": -deviation.normal_pct,
            "high": deviation.normal_pct,
            "shift": f"{deviation.pct:+.0f}".replace("-", "−") if abs(deviation.pct) > 0.5 else "0",
            "exact": signed_pct(deviation.pct),
            "as_measured": signed_pct(deviation.measured_pct),
            "moved": deviation.moved,
        }
        for metric, deviation in pattern.items()
    ]

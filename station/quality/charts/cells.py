"""Cells as points. A failed one has a mark of its own, and one beyond an axis is an arrow on its edge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from analytics.quality.describing import plotted_range
from station.core.recipe.limit import Limit, show_edge
from station.quality.charts.style import INK, RED, by_group, value_scale
from station.quality.display.tables import heading
from station.quality.wording.phrases import metric_of

KEY = "Dashed lines are the limits in force, and an arrow stands for a cell beyond the axis."
_FAILED = "Failed cell"
_CROSS = "M-1,-.7L-.7,-1L0,-.3L.7,-1L1,-.7L.3,0L1,.7L.7,1L0,.3L-.7,1L-1,.7L-.3,0Z"
_ARROW = "M0,0L1,1.2H.3V2.6H-.3V1.2H-1Z"
_FARTHEST_LIMIT_SPANS = 3


@dataclass(frozen=True)
class ValueAxis:
    """In the unit that people read."""

    metric: str
    low: float
    high: float
    limit: Limit | None

    @classmethod
    def of(cls, metric: str, values: pd.Series, limit: Limit | None, *also: float) -> "ValueAxis":
        """It reaches the limits, unless that would flatten the cells."""
        low, high = plotted_range(values.to_numpy(), *also)
        reach, scale = _FARTHEST_LIMIT_SPANS * (high - low), metric_of(metric).scale
        near = [edge * scale for edge in _edges(limit) if low - reach < edge * scale < high + reach]
        return cls(metric, *plotted_range(values.to_numpy(), *also, *near), limit)

    def encoding(self, channel: type[alt.X] | type[alt.Y], field: str) -> Any:
        axis = alt.Axis(tickCount=6) if channel is alt.X else alt.Undefined
        return channel(
            f"{field}:Q", title=heading(self.metric), scale=value_scale((self.low, self.high)), axis=axis
        )

    def limit_layers(self, channel: type[alt.X] | type[alt.Y]) -> list[Any]:
        shown, layers = metric_of(self.metric), []
        for edge in _edges(self.limit):
            at, label = edge * shown.scale, f"limit {show_edge(shown, edge)}"
            is_seen, is_high = self.low <= at <= self.high, 2 * at > self.low + self.high
            base = alt.Chart(
                pd.DataFrame({"at": [at], "label": [label if is_seen else f"{label}, off the axis"]})
            )
            base = base.encode(self.encoding(channel, "at"))
            text: dict[str, Any] = {"color": RED, "fontSize": 10, "opacity": 0.9}
            if channel is alt.Y:
                words = base.mark_text(align="left", dx=3, dy=8 if is_high else -7, **text).encode(
                    x=alt.value(0)
                )
            else:
                align: Any = "right" if is_high else "left"
                words = base.mark_text(align=align, dx=-3 if is_high else 3, dy=-6, **text).encode(
                    y=alt.value("height")
                )
            layers += [base.mark_rule(color=RED, strokeDash=[5, 3], opacity=0.7)] * is_seen
            layers.append(words.encode(text="label:N"))
        return layers


def cell_layers(
    points: pd.DataFrame,
    beyond: Mapping[int, pd.Series],
    looks: Mapping[str, tuple[str, str]],
    encodings: Sequence[Any],
    tips: Sequence[Any],
    size: int,
) -> list[Any]:
    """`points` has `group` and `failed`. `beyond` marks those past an edge, by its bearing in degrees."""
    points = points.assign(angle=np.select(list(beyond.values()), list(beyond), -1))
    is_inside, has_failed = points["angle"] < 0, points["failed"].astype(bool)
    groups = [*points["group"].unique(), *[_FAILED] * bool(has_failed.any())]
    colour, shape = by_group(groups, {**looks, _FAILED: (INK, _CROSS)})
    passed, failed, outside = (
        points[is_inside & ~has_failed],
        points[is_inside & has_failed],
        points[~is_inside],
    )
    dots = alt.Chart(passed).mark_point(filled=True, size=size, opacity=0.55)
    # A cross keeps its group's colour.
    crosses = alt.Chart(failed).mark_point(filled=True, shape=_CROSS, size=2 * size, opacity=0.95)
    arrows = alt.Chart(outside).mark_point(filled=True, shape=_ARROW, size=80, opacity=0.9)
    arrows = arrows.encode(angle=alt.Angle("angle:Q", scale=None))
    layers = [dots.encode(shape), *[crosses] * bool(len(failed)), *[arrows] * bool(len(outside))]
    return [layer.encode(*encodings, colour, tooltip=list(tips)) for layer in layers]


def beyond(values: pd.Series, axis: ValueAxis, *, is_upright: bool = True) -> dict[int, pd.Series]:
    high, low = (0, 180) if is_upright else (90, 270)
    return {high: values > axis.high, low: values < axis.low}


def _edges(limit: Limit | None) -> list[float]:
    return [edge for edge in (limit.min, limit.max) if edge is not None] if limit else []

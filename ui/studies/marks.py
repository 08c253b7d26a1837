"""What the studies' charts share."""

from typing import Any

import altair as alt
import pandas as pd

BLUE, ORANGE, GREEN, PINK, YELLOW, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#8a94a0"
MODE_COLOURS = (BLUE, ORANGE, GREEN, PINK, YELLOW)
MODE_SHAPES = ("circle", "square", "triangle-up", "diamond", "cross")
HEIGHT_PX = 360
_MAX_POINTS = 1500


def thinned(points: pd.DataFrame, by: str) -> pd.DataFrame:
    """Evenly through the order of one column, so that the browser is never sent more than it can draw."""
    return points.sort_values(by).iloc[:: len(points) // _MAX_POINTS + 1]


def free_scale(**options: Any) -> alt.Scale:
    return alt.Scale(zero=False, **options)


def keyed(
    field: str, names: list[str], colours: Any = MODE_COLOURS, shapes: Any = MODE_SHAPES
) -> dict[str, Any]:
    """Colour and shape together, with one legend, so that neither has to be relied on alone."""
    legend = alt.Legend(orient="bottom", title=None, labelLimit=300)
    return {
        "color": alt.Color(
            f"{field}:N", scale=alt.Scale(domain=names, range=list(colours[: len(names)])), legend=legend
        ),
        "shape": alt.Shape(
            f"{field}:N", scale=alt.Scale(domain=names, range=list(shapes[: len(names)])), legend=legend
        ),
    }

"""A small histogram with its limits, for a row of a checklist. It needs no chart library."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.arrays import Floats
from station.core.recipe.limit import Limit

WIDTH_PX, HEIGHT_PX = 180, 36
_BINS = 28
_LEAST_BAR_PX = 3
"""One bad cell among thousands must still be seen."""
_MARGIN_PX = 6
_FARTHEST_RANGES = 1.5
_INSIDE, _OUTSIDE, _LINE, _AXIS = "#1660b8", "#c8401e", "#1c2733", "#aab2bc"


def histogram_svg(values: ArrayLike, limit: Limit | None) -> str:
    """Gives an SVG with no text in it, or "" if there is no value. Values and limit have the same unit.

    A limit is a dashed line, and values outside it are red. One that lies far away is drawn at the edge.
    """
    numbers = np.asarray(values, dtype=float)
    if not (numbers := numbers[np.isfinite(numbers)]).size:
        return ""
    lowest = -np.inf if limit is None or limit.min is None else limit.min
    highest = np.inf if limit is None or limit.max is None else limit.max
    limits = [each for each in (lowest, highest) if np.isfinite(each)]
    start, end = _axis(numbers, limits)
    # A limit is also the edge of a bin, so that no bar holds both good and bad cells.
    grid = np.linspace(start, end, _BINS + 1)
    step = grid[1] - grid[0]
    edges = np.unique([*(at for at in grid if all(abs(at - each) > step / 2 for each in limits)), *limits])
    # A value right on the upper limit has passed, so it goes in the bin below.
    bins = np.clip(np.searchsorted(edges, numbers, "right") - 1 - (numbers == highest), 0, len(edges) - 2)
    counts = np.bincount(bins, minlength=len(edges) - 1)
    heights_px = (density := counts / np.diff(edges)) / density.max() * (HEIGHT_PX - 4)

    def x_px(value: float) -> float:
        return _MARGIN_PX + (value - start) / (end - start) * (WIDTH_PX - 2 * _MARGIN_PX)

    shapes = [f'<path d="M0 {HEIGHT_PX - 0.5}H{WIDTH_PX}" stroke="{_AXIS}"/>']
    for at in np.flatnonzero(counts):
        left, right, height = x_px(edges[at]), x_px(edges[at + 1]), max(_LEAST_BAR_PX, heights_px[at])
        colour = _INSIDE if lowest <= edges[at] < highest else _OUTSIDE
        shapes.append(
            f'<rect x="{left:.1f}" y="{HEIGHT_PX - height:.1f}" width="{max(right - left - 0.6, 1):.1f}" '
            f'height="{height:.1f}" fill="{colour}"/>'
        )
    shapes += [
        f'<line x1="{x:.1f}" x2="{x:.1f}" y1="0" y2="{HEIGHT_PX}" stroke="{_LINE}" stroke-dasharray="3 2"/>'
        for x in map(x_px, limits)
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH_PX}" height="{HEIGHT_PX}" '
        f'viewBox="0 0 {WIDTH_PX} {HEIGHT_PX}">{"".join(shapes)}</svg>'
    )


def _axis(numbers: Floats, limits: list[float]) -> tuple[float, float]:
    """It holds the limits and the bulk of the values, with room for a bar beyond each limit."""
    bulk = [*np.quantile(numbers, [0.1, 0.9], method="nearest"), *limits]
    width = max(bulk) - min(bulk) or float(np.ptp(numbers)) or abs(bulk[0]) / 10 or 1.0
    start = min(max(numbers.min(), min(bulk) - _FARTHEST_RANGES * width), *bulk)
    end = max(min(numbers.max(), max(bulk) + _FARTHEST_RANGES * width), *bulk)
    room = 0.05 * (end - start or width)
    return float(start - room), float(end + room)

"""The accepted range of one metric."""

from typing import Self

from pydantic import model_validator

from analytics.metrics import Metric
from station.core.files.toml import Section

_EXACT_DIGITS = 12


class Limit(Section):
    """In the metric's SI unit. Either side may be left open."""

    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("give a min, a max or both.")
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError(f"min ({self.min:g}) must be below max ({self.max:g}).")
        return self

    def holds(self, value: float) -> bool:
        """False for NaN."""
        return (self.min is None or value >= self.min) and (self.max is None or value <= self.max)

    def is_near_edge(self, value: float, share: float) -> bool:
        """Within `share` of the range's width from an edge, or of the edge's value where there is one."""
        edges = [edge for edge in (self.min, self.max) if edge is not None]
        width = edges[1] - edges[0] if len(edges) == 2 else abs(edges[0])
        return any(abs(value - edge) < share * width for edge in edges)

    def show(self, metric: Metric) -> str:
        if self.min is not None and self.max is not None:
            return f"{show_edge(metric, self.min)}–{show_edge(metric, self.max)} {metric.unit}"
        sides = (("≥", self.min), ("≤", self.max))
        return next(
            f"{sign} {show_edge(metric, edge)} {metric.unit}" for sign, edge in sides if edge is not None
        )

    def show_value(self, metric: Metric, value: float) -> str:
        """With the digits that it takes to see on which side of the limit it lies."""
        for digits in range(4, _EXACT_DIGITS):
            number = f"{value * metric.scale:#.{digits}g}".rstrip(".")
            if self.holds(in_si(metric, float(number))) == self.holds(value):
                break
        return f"{number} {metric.unit}"


def show_edge(metric: Metric, edge: float) -> str:
    """In full, so that the limit that is read is the one that grades."""
    return f"{edge * metric.scale:.{_EXACT_DIGITS}g}"


def in_si(metric: Metric, number: float) -> float:
    """From the unit that is shown, with none of the division's noise."""
    return float(f"{number / metric.scale:.{_EXACT_DIGITS}g}")

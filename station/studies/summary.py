"""What every study's result holds, so that the commands and the pages say the same."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analytics.metrics import Metric
from station.quality.display.tables import Table
from station.quality.wording.phrases import metric_of

_MODE_KINDS = {"tau": ("τ", "s", 1.0), "r": ("R", "mΩ", 1e3), "c": ("C", "F", 1.0)}
_OTHERS = {
    "recovery_v": Metric("Recovery voltage", "mV", 1e3),
    "checkup": Metric("Checkup number", ""),
    "soh_pct": Metric("SOH", "%"),
    "capacity_ah": Metric("Capacity", "Ah"),
}


@dataclass(frozen=True, eq=False)
class Summary:
    """Each study's result adds the values that its charts need."""

    findings: Sequence[str]
    tables: Sequence[Table]
    json: Mapping[str, Any]
    """The keys are public: only add to them."""


def shown_as(column: str) -> Metric:
    """`metric_of`, and the columns that only studies show."""
    if mode := re.fullmatch(r"(tau|r|c)([1-5])_[a-z]+", column):
        symbol, unit, scale = _MODE_KINDS[mode[1]]
        return Metric(symbol + "₁₂₃₄₅"[int(mode[2]) - 1], unit, scale)
    return _OTHERS.get(column) or metric_of(column)


def number(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else "–"

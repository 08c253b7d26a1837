"""The form of a summary, and the names that people see."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analytics.metrics import METRICS, Metric

_MODE_KINDS = {"tau": ("τ", "s", 1.0), "r": ("R", "mΩ", 1e3), "c": ("C", "F", 1.0)}
_OTHERS = {
    "recovery_v": Metric("Recovery voltage", "mV", 1e3),
    "checkup": Metric("Checkup number", ""),
    "soh_pct": Metric("SOH", "%"),
    "capacity_ah": Metric("Capacity", "Ah"),
}


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""


@dataclass(frozen=True)
class Summary:
    findings: Sequence[str]
    tables: Sequence[Table]
    json: Mapping[str, Any]
    """The keys are public: only add to them."""


def shown_as(column: str) -> Metric:
    if mode := re.fullmatch(r"(tau|r|c)([1-5])_[a-z]+", column):
        symbol, unit, scale = _MODE_KINDS[mode[1]]
        return Metric(symbol + "₁₂₃₄₅"[int(mode[2]) - 1], unit, scale)
    return METRICS.get(column) or _OTHERS[column]


def model_label(name: str) -> str:
    return name.replace("tau", "τ").replace("+", " + ") + ("" if "+" in name else " alone")


def number(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else "–"

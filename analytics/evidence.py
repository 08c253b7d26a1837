"""What each flag spoils. A flag doubts the metrics whose evidence it spoils.

Grading, statistics, studies and screens all ask here. Flags are stored, so keep each one's meaning.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from analytics.metrics import FITTED, MAX_STATES, METRICS, MODE_COLUMNS, Evidence

UNCORRECTED = "uncorrected"
"""The flag of a test that has a verdict, though its recipe could not carry its values to 25 °C."""

_ALL = ~Evidence(0)
_MODE_OF = {pattern.format(mode): mode for pattern in MODE_COLUMNS for mode in range(1, MAX_STATES + 1)}

NEEDS: dict[str, Evidence] = {
    **{name: metric.needs for name, metric in METRICS.items()},
    **dict.fromkeys(("v_inf_v", *_MODE_OF), FITTED),
}
"""By column. A mode's τ, R and C also need that mode, which a flag that starts with `tauN_` spoils."""

SPOILS: dict[str, Evidence] = {
    "no_rest_before": Evidence.RESTED_VOLTAGE,
    "clipped_ocv": Evidence.RESTED_VOLTAGE,
    "stray_ocv": Evidence.RESTED_VOLTAGE,
    "no_current": Evidence.CURRENT,
    "unsteady_current": Evidence.CURRENT,
    "stray_load": Evidence.LOADED_VOLTAGE,
    "clipped_load": Evidence.LOADED_VOLTAGE,
    "no_load_voltage": Evidence.LOADED_VOLTAGE,
    "no_voltage_step": Evidence.RESTED_VOLTAGE | Evidence.LOADED_VOLTAGE,
    "late_edge": Evidence.EDGE,
    "stray_edge": Evidence.EDGE,
    **dict.fromkeys(
        ("no_rest_after", "late_rest", "clock_jump", "coarse_clock", "other_rate", "stray_rest"),
        Evidence.EDGE | Evidence.CURVE,
    ),
    **dict.fromkeys(("short_rest", "gap", "coarse_sampling", "too_short", "missing_samples"), Evidence.CURVE),
    **dict.fromkeys(("flat", "clipped", "step", "spike"), Evidence.CURVE),
    **dict.fromkeys(("not_converged", "poor_residual", "reverses", "wrong_direction"), Evidence.CURVE),
    UNCORRECTED: Evidence.TEMPERATURE,
}
"""By flag. One that is not listed, as from an imported table, spoils everything."""

_MODE_FLAG = re.compile(r"tau(\d)_")


@lru_cache
def needs(metric: str, evidence: Evidence) -> bool:
    """Whether the metric rests on any of this evidence."""
    return bool(NEEDS[metric] & evidence)


def mode_of(metric: str) -> int | None:
    return _MODE_OF.get(metric)


@lru_cache(maxsize=4096)
def concerns(flag: str, metric: str) -> bool:
    if mode := _MODE_FLAG.match(flag):
        return int(mode[1]) == mode_of(metric)
    return needs(metric, SPOILS.get(flag, _ALL))


def harmless_flags(metric: str) -> str:
    """A regular expression for each flag that does not concern the metric, for use in SQL."""
    modes = "".join(str(mode) for mode in range(10) if mode != mode_of(metric))
    return "|".join([f"tau[{modes}]_[^ ]*", *(flag for flag in SPOILS if not concerns(flag, metric))])


def doubted_columns(flags: Iterable[str]) -> frozenset[str]:
    return frozenset(metric for flag in flags for metric in NEEDS if concerns(flag, metric))


def flags_in(text: str) -> tuple[str, ...]:
    """From a table's cell, with any separator."""
    return tuple(re.findall(r"\w+", text))

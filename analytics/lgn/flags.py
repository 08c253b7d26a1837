"""When a converged fit is still not to be trusted. A flag that starts with `tauN_` concerns one mode."""

import math
from collections.abc import Mapping

import numpy as np

from analytics.arrays import Booleans, Floats

_FASTEST_SPACINGS = 0.5
_SLOWEST_WINDOWS = 1.5
_MERGED_RATIO = 1.5
_LARGEST_RELATIVE_ERROR = 0.15
_LARGEST_NRMSE = 0.015
_LARGEST_REVERSAL = 0.01


def mode_flags(log_tau: Floats, log_tau_se: Floats, recovery: Floats, spacing: float) -> dict[str, Booleans]:
    """Arrays are (states, N), with τ in windows. `recovery` is how far each mode moves the voltage."""
    close = np.diff(log_tau, axis=0, prepend=-np.inf, append=np.inf) < math.log(_MERGED_RATIO)
    doubts = {
        "too_fast": log_tau < math.log(_FASTEST_SPACINGS * spacing),
        "too_slow": log_tau > math.log(_SLOWEST_WINDOWS),
        "merged": close[:-1] | close[1:],
        "wrong_sign": recovery * recovery.sum(0) < 0,
        "uncertain": ~(log_tau_se <= _LARGEST_RELATIVE_ERROR),
    }
    return {
        f"tau{mode + 1}_{name}": raised[mode]
        for mode in range(len(log_tau))
        for name, raised in doubts.items()
    }


def curve_flags(model: Floats, nrmse: Floats, converged: Booleans) -> dict[str, Booleans]:
    """`model` is the fitted curve at ascending times, (times, N), in shares of the trace's range."""
    travel = np.abs(np.diff(model, axis=0)).sum(0)
    return {
        "not_converged": ~converged,
        "poor_residual": ~(nrmse <= _LARGEST_NRMSE),
        # A wrong sign that turns the curve round spoils the recovery too, not only its own τ.
        "reverses": (travel - np.abs(model[-1] - model[0])) / 2 > _LARGEST_REVERSAL,
    }


def name_flags(raised: Mapping[str, Booleans]) -> list[tuple[str, ...]]:
    """From one array a flag to one tuple a trace."""
    names, table = list(raised), np.array(list(raised.values()))
    flags: list[tuple[str, ...]] = [()] * table.shape[1]
    for row in np.flatnonzero(table.any(0)):
        flags[row] = tuple(names[index] for index in np.flatnonzero(table[:, row]))
    return flags

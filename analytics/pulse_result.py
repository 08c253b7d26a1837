"""What goes into and comes out of the fit of one pulse. Importing this does not import PyTorch."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Booleans, Floats
from analytics.evidence import concerns

_EDGE_S = 1e-7


@dataclass(frozen=True)
class FitSettings:
    """Samples from `blank_s` to `window_s` after the pulse are fitted with `states` modes."""

    states: int = 3
    blank_s: float = 0.01
    window_s: float = 40.0

    def selects(self, time_s: Floats) -> Booleans:
        """The samples to fit. The margin keeps a sample on an edge in, however its time was rounded."""
        return (time_s > 0) & (time_s >= self.blank_s - _EDGE_S) & (time_s <= self.window_s + _EDGE_S)


@dataclass(frozen=True)
class PulseFit:
    values: Mapping[str, float]
    """By the names of `FIT_COLUMNS`. A number that could not be found is left out."""
    flags: tuple[str, ...]
    """Why not to trust some of the values. `analytics.evidence` says which."""

    def doubts_about(self, metric: str) -> tuple[str, ...]:
        """The flags that make this metric unsound."""
        return tuple(flag for flag in self.flags if concerns(flag, metric))


def mode_curves_v(values: Mapping[str, float | None], time_s: Floats) -> Floats:
    """Each fitted mode's share of the voltage, (states, T). Their sum plus `v_inf_v` is the fitted curve."""
    curves_v = []
    mode = 1
    while (tau_s := values.get(f"tau{mode}_s")) and (amplitude_v := values.get(f"amplitude{mode}_v")):
        curves_v.append(amplitude_v * np.exp(-time_s / tau_s))
        mode += 1
    return np.array(curves_v).reshape(-1, time_s.size)

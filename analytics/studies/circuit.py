"""The impedance of a fitted circuit: Z = R₀ + Σ Rᵢ / (1 + jωτᵢ)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Booleans, Floats
from analytics.errors import UnusableDataError
from analytics.metrics import MAX_STATES

_POINTS_A_DECADE = 16
_DECADES_BEYOND = 2


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequency_hz: Floats
    re_ohm: Floats
    neg_im_ohm: Floats


def circuit_modes(values: Mapping[str, float]) -> tuple[Floats, Floats]:
    """Each mode's τ and R."""
    modes = [mode for mode in range(1, MAX_STATES + 1) if f"tau{mode}_s" in values]
    needed = ["r0_ohm", "tau1_s", *(f"r{mode}_ohm" for mode in modes)]
    if missing := [name for name in needed if name not in values]:
        raise UnusableDataError(f"The test has no {', '.join(missing)}, so it gives no circuit.")
    return (
        np.array([values[f"tau{mode}_s"] for mode in modes]),
        np.array([values[f"r{mode}_ohm"] for mode in modes]),
    )


def circuit_spectrum(values: Mapping[str, float]) -> Spectrum:
    """Over whole decades, far enough past the fastest and slowest mode to close both arcs."""
    tau_s, branch_ohm = circuit_modes(values)
    corners = np.log10(1 / (2 * math.pi * tau_s))
    lowest, highest = round(corners.min()) - _DECADES_BEYOND, round(corners.max()) + _DECADES_BEYOND
    frequency_hz = np.logspace(lowest, highest, (highest - lowest) * _POINTS_A_DECADE + 1)
    arcs_ohm = branch_ohm / (1 + 2j * math.pi * frequency_hz[:, None] * tau_s)
    impedance_ohm = values["r0_ohm"] + arcs_ohm.sum(1)
    return Spectrum(frequency_hz, impedance_ohm.real, -impedance_ohm.imag)


@dataclass(frozen=True)
class SeenBand:
    """The frequencies that a rest can see. Outside them the curve is the circuit's guess."""

    lowest_hz: float
    highest_hz: float

    @classmethod
    def of(cls, fitted_time_s: Floats) -> "SeenBand":
        """A mode shows if its τ lies between the first sample (or the sample step) and the last."""
        fastest_s = max(fitted_time_s[0], fitted_time_s[1] - fitted_time_s[0])
        return cls(float(1 / (2 * math.pi * fitted_time_s[-1])), float(1 / (2 * math.pi * fastest_s)))

    def holds(self, frequency_hz: Floats) -> Booleans:
        return (frequency_hz >= self.lowest_hz) & (frequency_hz <= self.highest_hz)

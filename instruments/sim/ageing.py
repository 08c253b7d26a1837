"""What cycling does to a virtual cell. The shapes are plausible, and fitted to no real cell."""

from dataclasses import dataclass

import numpy as np

from instruments.sim.causes import Factors

_RATED_CYCLES = 1000
_STEADY_LOSS, _KNEE_LOSS = 0.12, 0.05
"""The shares of its capacity that a usual cell has lost by then, to film growth and to its knee."""
_LOSS_SIGMA, _RISE_SIGMA = 0.3, 0.15
_RISE_PER_LOSS = np.array([0.8, 1.5, 0.6, 2.0])
"""Of the ohmic resistance, and of each mode's."""


@dataclass(frozen=True)
class Wear:
    soh_pct: float
    factors: Factors


def wear_after(cycles: int, own: np.random.Generator) -> Wear:
    """`own` is the cell's generator, so that it keeps its pace from one checkup to the next."""
    life = cycles / _RATED_CYCLES
    steady, knee = np.exp(_LOSS_SIGMA * own.standard_normal(2))
    kept = np.exp(-_STEADY_LOSS * steady * life**0.7 - _KNEE_LOSS * knee * life**2)
    ohmic, *modes = 1 + (1 - kept) * _RISE_PER_LOSS * np.exp(_RISE_SIGMA * own.standard_normal(4))
    # The capacitances stay, so each τ = RC rises with its R.
    return Wear(float(100 * kept), Factors(ohmic, tuple(modes), tuple(modes)))

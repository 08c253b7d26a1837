"""What a defect, or another state of charge, does to a virtual cell."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np


@dataclass(frozen=True)
class Factors:
    """What the usual cell's parameters are multiplied by. The modes ascend in τ."""

    ohmic: float = 1.0
    tau: tuple[float, float, float] = (1.0, 1.0, 1.0)
    branch: tuple[float, float, float] = (1.0, 1.0, 1.0)


class Cause(StrEnum):
    OHMIC = "ohmic"
    INTERFACE = "interface"
    DIFFUSION = "diffusion"
    ELECTROLYTE = "electrolyte"


_TYPICAL = {
    Cause.OHMIC: Factors(ohmic=1.19),
    # Slow charge transfer across an unchanged double layer: τ = RC rises with R.
    Cause.INTERFACE: Factors(tau=(1.33, 1.0, 1.0), branch=(1.33, 1.0, 1.0)),
    Cause.DIFFUSION: Factors(branch=(1.0, 1.36, 1.14)),
    # It conducts less, and its concentration evens out more slowly.
    Cause.ELECTROLYTE: Factors(ohmic=1.09, tau=(1.0, 1.04, 1.07), branch=(1.0, 1.03, 1.01)),
}


@dataclass(frozen=True)
class Defect:
    batch: str
    cause: Cause
    severity: float = 1.0
    """A multiple of the typical defect's shifts."""
    share: float = 1.0
    """Each cell's chance of having it."""

    @property
    def factors(self) -> Factors:
        typical = _TYPICAL[self.cause]
        ohmic, *modes = 1 + self.severity * (np.array([typical.ohmic, *typical.tau, *typical.branch]) - 1)
        return Factors(ohmic, tuple(modes[:3]), tuple(modes[3:]))


USUAL_CHARGE_PCT = 30.0
# R_pulse follows a real NCA cell at the same voltages: nearly flat down to 3.6 V, then ever steeper.
_CHARGE_PCT, _OCV_V, _R_PULSE, _TAU1 = np.array(
    [
        (5, 3.34, 4.2, 4.0),
        (10, 3.39, 1.9, 1.35),
        (15, 3.46, 1.45, 1.1),
        (USUAL_CHARGE_PCT, 3.60, 1.0, 1.0),
        (50, 3.77, 1.1, 1.0),
        (75, 3.95, 1.23, 1.0),
        (95, 4.10, 1.26, 1.0),
    ]
).T
CHARGE_RANGE_PCT = float(_CHARGE_PCT[0]), float(_CHARGE_PCT[-1])


def ocv_at(charge_pct: float) -> float:
    return float(np.interp(charge_pct, _CHARGE_PCT, _OCV_V))


def factors_at(charge_pct: float) -> Factors:
    r_pulse, tau1 = (float(np.exp(np.interp(charge_pct, _CHARGE_PCT, np.log(f)))) for f in (_R_PULSE, _TAU1))
    # Most of the rise falls on the diffusion branches. These weights add up to R_pulse's.
    rise = r_pulse - 1
    return Factors(1 + 0.11 * rise, (tau1, 1.0, 1.0), (1 + 0.2 * rise, 1 + 2.86 * rise, 1 + rise))

"""Virtual cells. A cell's parameters follow from the seed, its batch and its serial alone."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from instruments.roles import Readings
from instruments.sim.ageing import Wear, wear_after
from instruments.sim.causes import USUAL_CHARGE_PCT, Defect, Factors, factors_at, ocv_at
from instruments.sim.cell_type import CellType

_TAU_S = np.array([0.09, 2.0, 15.0])
_BRANCH_OHM = np.array([0.0052, 0.0020, 0.0076])
_OHMIC_OHM = 0.029
USUAL_TYPE = CellType()
# Each mode is a spread of relaxation times, so the cell is not exactly the model that is fitted.
_SPREAD = np.exp(0.2 * np.arange(-2, 3))
_SPREAD_WEIGHTS = np.array([1, 4, 6, 4, 1]) / 16
_CELL_SIGMA, _BATCH_SIGMA = 0.04, 0.015
_TAU_ACTIVATION_MEV = np.array([234.0, 0.0, 152.0])
_BRANCH_ACTIVATION_MEV = np.array([335.0, 100.0, 175.0])
_OHMIC_ACTIVATION_MEV = 50.0
_BOLTZMANN_MEV_PER_K = 0.08617333
_ODD_TAU1, _ODD_BRANCHES = 0.79, 1.68


def seeded(*key: object) -> np.random.Generator:
    return np.random.default_rng(list(hashlib.sha256(repr(key).encode()).digest()))


@dataclass(frozen=True, eq=False)
class Cell:
    ocv_v: float
    ohmic_ohm: float
    tau_s: Readings
    branch_ohm: Readings
    temperature_c: float
    cell_type: CellType = USUAL_TYPE


@dataclass(frozen=True)
class Population:
    seed: int = 0
    odd_batches: frozenset[str] = frozenset(map(str, range(21, 26)))
    bad_share: float = 0.02
    room_c: float = 25.0
    warm_batches_k: Mapping[str, float] = field(default_factory=dict)
    channel_bias_pct: Mapping[int, float] = field(default_factory=dict)
    """A channel that makes every cell's time constants and resistances read this much high."""
    defects: tuple[Defect, ...] = ()
    charges_pct: Mapping[str, float] = field(default_factory=dict)
    """The state of charge of each batch that does not arrive at the usual one."""
    cycles: int = 0
    """Of charge and discharge, that every cell has been through."""

    def cell(
        self,
        serial: str,
        batch: str,
        channel: int,
        *,
        bad: bool | None = None,
        cell_type: CellType = USUAL_TYPE,
    ) -> Cell:
        own, lot = seeded(self.seed, "cell", serial), seeded(self.seed, "batch", batch)
        scale = np.exp(_CELL_SIGMA * own.standard_normal(5) + _BATCH_SIGMA * lot.standard_normal(5))
        scale *= 1 + self.channel_bias_pct.get(channel, 0.0) / 100
        scale[3:] *= cell_type.dcir_ohm / USUAL_TYPE.dcir_ohm
        tau_s, branch_ohm = _TAU_S * scale[:3], _BRANCH_OHM * scale[3]
        ohmic_ohm, charge_pct = _OHMIC_OHM * scale[4], self.charges_pct.get(batch, USUAL_CHARGE_PCT)
        ocv_v = ocv_at(charge_pct) + 0.003 * own.standard_normal() + 0.01 * lot.standard_normal()
        temperature_c = self.room_c + self.warm_batches_k.get(batch, 0.0) + 0.15 * own.standard_normal()
        unlucky, in_kinetics, severity = own.random(3)
        if batch in self.odd_batches:
            tau_s[0] *= _ODD_TAU1
            branch_ohm *= _ODD_BRANCHES
        if unlucky < self.bad_share if bad is None else bad:
            if in_kinetics < 0.5:
                tau_s[0] *= 0.7 - 0.1 * severity
            else:
                branch_ohm *= 1.5 + 0.4 * severity
        for factors in (factors_at(charge_pct), self.wear(serial).factors, *self._planted(serial, batch)):
            ohmic_ohm *= factors.ohmic
            tau_s *= factors.tau
            branch_ohm *= factors.branch
        per_mev = (1 / (temperature_c + 273.15) - 1 / 298.15) / _BOLTZMANN_MEV_PER_K
        return Cell(
            ocv_v=cell_type.ocv_v + cell_type.ocv_swing * (ocv_v - USUAL_TYPE.ocv_v),
            ohmic_ohm=float(ohmic_ohm * np.exp(_OHMIC_ACTIVATION_MEV * per_mev)),
            tau_s=np.outer(tau_s * np.exp(_TAU_ACTIVATION_MEV * per_mev), _SPREAD).ravel(),
            branch_ohm=np.outer(
                branch_ohm * np.exp(_BRANCH_ACTIVATION_MEV * per_mev), _SPREAD_WEIGHTS
            ).ravel(),
            temperature_c=temperature_c,
            cell_type=cell_type,
        )

    def wear(self, serial: str) -> Wear:
        return wear_after(self.cycles, seeded(self.seed, "wear", serial))

    def _planted(self, serial: str, batch: str) -> Iterator[Factors]:
        for defect in self.defects:
            # A generator of its own, so that a defect changes nothing else about any cell.
            if (
                defect.batch == batch
                and seeded(self.seed, defect.cause.value, serial).random() < defect.share
            ):
                yield defect.factors

"""What other people's instruments read on a virtual cell: its true values, with their noise."""

import numpy as np
from numpy.typing import NDArray

from instruments.roles import Readings
from instruments.sim.population import Population, seeded

_CAPACITY_AH, _CAPACITY_SIGMA = 4.9, 0.005
_CYCLER_NOISE, _IMPEDANCE_NOISE, _OCV_NOISE_V = 0.001, 0.002, 0.0001
_USUAL_LOSS_V_PER_DAY, _LEAK_V_PER_DAY = 0.00005, 0.0004
_NO_CHANNEL = 0


class VirtualLab:
    """Measures one cell, of the usual type."""

    def __init__(self, population: Population, serial: str, batch: str) -> None:
        self._population, self._serial = population, serial
        self._cell = population.cell(serial, batch, _NO_CHANNEL)

    def capacity_ah(self) -> float:
        population = self._population
        new_ah = _CAPACITY_AH * seeded(population.seed, "capacity", self._serial).normal(1, _CAPACITY_SIGMA)
        soh_pct = population.wear(self._serial).soh_pct
        return new_ah * soh_pct / 100 * self._noise("capacity").normal(1, _CYCLER_NOISE)

    def impedance_ohm(self, frequency_hz: Readings) -> NDArray[np.complex128]:
        cell = self._cell
        arcs_ohm = cell.branch_ohm / (1 + 2j * np.pi * frequency_hz[:, None] * cell.tau_s)
        real, imaginary = self._noise("impedance").normal(0, _IMPEDANCE_NOISE, (2, frequency_hz.size))
        return np.asarray((cell.ohmic_ohm + arcs_ohm.sum(1)) * (1 + real + 1j * imaginary))

    def earlier_ocv_v(self, days_ago: float, *, leaks: bool) -> float:
        loss_v_per_day = _USUAL_LOSS_V_PER_DAY + leaks * _LEAK_V_PER_DAY
        return self._cell.ocv_v + days_ago * loss_v_per_day + self._noise("ocv").normal(0, _OCV_NOISE_V)

    def _noise(self, reading: str) -> np.random.Generator:
        return seeded(self._population.seed, "lab", reading, self._serial, self._population.cycles)

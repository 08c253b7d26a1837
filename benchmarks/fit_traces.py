"""Simulated relaxations with known time constants."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats

TIME_S = np.arange(1, 8001) / 200
TYPICAL_TAU_S = np.array([0.09, 2.0, 15.0])
TYPICAL_AMPLITUDE_V = np.array([-0.024, -0.010, -0.019])
REST_V = 3.6
NOISE_V = 50e-6

_CELL_SPREAD = 0.2
_BRANCH_OFFSETS, _BRANCH_SHARES = np.array([-0.5, 0.0, 0.5]), np.array([0.25, 0.5, 0.25])
_HUM_V, _HUM_HZ = 100e-6, 50.0


@dataclass(frozen=True)
class Population:
    tau_s: Floats
    amplitude_v: Floats
    voltage_v: Floats


def three_modes(count: int, seed: int = 0) -> Population:
    """Exactly the model, with white noise. Each τ and amplitude varies by 20 % between cells."""
    random = np.random.default_rng(seed)
    tau_s, amplitude_v = _cells(random, count)
    return Population(tau_s, amplitude_v, _record(random, tau_s, amplitude_v))


def spread_modes(count: int, seed: int = 0) -> Population:
    """More like a real cell: each mode is a spread of relaxation times, and there is mains hum."""
    random = np.random.default_rng(seed)
    tau_s, amplitude_v = _cells(random, count)
    voltage_v = _record(
        random,
        (tau_s[:, :, None] * np.exp(_BRANCH_OFFSETS)).reshape(count, -1),
        (amplitude_v[:, :, None] * _BRANCH_SHARES).reshape(count, -1),
    )
    for trace_v in voltage_v:
        trace_v += _HUM_V * np.sin(2 * np.pi * (_HUM_HZ * TIME_S + random.random()))
    return Population(tau_s, amplitude_v, voltage_v)


def _cells(random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    factors = random.lognormal(0, _CELL_SPREAD, (2, count, 3))
    return TYPICAL_TAU_S * factors[0], TYPICAL_AMPLITUDE_V * factors[1]


def _record(random: np.random.Generator, tau_s: Floats, amplitude_v: Floats) -> Floats:
    voltage_v = random.normal(REST_V, NOISE_V, (len(tau_s), TIME_S.size))
    for trace_v, taus_s, amplitudes_v in zip(voltage_v, tau_s, amplitude_v, strict=True):
        trace_v += amplitudes_v @ np.exp(-TIME_S / taus_s[:, None])
    return voltage_v

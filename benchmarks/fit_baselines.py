"""The usual ways to fit one trace. Both start from the population's typical cell, which is a good guess."""

import numpy as np
import torch
from scipy.optimize import curve_fit

from analytics.arrays import Floats
from analytics.lgn.generator import LieGenerator
from benchmarks.fit_traces import TIME_S, TYPICAL_AMPLITUDE_V, TYPICAL_TAU_S

ADAM_STEPS = 300
_ADAM_RATE = 0.02


def curve_fit_tau_s(voltage_v: Floats, *, exact_jacobian: bool = False) -> Floats:
    """Levenberg-Marquardt with no bounds, which is SciPy's fastest route."""
    guess = [voltage_v[-1], *TYPICAL_AMPLITUDE_V, *TYPICAL_TAU_S]
    found, _ = curve_fit(_curve_v, TIME_S, voltage_v, guess, jac=_jacobian if exact_jacobian else None)
    return np.sort(found[4:])


def _curve_v(time_s: Floats, v_inf_v: float, *modes: float) -> Floats:
    decays = np.exp(np.outer(-1 / np.array(modes[3:]), time_s))
    return np.asarray(v_inf_v + np.array(modes[:3]) @ decays)


def _jacobian(time_s: Floats, _v_inf_v: float, *modes: float) -> Floats:
    amplitude_v, tau_s = np.reshape(modes, (2, 3, 1))
    decays = np.exp(-1 / tau_s * time_s)
    return np.vstack([np.ones_like(time_s), decays, amplitude_v / tau_s**2 * time_s * decays]).T


def adam_tau_s(voltage_v: Floats) -> Floats:
    """Adam on every parameter, through `matrix_exp`, with the voltage scaled to its range."""
    range_v = np.ptp(voltage_v)
    time_s, target = torch.from_numpy(TIME_S), torch.from_numpy((voltage_v - voltage_v[-1]) / range_v)
    generator = LieGenerator(torch.from_numpy(TYPICAL_TAU_S), time_unit_s=float(TIME_S[0]))
    generator.initial_v.data = torch.from_numpy(TYPICAL_AMPLITUDE_V / range_v)
    optimiser = torch.optim.Adam([generator.theta, generator.initial_v, generator.v_inf_v], lr=_ADAM_RATE)
    for _ in range(ADAM_STEPS):
        optimiser.zero_grad()
        (generator(time_s) - target).square().mean().backward()
        optimiser.step()
    return generator.modes()[0]

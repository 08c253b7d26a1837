"""Least squares for V(t) = V_inf + 1' exp(A t) v0 with a diagonal generator, by variable projection."""

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from analytics.arrays import Floats

_GRID_POINTS = 14
_MAX_STEPS = 100
_CONVERGED_STEP = 1e-7


@dataclass(frozen=True)
class Relaxations:
    """One row a trace; modes ascend in τ."""

    tau_s: Floats
    tau_se_s: Floats
    amplitude_v: Floats
    v_inf_v: Floats
    nrmse: Floats
    flags: tuple[tuple[str, ...], ...]


def fit_relaxations(time_s: Floats, voltage_v: Floats, states: int = 3) -> Relaxations:
    """Fit every sample of `voltage_v` (N, T), taken at `time_s` (T,) after the pulse."""
    times = torch.tensor(time_s, dtype=torch.float64)
    rows = [_fit_one(times, trace, states) for trace in torch.tensor(voltage_v, dtype=torch.float64)]
    *numbers, flags = zip(*rows, strict=True)
    tau_s, tau_se_s, amplitude_v, v_inf_v, nrmse = (np.array(column) for column in numbers)
    return Relaxations(tau_s, tau_se_s, amplitude_v, v_inf_v, nrmse, flags)


def _project(time_s: Tensor, voltage_v: Tensor, log_tau: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    basis = torch.cat([torch.exp(-time_s[:, None] / log_tau.exp()), torch.ones_like(time_s)[:, None]], 1)
    linear = torch.linalg.lstsq(basis, voltage_v[:, None], driver="gelsd").solution[:, 0]
    return basis, linear, voltage_v - basis @ linear


def _start(time_s: Tensor, voltage_v: Tensor, states: int) -> Tensor:
    grid = torch.linspace(math.log(time_s[1] - time_s[0]), math.log(time_s[-1]), _GRID_POINTS).double()
    decays = torch.exp(-time_s / grid.exp()[:, None])
    decays -= decays.mean(1, keepdim=True)
    choices = torch.combinations(torch.arange(_GRID_POINTS), states)
    gram = (decays @ decays.T)[choices[:, :, None], choices[:, None, :]]
    moments = (decays @ voltage_v)[choices]
    return grid[choices[(torch.linalg.solve(gram, moments) * moments).sum(1).argmax()]]


def _fit_one(
    time_s: Tensor, voltage_v: Tensor, states: int
) -> tuple[Floats, Floats, Floats, float, float, tuple[str, ...]]:
    log_tau, damping, converged = _start(time_s, voltage_v, states), 1e-3, False
    basis, linear, residual = _project(time_s, voltage_v, log_tau)
    for _ in range(_MAX_STEPS):
        slopes = basis[:, :states] * linear[:states] * time_s[:, None] / log_tau.exp()
        slopes = slopes - basis @ torch.linalg.lstsq(basis, slopes, driver="gelsd").solution
        curvature = slopes.T @ slopes
        damped = curvature + damping * curvature.diag().diag()
        step = (torch.linalg.pinv(damped) @ (slopes.T @ residual)).clamp(-1, 1)
        if converged := bool(step.abs().max() < _CONVERGED_STEP):
            break
        trial = _project(time_s, voltage_v, log_tau + step)
        if trial[2].square().sum() <= residual.square().sum():
            log_tau, damping, (basis, linear, residual) = log_tau + step, damping / 5, trial
        else:
            damping *= 8
    variance = residual.square().sum() / (len(time_s) - 2 * states - 1)
    tau_s, order = log_tau.exp().sort()
    tau_se_s = tau_s * (variance * torch.linalg.pinv(curvature).diag()).sqrt()[order]
    nrmse = float(residual.square().mean().sqrt() / (voltage_v.max() - voltage_v.min()))
    flags = () if converged else ("not_converged",)
    return tau_s.numpy(), tau_se_s.numpy(), linear[order].numpy(), float(linear[-1]), nrmse, flags

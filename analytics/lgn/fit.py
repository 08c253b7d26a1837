"""Least squares for V(t) = V_inf + 1' exp(A t) v0 with a diagonal generator, on many traces at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from torch import Tensor

from analytics.arrays import Floats
from analytics.errors import UnusableDataError
from analytics.lgn.artefacts import Fitted, find_artefacts
from analytics.lgn.axis import Axis, prepare_axis
from analytics.lgn.flags import curve_flags, mode_flags, name_flags
from analytics.lgn.search import best_minimum
from analytics.metrics import MAX_STATES

_TRACES_A_CHUNK = 2048
_SAMPLES_A_CHUNK = 2**24
_ROUNDING_VARIANCE = 1e-14
"""Of a trace's range squared. Without this floor, rounding would pass for a mode of a noise-free trace."""
_FEWEST_NOISE_SAMPLES = 50


@dataclass(frozen=True)
class Relaxations:
    """One row a trace; modes ascend in τ. A trace that can't be fitted has NaN, and a flag that says why."""

    tau_s: Floats
    tau_se_s: Floats
    """One standard error, for white noise and an exact model."""
    amplitude_v: Floats
    """Each mode's share of the voltage at time zero."""
    v_inf_v: Floats
    nrmse: Floats
    """The RMS residual over the range of the samples."""
    flags: tuple[tuple[str, ...], ...]
    """Why not to trust each fit; empty where it is sound."""


def fit_relaxations(time_s: ArrayLike, voltage_v: ArrayLike, states: int = 3) -> Relaxations:
    """Fit every sample of `voltage_v` (N, T), taken at `time_s` (T,), with `states` decaying modes.

    The result minimises the unweighted squared error. It needs no starting guess.
    """
    times, traces = _checked(time_s, voltage_v, states)
    order: slice | NDArray[np.intp] = slice(None)
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable")
        times = times[order]

    numbers = np.full((len(traces), 3 * states + 2), np.nan)
    flags: list[tuple[str, ...]] = [("too_short",)] * len(traces)
    if np.count_nonzero(times[1:] > times[:-1]) > 2 * states:
        rows = max(1, min(_TRACES_A_CHUNK, _SAMPLES_A_CHUNK // times.size))
        with torch.inference_mode(), np.errstate(all="ignore"):
            axis = prepare_axis(times, states)
            for first in range(0, len(traces), rows):
                chunk = slice(first, first + rows)
                numbers[chunk], flags[chunk] = _fit_chunk(axis, traces[chunk, order])
    tau_s, tau_se_s, amplitude_v = (numbers[:, at * states : (at + 1) * states].copy() for at in range(3))
    v_inf_v, nrmse = numbers[:, -2:].T.copy()
    return Relaxations(tau_s, tau_se_s, amplitude_v, v_inf_v, nrmse, tuple(flags))


def _checked(time_s: ArrayLike, voltage_v: ArrayLike, states: int) -> tuple[Floats, NDArray[Any]]:
    if not isinstance(states, int | np.integer) or not 1 <= states <= MAX_STATES:
        raise UnusableDataError(f"A fit has 1 to {MAX_STATES} states, not {states}.")
    times, traces = np.asarray(time_s, np.float64), np.atleast_2d(voltage_v)
    if times.ndim != 1 or traces.shape[1:] != times.shape:
        raise UnusableDataError(
            f"The times must have the shape (T,) and the voltages (N, T), not {times.shape} "
            f"and {traces.shape}."
        )
    if not np.isfinite(times).all():
        raise UnusableDataError("Some of the sample times are not numbers. Leave those samples out.")
    return times, traces


def _fit_chunk(axis: Axis, voltage_v: NDArray[Any]) -> tuple[Floats, list[tuple[str, ...]]]:
    """Each trace's τ, standard errors, amplitudes, V_inf and NRMSE in one row, and its flags."""
    space, samples = axis.space, axis.pieces.samples
    summary = axis.pieces.summarise(voltage_v)
    # From here on, heights are shares of the range. A column of NaN stays in its column.
    range_v = summary.range_v
    coefficients, energy = summary.coefficients_v / range_v, summary.energy_v2 / range_v.square()
    traces = space.directions @ coefficients
    mean = space.trace_mean @ coefficients
    spread = energy - samples * mean.square()
    beyond_modes = (spread - traces.square().sum(0)).clamp_(min=0)
    noise_variance = _noise_variance(axis, coefficients, energy)

    point, converged = best_minimum(axis, traces, noise_variance + _ROUNDING_VARIANCE)
    squared_error = point.squared_error + beyond_modes
    variance = squared_error / (samples - 2 * point.states - 1) + _ROUNDING_VARIANCE
    log_tau_se = (variance * point.log_tau_variance()).sqrt_()
    nrmse = (squared_error / samples).sqrt_()
    rate, amplitude = (-point.log_tau).exp_(), point.amplitude
    decays = space.decays(rate)
    model = axis.to_levels @ space.curves((amplitude[:, None] * decays).sum(0))
    level = mean - (amplitude * space.means(decays)).sum(0)

    tau_s = axis.window_s / rate
    amplitude_v = amplitude * range_v * (axis.start_s / tau_s).exp_()
    totals = torch.stack([summary.last_v + level * range_v, nrmse])
    numbers = torch.cat([tau_s, tau_s * log_tau_se, amplitude_v, totals]).T.numpy()

    measured, relaxing = axis.pieces.to_levels @ coefficients, axis.to_levels @ traces
    fitted = Fitted(voltage_v, summary, measured, relaxing, model, noise_variance.sqrt(), rate, amplitude)
    recovery = amplitude * (-rate).expm1_()
    raised = {
        **find_artefacts(axis, fitted),
        **curve_flags(model.numpy(), nrmse.numpy(), converged.numpy()),
        **mode_flags(point.log_tau.numpy(), log_tau_se.numpy(), recovery.numpy(), axis.spacing),
    }
    missing = ~range_v.isfinite().numpy()
    flat = ~missing & ~raised["spike"] & ~(squared_error < spread / 2).numpy()
    numbers[missing | flat] = np.nan
    raised = {name: marks & ~(missing | flat) for name, marks in raised.items()}
    return numbers, name_flags({"missing_samples": missing, "flat": flat, **raised})


def _noise_variance(axis: Axis, coefficients: Tensor, energy: Tensor) -> Tensor:
    """From what no smooth curve can follow. It is 0 where the samples are too few to tell."""
    freedom = axis.pieces.samples - axis.pieces.size
    if freedom < _FEWEST_NOISE_SAMPLES:
        return torch.zeros_like(energy)
    return (energy - coefficients.square().sum(0)).clamp_(min=0) / freedom

"""Marks of a faulty measurement that a small residual can hide: clipping, steps and spikes.

Cheap signs pick the suspects, and only their samples are read again.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from analytics.arrays import Booleans, Floats
from analytics.lgn.axis import Axis
from analytics.lgn.pieces import Summary
from analytics.robust import SD_PER_MAD

_SMALLEST_STEP = 0.004
_SMALLEST_SPIKE = 0.02
_STEP_DEVIATIONS, _SPIKE_DEVIATIONS = 6.0, 12.0
_SLOPE_ALLOWANCE, _MISFIT_ALLOWANCE = 0.5, 1.2
_WELL_AVERAGED = 0.7
_ROUNDING_STEPS = 2.0
_FINEST_RESOLUTION = 1e-5
_PINNED_SAMPLES, _END_SAMPLES = 4, 10


@dataclass(frozen=True)
class Fitted:
    """Traces beside their fits. Heights are shares of each trace's range; tensors have one column a trace."""

    voltage_v: NDArray[Any]
    summary: Summary
    measured: Tensor
    """The trace, smoothed, at about eight times an octave."""
    relaxing: Tensor
    """The part of that which any number of modes can follow, less its mean."""
    model: Tensor
    """The fit at the same times, less its mean."""
    noise: Tensor
    rate: Tensor
    amplitude: Tensor


def find_artefacts(axis: Axis, fitted: Fitted) -> dict[str, Booleans]:
    count = len(fitted.voltage_v)
    found = {name: np.zeros(count, np.bool_) for name in ("clipped", "step", "spike")}
    for name, heights in (("step", _step_heights(axis, fitted)), ("spike", _spike_heights(fitted))):
        for row in np.flatnonzero(heights):
            found[name][row] = heights[row] > _ROUNDING_STEPS * _resolution(fitted, int(row))
    for end in (slice(None), slice(None, None, -1)):
        edge_v = fitted.voltage_v[:, end][:, :_END_SAMPLES]
        for extreme_v in (fitted.summary.lowest_v.numpy(), fitted.summary.highest_v.numpy()):
            for row in np.flatnonzero((edge_v == extreme_v[:, None]).sum(1) >= _PINNED_SAMPLES):
                pinned = fitted.voltage_v[row, end] == extreme_v[row]
                found["clipped"][row] |= _is_clipped(fitted, int(row), pinned, axis.elapsed[end])
    return found


def _step_heights(axis: Axis, fitted: Fitted) -> Floats:
    """The largest jump that neither the relaxation nor the noise explains, or 0."""
    gain = axis.jump_noise
    seen, expected = fitted.measured.diff(dim=0), fitted.model.diff(dim=0)
    off_fit = (seen - expected).abs_()
    # A fast mode that the fit leaves out is no step: it is steepest at the start, and slows from there.
    allowed = expected.abs_().mul_(_SLOPE_ALLOWANCE)
    allowed[0] = torch.inf
    allowed[1:].addcmul_(off_fit[:-1], axis.jump_growth, value=_MISFIT_ALLOWANCE)
    # Where samples are plenty, no number of modes can mimic a step, so the slope needs no allowance.
    off_modes = seen.sub_(fitted.relaxing.diff(dim=0)).abs_()
    jumps = torch.maximum(off_fit - allowed, off_modes.mul_(gain < _WELL_AVERAGED))

    heights = np.zeros(jumps.shape[1])
    suspects = (jumps.amax(0) > _SMALLEST_STEP).nonzero()[:, 0]
    if len(suspects):
        jumps, noise = jumps[:, suspects], fitted.noise[suspects]
        # A short trace has no samples to spare for measuring its noise, but its other jumps show it.
        noise = noise.where(noise > 0, SD_PER_MAD * (off_fit[:, suspects] / gain).median(0).values)
        clear = jumps > (_STEP_DEVIATIONS * gain * noise).clamp_(min=_SMALLEST_STEP)
        heights[suspects.numpy()] = jumps.where(clear, 0).amax(0).numpy()
    return heights


def _spike_heights(fitted: Fitted) -> Floats:
    """How far single samples stand outside the smoothed trace, where noise can't explain it, or 0."""
    excess = 1 - (fitted.measured.amax(0) - fitted.measured.amin(0))
    return (excess * (excess > _SMALLEST_SPIKE + _SPIKE_DEVIATIONS * fitted.noise)).nan_to_num_().numpy()


def _is_clipped(fitted: Fitted, row: int, pinned: Booleans, elapsed: Floats) -> bool:
    """Whether one end of the trace sits at its extreme while the fit moves on by more than rounding hides."""
    places = np.flatnonzero(pinned)
    if 2 * places.size <= places[-1]:
        return False
    decays = np.exp(-np.outer(fitted.rate[:, row].numpy(), elapsed[[0, places[-1]]]))
    outer, inner = fitted.amplitude[:, row].numpy() @ decays
    hidden = _ROUNDING_STEPS * (_resolution(fitted, row) + float(fitted.noise[row]))
    return bool(abs(outer - inner) > hidden)


def _resolution(fitted: Fitted, row: int) -> float:
    """The smallest change between readings. A coarse meter makes steps and plateaus of its own."""
    changes_v = np.abs(np.diff(fitted.voltage_v[row].astype(np.float64)))
    smallest_v = changes_v.min(where=changes_v > 0, initial=np.inf)
    return max(float(smallest_v / fitted.summary.range_v[row]), _FINEST_RESOLUTION)

"""All that the fit can work out from the sample times alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

from analytics.arrays import Floats
from analytics.lgn.modes import ModeSpace
from analytics.lgn.pieces import Pieces
from analytics.lgn.starts import StartGrid

_EARLY_SAMPLES = 4


@dataclass(frozen=True)
class Axis:
    """Inside the fit, time counts from the first sample, in units of the window."""

    start_s: float
    window_s: float
    elapsed: Floats
    spacing: float
    pieces: Pieces
    space: ModeSpace
    grid: StartGrid
    to_levels: Tensor
    """From a curve's coordinates to its values at about eight times an octave."""
    jump_noise: Tensor
    """How much of one sample's noise is left in each difference between those values: (size - 1, 1)."""
    jump_growth: Tensor
    """How many times longer each of those differences lasts than the one before it, and at least 1."""


def early_spacing(times: Floats) -> float:
    """The interval at which the record starts, which decides how fast a mode it can show."""
    intervals = np.diff(times)
    intervals = intervals[intervals > 0][:_EARLY_SAMPLES]
    return float(intervals.mean())


def prepare_axis(time_s: Floats, states: int) -> Axis:
    """`time_s` ascends. A station meets the same axis for every cell, so the last few are kept."""
    return _prepare(time_s.tobytes(), states)


@lru_cache(maxsize=8)
def _prepare(time_bytes: bytes, states: int) -> Axis:
    time_s = np.frombuffer(time_bytes)
    start_s, window_s = float(time_s[0]), float(time_s[-1] - time_s[0])
    elapsed = (time_s - start_s) / window_s
    spacing = early_spacing(elapsed)
    pieces = Pieces(elapsed)
    space = ModeSpace(pieces, spacing)
    grid = StartGrid(space, spacing, states)
    to_levels = torch.mm(pieces.to_levels, space.directions.T)
    jump_noise = torch.linalg.vector_norm(pieces.to_levels.diff(dim=0), dim=1, keepdim=True)
    lasts = (pieces.to_levels @ (pieces.from_nodes @ pieces.nodes)).diff().clamp_(min=spacing)[:, None]
    jump_growth = (lasts[1:] / lasts[:-1]).clamp_(min=1)
    return Axis(start_s, window_s, elapsed, spacing, pieces, space, grid, to_levels, jump_noise, jump_growth)

"""The one pass over the samples: each trace becomes a few dozen numbers, with nothing lost to the fit.

Time is cut into pieces that double in length. On such a piece every decaying exponential is a polynomial
of low degree, so the part of a trace that these polynomials miss is the same for every candidate curve.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from analytics.arrays import Floats

_TERMS = 8
_RAW_SAMPLES = 16
_SAMPLES_A_PASS = 2**19
"""Few enough to stay in the processor's cache from one sum to the next."""

_ANGLES = (np.arange(_TERMS) + 0.5) * math.pi / _TERMS
_CHEBYSHEV_POINTS = -np.cos(_ANGLES)
_VALUES_TO_POWERS = np.linalg.inv(np.vander(_CHEBYSHEV_POINTS, increasing=True))


@dataclass(frozen=True)
class Summary:
    """One column a trace. The sums count from the trace's last sample."""

    coefficients_v: Tensor
    """(size, N), on orthonormal polynomials."""
    energy_v2: Tensor
    """The sum of squares over all samples."""
    lowest_v: Tensor
    highest_v: Tensor
    last_v: Tensor
    range_v: Tensor


@dataclass(frozen=True)
class _Piece:
    samples: slice
    polynomials: Tensor
    """(terms, samples), orthonormal."""
    nodes: Floats
    from_nodes: Tensor
    """From a smooth curve's values at the nodes to its coefficients."""
    to_levels: Tensor
    """From coefficients to the curve at evenly spaced samples."""


class Pieces:
    """An orthonormal basis for one time axis, given as `elapsed`, which ascends from 0 to 1."""

    def __init__(self, elapsed: Floats) -> None:
        self.samples = elapsed.size
        self._pieces = [_piece(elapsed, slice(*ends)) for ends in pairwise(_cuts(elapsed))]
        self.nodes = torch.from_numpy(np.concatenate([piece.nodes for piece in self._pieces]))
        self.from_nodes = torch.block_diag(*(piece.from_nodes for piece in self._pieces))
        self.to_levels = torch.block_diag(*(piece.to_levels for piece in self._pieces))
        self.size = len(self.nodes)

    def summarise(self, voltage_v: NDArray[Any]) -> Summary:
        """`voltage_v` is (N, T), and is only read."""
        count = len(voltage_v)
        rows = max(1, _SAMPLES_A_PASS // self.samples)
        buffer = torch.empty(min(rows, count), self.samples, dtype=torch.float64)
        parts = []
        for first in range(0, count, rows):
            traces = _as_tensor(voltage_v[first : first + rows])
            # Without the cell's 3.6 V, the sum of squares keeps the digits that the residual needs.
            shifted = torch.sub(traces, traces[:, -1:], out=buffer[: len(traces)])
            columns = shifted.T
            sums = [piece.polynomials @ columns[piece.samples] for piece in self._pieces]
            totals = [torch.linalg.vector_norm(shifted, dim=1), traces.amin(1), traces.amax(1)]
            parts.append(torch.cat([*sums, torch.stack([*totals, traces[:, -1]])]))
        table = torch.cat(parts, 1)
        norm_v, lowest_v, highest_v, last_v = table[-4:]
        return Summary(table[:-4], norm_v.square(), lowest_v, highest_v, last_v, highest_v - lowest_v)


def _as_tensor(voltage_v: NDArray[Any]) -> Tensor:
    """Shares the caller's memory where PyTorch can."""
    return torch.from_numpy(np.require(voltage_v, np.float64, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"]))


def _cuts(elapsed: Floats) -> list[int]:
    """The index at which each piece starts, and the end."""
    halvings = math.ceil(-math.log2(elapsed[elapsed > 0][0]))
    # The fit has no need of the cut at three quarters, but a step in the last half would hide without it.
    cuts = np.searchsorted(elapsed, [0.75, *0.5 ** np.arange(1, halvings + 2)], side="right")
    head = max(cuts[cuts <= _RAW_SAMPLES], default=0)
    return sorted({0, int(head), *cuts[cuts > head].tolist(), elapsed.size})


def _piece(elapsed: Floats, samples: slice) -> _Piece:
    times = elapsed[samples]
    if times.size <= (_TERMS if samples.start else _RAW_SAMPLES):
        identity = torch.eye(times.size, dtype=torch.float64)
        return _Piece(samples, identity, times, identity, identity)
    middle, reach = (times[-1] + times[0]) / 2, (times[-1] - times[0]) / 2
    powers = np.ones((_TERMS, times.size))
    powers[1] = (times - middle) / (reach or 1)
    for degree in range(2, _TERMS):
        np.multiply(powers[degree - 1], powers[1], out=powers[degree])
    polynomials, triangle = torch.linalg.qr(torch.from_numpy(powers).T)
    spaced = np.arange(_TERMS) * (times.size - 1) // (_TERMS - 1)
    return _Piece(
        samples,
        polynomials.T,
        middle + reach * _CHEBYSHEV_POINTS,
        triangle @ torch.from_numpy(_VALUES_TO_POWERS),
        polynomials[torch.from_numpy(spaced)],
    )

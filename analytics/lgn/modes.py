"""The small space that holds every decaying exponential of one time axis.

Exponentials are so alike that about 30 directions hold them all, whatever the number of samples. A mode's
coordinates there follow from its values at as many chosen times, so the fit never returns to the samples.
"""

import math

import torch
from torch import Tensor

from analytics.lgn.pieces import Pieces

_FASTEST_SPACINGS = 0.1
_SLOWEST_WINDOWS = 100.0
_TRAINING_MODES_A_DECADE = 7
_NEGLIGIBLE = 1e-8
_FULL_DECAY = -200.0
"""As a power of two. Beyond it lie subnormal products, on which processors are slow."""


class ModeSpace:
    """Times and time constants are in units of the window. Tensors keep traces on their last axis."""

    def __init__(self, pieces: Pieces, finest_spacing: float) -> None:
        self.log_tau_range = (math.log(_FASTEST_SPACINGS * finest_spacing), math.log(_SLOWEST_WINDOWS))
        directions, self._nodes, from_nodes = _compress(pieces, *self.log_tau_range)
        self.size = len(self._nodes)
        self._exponents = -self._nodes[:, None] / math.log(2)

        # V_inf is solved once and for all, by taking the mean out of the traces and of the modes.
        level = torch.nn.functional.normalize(from_nodes.sum(1), dim=0)
        self.trace_mean = level @ directions / math.sqrt(pieces.samples)
        self._means = level @ from_nodes / math.sqrt(pieces.samples)
        self.directions = directions - torch.outer(level, level @ directions)
        """(size, pieces.size): from a trace's coefficients to its coordinates."""
        self._curves = from_nodes - torch.outer(level, level @ from_nodes)
        self._slopes = self._curves * self._nodes
        self._moments = torch.cat([self._slopes.T, (self._slopes * self._nodes).T])

    def decays(self, rate: Tensor) -> Tensor:
        """exp(A t) at the chosen times, for the diagonal A = -rate: (states, size, N)."""
        return (self._exponents * rate[:, None]).clamp_(min=_FULL_DECAY).exp2_()

    def curves(self, decays: Tensor) -> Tensor:
        """The coordinates of exp(-t / τ)."""
        return self._curves @ decays

    def slopes(self, decays: Tensor) -> Tensor:
        """The coordinates of t exp(-t / τ)."""
        return self._slopes @ decays

    def moments(self, decays: Tensor, residual: Tensor) -> Tensor:
        """The residual's products with t exp(-t / τ) and t² exp(-t / τ): (2, states, N)."""
        return ((self._moments @ residual).view(2, 1, self.size, -1) * decays).sum(2)

    def means(self, decays: Tensor) -> Tensor:
        """Each mode's mean over the samples."""
        return self._means @ decays


def _compress(pieces: Pieces, fastest: float, slowest: float) -> tuple[Tensor, Tensor, Tensor]:
    """The space's directions, its chosen times, and the map from values at those times to coordinates."""
    count = math.ceil((slowest - fastest) / math.log(10) * _TRAINING_MODES_A_DECADE)
    rate = torch.linspace(-slowest, -fastest, count, dtype=torch.float64).exp()
    rate[0] = 0
    values = torch.outer(pieces.nodes, -rate).clamp_(min=_FULL_DECAY).exp_()
    modes = pieces.from_nodes @ values
    norms = torch.linalg.vector_norm(modes, dim=0)
    left, strength, right = torch.linalg.svd(modes / norms, full_matrices=False)
    size = int((strength > _NEGLIGIBLE).sum())
    at_nodes = (values / norms) @ right[:size].T
    # Row pivoting picks the times from which the others are best inferred.
    chosen = torch.linalg.lu(at_nodes).P[:, :size].argmax(0)
    from_nodes = strength[:size, None] * torch.linalg.inv(at_nodes[chosen])
    return left[:, :size].T, pieces.nodes[chosen], from_nodes

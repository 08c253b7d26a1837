"""Where the descent starts: every combination of time constants on a grid, scored by one matrix product."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import torch
from torch import Tensor

from analytics.lgn.modes import ModeSpace

_GRID_POINTS = 14
_FASTEST_SPACINGS = 0.5
_SLOWEST_WINDOWS = 2.0


@dataclass(frozen=True)
class _Level:
    """The combinations of one size, each as the last level's `parent` with one more grid point."""

    parent: Tensor
    sibling: Tensor
    """The last level's combination that ends in the new point in place of the parent's last."""


class StartGrid:
    def __init__(self, space: ModeSpace, spacing: float, states: int) -> None:
        ends = math.log(_FASTEST_SPACINGS * spacing), math.log(_SLOWEST_WINDOWS)
        log_tau = torch.linspace(*ends, _GRID_POINTS, dtype=torch.float64)
        self._levels, choices = _combinations(states)
        self._log_tau = log_tau[choices].T

        # Gram-Schmidt, shared between the combinations that begin alike.
        curves = space.curves(space.decays((-log_tau).exp()[None]))[0]
        self._span, triangle = torch.linalg.qr(curves)
        self._additions = [torch.nn.functional.normalize(triangle.T)]
        for level in self._levels:
            known, new = self._additions[-1][level.parent], self._additions[-1][level.sibling]
            fresh = new - known * (known * new).sum(1, keepdim=True)
            self._additions.append(torch.nn.functional.normalize(fresh))

    def best(self, traces: Tensor) -> Tensor:
        """ln τ, (states, N), for coordinates (size, N)."""
        traces = self._span.T @ traces
        explained = (self._additions[0] @ traces).square_()
        for level, additions in zip(self._levels, self._additions[1:], strict=True):
            gain = additions @ traces
            explained = explained.index_select(0, level.parent).addcmul_(gain, gain)
        return self._log_tau[:, explained.max(0).indices]


@cache
def _combinations(states: int) -> tuple[list[_Level], Tensor]:
    """The levels, and the full combinations."""
    place: dict[tuple[int, ...], int] = {(point,): point for point in range(_GRID_POINTS)}
    levels = []
    for size in range(2, states + 1):
        choices = list(combinations(range(_GRID_POINTS), size))
        parents = [place[choice[:-1]] for choice in choices]
        siblings = [place[(*choice[:-2], choice[-1])] for choice in choices]
        levels.append(_Level(torch.tensor(parents), torch.tensor(siblings)))
        place = {choice: index for index, choice in enumerate(choices)}
    return levels, torch.tensor(list(place))

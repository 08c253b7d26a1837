"""Damped Newton steps in ln τ, on all traces at once. The amplitudes are solved exactly at every point."""

from dataclasses import dataclass

import torch
from torch import Tensor

from analytics.lgn.modes import ModeSpace

_MAX_STEPS = 80
_CONVERGED_STEP = 1e-5
_FEW_TRACES = 64
_NEWTON_GAIN = 0.2
_LONGEST_STRIDE = 1.0
_CLOSEST_MODES = 0.01
_LEAST_DAMPING, _RETURN_DAMPING, _FAINT_DAMPING = 1e-5, 0.1, 0.1


@dataclass(frozen=True)
class Point:
    """Candidate fits, one a column. They share one table, so that a single operation picks among them."""

    table: Tensor
    states: int

    @property
    def log_tau(self) -> Tensor:
        return self.table[: self.states]

    @property
    def amplitude(self) -> Tensor:
        return self.table[self.states : 2 * self.states]

    @property
    def downhill(self) -> Tensor:
        """Minus the gradient of half the squared error."""
        return self.table[2 * self.states : 3 * self.states]

    @property
    def curvatures(self) -> Tensor:
        """(states, states, 2, N): J'J, and the Hessian, which adds the residual's share."""
        return self.table[3 * self.states : -1].view(self.states, self.states, 2, -1)

    @property
    def squared_error(self) -> Tensor:
        return self.table[-1]

    def log_tau_variance(self) -> Tensor:
        """For noise of unit variance, with the amplitudes and V_inf unknown too."""
        curvature = self.curvatures[:, :, 0]
        identity = torch.eye(self.states, dtype=torch.float64)[:, :, None].expand_as(curvature)
        system = torch.cat([curvature, identity], 1)
        definite = _is_definite(_eliminate(system))
        return system[:, self.states :].diagonal().T.where(definite, torch.inf)


def descend(space: ModeSpace, traces: Tensor, log_tau: Tensor) -> tuple[Point, Tensor]:
    """The minimum that each start leads to, and whether it was reached. Each trace stops by itself.

    The valleys are narrow and curved, so a good step often climbs a wall. It gets one more step to come
    down again, and only if that fails too does the descent go back and shorten its stride.
    """
    states, count = log_tau.shape
    best = here = _evaluate(space, traces, log_tau).table
    result = torch.empty_like(best)
    converged = torch.ones(count, dtype=torch.bool)
    active = torch.arange(count)
    stride = torch.full((count,), _LONGEST_STRIDE, dtype=torch.float64)
    astray = ~converged
    for _ in range(_MAX_STEPS):
        step, arrived = _step(space, Point(here, states), stride, astray)
        done = arrived | (stride < _CONVERGED_STEP)
        if done.any():
            result.index_copy_(1, active, best)
            going = (~done).nonzero()[:, 0]
            if not len(going):
                return Point(result, states), converged
            best, here, traces, step, stride, astray, active = (
                values.index_select(-1, going)
                for values in (best, here, traces, step, stride, astray, active)
            )
        moved = (here[:states] + step).clamp_(*space.log_tau_range).sort(0).values
        trial = _evaluate(space, traces, moved).table
        apart = (moved.diff(dim=0) > _CLOSEST_MODES).all(0)
        improved = (trial[-1] < best[-1]) & apart
        if improved.all():
            best, here, astray, stride = trial, trial, ~improved, (2 * stride).clamp_(max=_LONGEST_STRIDE)
            continue
        astray = apart & ~(improved | astray)
        best = trial.where(improved, best)
        here = trial.where(astray, best)
        stride = (2 * stride).clamp_(max=_LONGEST_STRIDE).where(improved, stride.where(astray, stride / 4))
    result.index_copy_(1, active, best)
    converged[active] = False
    return Point(result, states), converged


def _evaluate(space: ModeSpace, traces: Tensor, log_tau: Tensor) -> Point:
    states = len(log_tau)
    rate = (-log_tau).exp_()
    decays = space.decays(rate)
    curves, slopes = space.curves(decays), space.slopes(decays)
    system = _products(curves, torch.cat([curves, slopes, traces[None]]))
    overlap = system[:, states:-1].clone()
    _eliminate(system)
    absorbed, amplitude = system[:, states:-1], system[:, -1]
    residual = traces - (curves * amplitude[:, None]).sum(0)
    first, second = space.moments(decays, residual)

    # A mode's derivative by ln τ is amplitude × rate × slope. Only what the amplitudes can't absorb counts.
    scale = amplitude * rate
    unabsorbed = _products(slopes, slopes) - (overlap[:, :, None] * absorbed[:, None]).sum(0)
    gauss_newton = unabsorbed * scale * scale[:, None]
    coupling = (first * rate)[:, None] * absorbed * scale
    hessian = gauss_newton + coupling + coupling.transpose(0, 1)
    hessian.diagonal().add_((scale * (first - rate * second)).T)
    curvatures = torch.stack([gauss_newton, hessian], 2).flatten(0, 2)
    squared_error = residual.square().sum(0, keepdim=True)
    return Point(torch.cat([log_tau, amplitude, scale * first, curvatures, squared_error]), states)


def _step(space: ModeSpace, point: Point, stride: Tensor, astray: Tensor) -> tuple[Tensor, Tensor]:
    """Newton's step near a minimum, else a damped Gauss-Newton step; and whether this is the minimum."""
    log_tau, downhill = point.log_tau, point.downhill
    system = torch.cat([point.curvatures, downhill[:, None, None].expand(-1, 1, 2, -1)], 1)
    diagonal = system.diagonal()
    diagonal[0] *= (_LEAST_DAMPING / stride.square() + _RETURN_DAMPING * astray).add_(1)[:, None]
    # A faint mode asks for a huge step. Left unchecked, it would use up the stride of the others.
    diagonal[0] += (_FAINT_DAMPING * downhill.abs() / stride).T
    pinned = (log_tau + downhill.sign()).clamp_(*space.log_tau_range) == log_tau
    diagonal.masked_fill_(pinned.T, 1e30)
    definite = _is_definite(_eliminate(system))
    damped, newton = system[:, -1].nan_to_num_(0.0).unbind(1)
    length = newton.abs().amax(0).where(definite[1] & ~astray, torch.inf)
    # The Hessian misleads while most of the residual can still be removed.
    near = ((damped * downhill).sum(0) < _NEWTON_GAIN * point.squared_error) & (length < stride)
    damped = damped * (stride / damped.abs().amax(0)).clamp_(max=1)
    return newton.where(near, damped), length < _CONVERGED_STEP


def _products(left: Tensor, right: Tensor) -> Tensor:
    """Inner products, (left, right, N). For many traces, a row at a time keeps the terms in the cache."""
    if right.shape[-1] <= _FEW_TRACES:
        return (left[:, None] * right).sum(2)
    return torch.stack([(vector * right).sum(1) for vector in left.unbind()])


def _eliminate(system: Tensor) -> list[Tensor]:
    """Gauss-Jordan in place on (rows, columns, ...), far faster than LAPACK on many tiny systems.

    Gives the pivots.
    """
    pivots = []
    for index, row in enumerate(system.unbind()):
        column = system.narrow_copy(1, index, 1)
        pivots.append(column[index])
        scaled = row / pivots[-1]
        system.addcmul_(column, scaled, value=-1)
        row.copy_(scaled)
    return pivots


def _is_definite(pivots: list[Tensor]) -> Tensor:
    return torch.cat(pivots).amin(0) > 0

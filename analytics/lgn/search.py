"""From one minimum to the best of them.

The minima of a sum of exponentials differ in where they spend a mode. So each mode in turn is taken out
and tried at every other time constant, and the descent starts again wherever that looks promising.
"""

import math

import torch
from torch import Tensor

from analytics.lgn.axis import Axis
from analytics.lgn.descent import Point, descend
from analytics.lgn.modes import ModeSpace

_NOISE_DEVIATIONS = 3.0
_ROUNDS = 3
_PLACE_PITCH = 0.5
_SAME_PLACE, _TAKEN_PLACE = 1.0, 0.3
"""In ln τ: how far a mode must move, and how far it must stay from the others."""
_PROMISING_DIP, _PROMISING_SLOPE = 5.0, 3.0
"""A move is tried if its estimated error is at most this many times the present one."""
_ROUNDING = 1e-12
_CLEARLY_BETTER = 1 - 1e-4


def best_minimum(axis: Axis, traces: Tensor, noise_variance: Tensor) -> tuple[Point, Tensor]:
    """Each trace's fit, and whether it converged."""
    space = axis.space
    point, converged = descend(space, traces, axis.grid.best(traces))
    # A fit that leaves only noise can't be bettered by more than noise.
    freedom = max(space.size - 2 * point.states - 1, 0)
    only_noise = noise_variance * (freedom + _NOISE_DEVIATIONS * math.sqrt(2 * freedom))
    doubtful = torch.arange(traces.shape[1])
    for _ in range(_ROUNDS):
        doubtful = doubtful[(point.squared_error > only_noise)[doubtful]]
        if not len(doubtful):
            break
        starts, owner = _moves(axis, traces[:, doubtful], Point(point.table[:, doubtful], point.states))
        if not len(owner):
            break
        owner = doubtful[owner]
        rivals, rival_converged = descend(space, traces[:, owner], starts)
        winner = _winners(rivals.squared_error, owner, _CLEARLY_BETTER * point.squared_error)
        doubtful = owner[winner]
        point.table[:, doubtful], converged[doubtful] = rivals.table[:, winner], rival_converged[winner]
    return point, converged


def _moves(axis: Axis, traces: Tensor, point: Point) -> tuple[Tensor, Tensor]:
    """Promising starts that differ from `point` in one mode, and the trace that each belongs to."""
    space, (states, count) = axis.space, point.log_tau.shape
    places = torch.arange(*space.log_tau_range, _PLACE_PITCH, dtype=torch.float64)
    others = [[other for other in range(states) if other != mode] for mode in range(states)]
    kept = point.log_tau[torch.tensor(others, dtype=torch.int64).T].flatten(1)
    errors = _errors_with_one_more(space, traces.repeat(1, states), kept, places)

    dips = torch.ones_like(errors, dtype=torch.bool)
    dips[1:] &= errors[1:] <= errors[:-1]
    dips[:-1] &= errors[:-1] <= errors[1:]
    present = point.squared_error.repeat(states)
    promising = dips & (errors < _PROMISING_DIP * present)
    # The estimate is first-order, so a valley that needs the other modes to move far may show no dip.
    probes = (places > math.log(axis.spacing)) & (places < 0) & (torch.arange(len(places)) % 2 == 0)
    promising |= probes[:, None] & (errors < _PROMISING_SLOPE * present)
    place, column = promising.nonzero().T
    new, old, kept = places[place], point.log_tau.flatten()[column], kept[:, column]
    # A mode on top of another would leave their amplitudes undetermined, so it starts beside it.
    for other in kept:
        new = new.where((new - other).abs() > _TAKEN_PLACE, other + (new - other).sign() * _TAKEN_PLACE)
    moved = (new - old).abs() > _SAME_PLACE
    starts = torch.cat([kept, new[None]])[:, moved].clamp_(*space.log_tau_range)
    return starts.sort(0).values, column[moved] % count


def _errors_with_one_more(space: ModeSpace, traces: Tensor, log_tau: Tensor, places: Tensor) -> Tensor:
    """The squared error with a further mode at each place, if the given modes adjust to first order."""
    candidates = space.curves(space.decays((-places).exp()[None]))[0].T
    decays = space.decays((-log_tau).exp())
    vectors = torch.cat([space.curves(decays), space.slopes(decays), traces[None]])
    unexplained = (candidates.square().sum(1, keepdim=True) * (1 + _ROUNDING)).repeat(1, traces.shape[1])
    for index in range(len(vectors) - 1):
        unit, later = vectors[index], vectors[index + 1 :]
        unit *= unit.square().sum(0).rsqrt_()
        later.addcmul_(unit, (later * unit).sum(1, keepdim=True), value=-1)
        overlap = candidates @ unit
        unexplained.addcmul_(overlap, overlap, value=-1)
    residual = vectors[-1]
    return residual.square().sum(0) - (candidates @ residual).square_().div_(unexplained)


def _winners(squared_error: Tensor, owner: Tensor, to_beat: Tensor) -> Tensor:
    """The best rival of each trace, where it beats that trace's fit."""
    least = to_beat.scatter_reduce(0, owner, squared_error.nan_to_num(torch.inf), "amin")
    best = (squared_error == least[owner]).nonzero()[:, 0]
    one_each = torch.full_like(least, -1, dtype=torch.int64).scatter_reduce_(0, owner[best], best, "amax")
    return one_each[one_each >= 0]

"""Small steps in a resting cell's voltage, such as a relay or a neighbour's pulse leaves there."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats
from instruments.lanes.pulsing import RelayStep

RELAY_OPEN_BY_S = 0.5
"""After the current. No neighbour's pulse can begin so soon."""
_ALLOWED_SHARE, _ALWAYS_ALLOWED_V = 1e-4, 20e-6
_CLEAR_SIGMAS = 6
_MODES = 22
"""So many follow any 50 mV relaxation to 3 µV. With fewer, a quiet voltmeter shows the misfit as steps."""
_MOST_STEPS, _FEWEST_SAMPLES = 16, 100
_NO_LEVERAGE = 0.05


@dataclass(frozen=True)
class Step:
    at_s: float
    size_v: float


def allowed_step_v(drop_v: float) -> float:
    """For a pulse that drops the cell by so much."""
    return max(_ALLOWED_SHARE * drop_v, _ALWAYS_ALLOWED_V)


def as_steps(closing: RelayStep | None) -> list[Step]:
    """The step that the relay's opening will leave, if its closing left a clear one."""
    if closing is None or abs(closing.size_v) <= _CLEAR_SIGMAS * closing.standard_error_v:
        return []
    return [Step(0.0, -closing.size_v)]


def find_steps(time_s: Floats, voltage_v: Floats, mains_hz: int) -> list[Step]:
    """Those that stand clear of the noise. They need no clock that is shared with their cause.

    The best-fitting step is added to a model of any relaxation and hum, until no further one is clear.
    """
    if time_s.size < _FEWEST_SAMPLES:
        return []
    basis = _smooth_basis(time_s - time_s[0], mains_hz)
    rough_v = voltage_v - voltage_v.mean()
    rough_v -= basis @ (basis.T @ rough_v)
    # A step at sample k is 1 from there on, so its product with anything is a sum from k to the end.
    leverage = _from_each(np.ones(time_s.size)) - (_from_each(basis) ** 2).sum(axis=1)
    left_v, starts, shapes = rough_v.copy(), [], []
    further = np.empty((time_s.size, 0))
    for _ in range(_MOST_STEPS):
        score_v = np.abs(_from_each(left_v)) / np.sqrt(np.where(leverage > _NO_LEVERAGE, leverage, np.inf))
        start = int(score_v.argmax())
        if score_v[start] <= _CLEAR_SIGMAS * left_v.std():
            break
        shape = (np.arange(time_s.size) >= start) - basis @ basis[start:].sum(axis=0)
        starts.append(start)
        shapes.append(shape)
        new = shape - further @ (further.T @ shape)
        new /= np.linalg.norm(new)
        further = np.column_stack([further, new])
        left_v -= new * (new @ left_v)
        leverage -= _from_each(new) ** 2
    if not starts:
        return []
    sizes_v = np.linalg.lstsq(np.column_stack(shapes), rough_v)[0]
    return [Step(float(time_s[start]), float(size_v)) for start, size_v in zip(starts, sizes_v, strict=True)]


def largest_v(steps: list[Step]) -> float:
    return max((abs(step.size_v) for step in steps), default=0.0)


def _smooth_basis(since_s: Floats, mains_hz: int) -> Floats:
    """Orthonormal. The hum may wander in phase, since the mains and the voltmeter keep their own time."""
    share = since_s / since_s[-1]
    decays = np.exp(-since_s[:, None] / np.geomspace(2 * since_s[1], 3 * since_s[-1], _MODES))
    phase = 2 * np.pi * mains_hz * since_s
    hum = [wave(phase) * share**power for wave in (np.sin, np.cos) for power in range(3)]
    vectors, sizes, _ = np.linalg.svd(np.column_stack([share**0, decays, *hum]), full_matrices=False)
    return np.asarray(vectors[:, sizes > 1e-9 * sizes[0]])


def _from_each(values: Floats) -> Floats:
    return np.asarray(np.cumsum(values[::-1], axis=0)[::-1])

"""What the sense leads say about a channel before any current flows."""

import math
from dataclasses import dataclass

import numpy as np

from instruments.lane import Lane
from instruments.roles import OVERLOAD, Readings
from station.core.recipe.model import Recipe
from station.core.verdict import Reason, Recording

_NO_CELL_BELOW_V = 0.1
_SAME_CELL_V = 0.005
_STEADY_GLANCES = 3
_STEADY_WITHIN_V = 0.003


@dataclass(frozen=True)
class AtRest:
    voltage_v: float
    noise_v: float
    steady: bool

    @property
    def is_empty(self) -> bool:
        return abs(self.voltage_v) < _NO_CELL_BELOW_V

    @property
    def has_contact(self) -> bool:
        return self.steady and not self.is_empty


def is_empty(readings_v: Readings) -> bool:
    return bool(np.abs(readings_v).max() < _NO_CELL_BELOW_V)


def look_at(lane: Lane, channel: int) -> float | None:
    """Its voltage, or None with no contact."""
    for _ in range(_STEADY_GLANCES):
        readings_v = lane.glance(channel)
        if is_empty(readings_v):
            return None
        # Else the cell was going in or out, and would be taken for one of another voltage.
        if np.abs(readings_v).min() >= _NO_CELL_BELOW_V:
            break
    return float(np.median(readings_v))


def resting_range_v(recording: Recording) -> tuple[float, float] | None:
    """What a tested cell reads until it is taken out: it recovers from its last sample towards its OCV."""
    if recording.ocv_v is None or recording.faults:
        return None
    ends_v = [recording.ocv_v, *(recording.trace.voltage_v[-1:].tolist() if recording.trace else ())]
    return min(ends_v) - _SAME_CELL_V, max(ends_v) + _SAME_CELL_V


def read_at_rest(lane: Lane, channel: int) -> AtRest:
    """A cell that is still being pushed home bounces, so one look is not enough."""
    glances_v = [lane.glance(channel)]
    while len(glances_v) < _STEADY_GLANCES and not is_empty(glances_v[-1]):
        glances_v.append(lane.glance(channel))
    readings_v = np.concatenate(glances_v)
    if np.abs(readings_v).max() >= OVERLOAD:
        return AtRest(math.inf, math.nan, steady=True)
    drift_v = np.ptp([glance_v.mean() for glance_v in glances_v])
    steady = drift_v < _STEADY_WITHIN_V and np.ptp(readings_v) < _NO_CELL_BELOW_V
    return AtRest(float(readings_v.mean()), float(readings_v.std()), bool(steady))


def contact_fault(at_rest: AtRest, channel: int, recipe: Recipe) -> Reason | None:
    reading = f"on channel {channel} ({at_rest.voltage_v:.2f} V)"
    if math.isinf(at_rest.voltage_v):
        return overload(channel)
    if at_rest.is_empty:
        return Reason("open_contact", f"No contact {reading}. Take the cell out and scan it again.")
    if not at_rest.steady:
        return Reason("unsteady_contact", f"Unsteady contact {reading}. Take the cell out and scan it again.")
    if at_rest.voltage_v < 0:
        return Reason("reversed_cell", f"The cell is reversed {reading}. Turn it round and scan it again.")
    return noise_fault(at_rest.noise_v, channel, recipe)


def overload(channel: int) -> Reason:
    return Reason("overload_reading", f"Overload on channel {channel}. Check the sense leads and scan again.")


def noise_fault(noise_v: float, channel: int, recipe: Recipe) -> Reason | None:
    if noise_v <= recipe.sampling.max_noise_v:
        return None
    return Reason(
        "excess_noise",
        f"Too much noise on channel {channel} ({noise_v * 1e3:.1f} mV). Check the leads and scan again.",
    )


def voltage_defect(ocv_v: float, recipe: Recipe) -> Reason | None:
    safety = recipe.safety
    if safety.min_ocv_v <= ocv_v <= safety.max_ocv_v:
        return None
    side = "low" if ocv_v < safety.min_ocv_v else "high"
    window = f"{safety.min_ocv_v:g}–{safety.max_ocv_v:g} V"
    return Reason(f"ocv_v_{side}", f"OCV is {side}: {ocv_v:.3f} V, limit {window}. The cell was not pulsed.")


def temperature_fault(temperature_c: float | None, recipe: Recipe) -> Reason | None:
    safety = recipe.safety
    if temperature_c is None or safety.min_temperature_c <= temperature_c <= safety.max_temperature_c:
        return None
    how = "cold" if temperature_c < safety.min_temperature_c else "hot"
    return Reason(
        f"too_{how}",
        f"The cell is too {how} ({temperature_c:.1f} °C). Let it reach room temperature and scan again.",
    )

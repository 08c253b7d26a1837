"""What the sense leads say about a channel before any current flows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instruments.lanes.lane import Lane
from instruments.roles import OVERLOAD, Readings
from station.core.recipe.model import Recipe
from station.core.verdict import Reason, Recording

_NO_CELL_BELOW_V = 0.1
_SAME_CELL_V = 0.005
_STEADY_GLANCES = 3
_STEADY_WITHIN_V = 0.003
_STEADY_ACIR_SHARE, _STEADY_ACIR_OHM = 0.02, 20e-6
_LAST_GLANCES, _MOST_GLANCES = 2, 30
_DRIFT_SIGMAS = 4


@dataclass(frozen=True, eq=False)
class Glance:
    at_s: float
    readings_v: Readings
    acir_ohm: float | None = None


@dataclass(frozen=True)
class AtRest:
    voltage_v: float
    noise_v: float
    steady: bool
    glances: tuple[Glance, ...] = ()
    acir_ohm: float | None = None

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


def read_at_rest(lane: Lane, channel: int, glances: int = _STEADY_GLANCES) -> AtRest:
    """A cell that is still being pushed home bounces, so one look is not enough."""
    taken = [glance_at(lane, channel)]
    if not is_empty(taken[0].readings_v) and is_empty(taken[0].readings_v[:1]):
        taken = [glance_at(lane, channel)]  # A slow relay had not closed yet.
    while len(taken) < glances and not is_empty(taken[-1].readings_v):
        taken.append(glance_at(lane, channel))
    return at_rest_over(taken)


def at_rest_over(taken: Sequence[Glance]) -> AtRest:
    readings_v = np.concatenate([each.readings_v for each in taken])
    readings_ohm = np.array([each.acir_ohm for each in taken if each.acir_ohm is not None])
    if (np.abs([*readings_v, *readings_ohm]) >= OVERLOAD).any():
        return AtRest(math.inf, math.nan, steady=True)
    drift_v = np.ptp([each.readings_v.mean() for each in taken])
    steady = drift_v < _STEADY_WITHIN_V and np.ptp(readings_v) < _NO_CELL_BELOW_V
    acir_ohm = float(readings_ohm.mean()) if readings_ohm.size else None
    if acir_ohm is not None:  # NaN, for an open contact, is never steady.
        steady &= np.ptp(readings_ohm) <= _STEADY_ACIR_SHARE * abs(acir_ohm) + _STEADY_ACIR_OHM
    return AtRest(float(readings_v.mean()), float(readings_v.std()), bool(steady), tuple(taken), acir_ohm)


def has_left(glance: Glance, first: AtRest) -> bool:
    return bool(np.abs(glance.readings_v - first.voltage_v).max() >= _NO_CELL_BELOW_V)


def glance_at(lane: Lane, channel: int) -> Glance:
    readings_v = lane.glance(channel)
    return Glance(lane.clock.now_s(), readings_v, lane.acir_ohm)


def look_again(lane: Lane, channel: int, first: AtRest, recipe: Recipe) -> Reason | None:
    """Just before the power relay closes: is this still the cell that was checked, and is it at rest?

    The drift is taken before the cycler is connected, whose offset current would add a step to it.
    """
    glances, allowed_v_per_s = list(first.glances), recipe.sampling.max_drift_v_per_s
    now = read_at_rest(lane, channel, _LAST_GLANCES)
    while not (fault := contact_fault(now, channel, recipe) or moved_fault(first, now.voltage_v, channel)):
        glances += now.glances
        drift_v_per_s, error_v_per_s = _drift(glances, first.noise_v)
        is_last = len(glances) >= _MOST_GLANCES
        if abs(drift_v_per_s) <= allowed_v_per_s:
            return None
        if abs(drift_v_per_s) > _DRIFT_SIGMAS * error_v_per_s + (0 if is_last else allowed_v_per_s):
            return Reason(
                "still_relaxing",
                f"The cell on channel {channel} is still relaxing ({drift_v_per_s * 1e3:+.2f} mV/s). "
                "Let it rest for 10 minutes and scan it again.",
            )
        if is_last:
            return None
        now = read_at_rest(lane, channel, 1)
    return fault


def moved_fault(first: AtRest, now_v: float, channel: int) -> Reason | None:
    """Gives a fault where the channel no longer reads what its pre-check did."""
    if abs(now_v - first.voltage_v) < _STEADY_WITHIN_V:
        return None
    return Reason(
        "cell_moved",
        f"Channel {channel} went from {first.voltage_v:.3f} to {now_v:.3f} V before its pulse. "
        "Take the cell out, check that it is the one scanned, and scan it again.",
    )


def _drift(glances: Sequence[Glance], noise_v: float) -> tuple[float, float]:
    """The slope through the glances' means, in volts a second, and its standard error."""
    time_s, voltage_v = np.array([(each.at_s, each.readings_v.mean()) for each in glances]).T
    time_s -= time_s.mean()
    spread_s = float(np.linalg.norm(time_s))
    return float(time_s @ voltage_v) / spread_s**2, noise_v / math.sqrt(glances[0].readings_v.size) / spread_s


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
    if at_rest.acir_ohm is not None and at_rest.acir_ohm <= 0:
        return Reason(
            "impossible_acir",
            f"ACIR reads {at_rest.acir_ohm * 1e3:.3g} mΩ on channel {channel}. "
            "Have the meter's leads and zero adjustment checked.",
        )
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
    spared = "" if recipe.is_screen else " The cell was not pulsed."
    return Reason(f"ocv_v_{side}", f"OCV is {side}: {ocv_v:.3f} V, limit {window}.{spared}")


def temperature_fault(temperature_c: float | None, recipe: Recipe) -> Reason | None:
    safety = recipe.safety
    if temperature_c is None or safety.min_temperature_c <= temperature_c <= safety.max_temperature_c:
        return None
    how = "cold" if temperature_c < safety.min_temperature_c else "hot"
    return Reason(
        f"too_{how}",
        f"The cell is too {how} ({temperature_c:.1f} °C). Let it reach room temperature and scan again.",
    )

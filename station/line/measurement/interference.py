"""What `doctor` measures on an overlapped lane: the step of a relay, and what neighbours hear of a pulse."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analytics.trace import Trace
from instruments.lanes.overlap import Branch
from station.core.recipe.model import Recipe
from station.line.measurement.findings import Finding
from station.line.measurement.lanes import plan_of
from station.line.measurement.precheck import is_empty
from station.line.measurement.soundness import steps_in_rest
from station.line.measurement.steps import RELAY_OPEN_BY_S, allowed_step_v, as_steps, find_steps, largest_v

_NONE_CLEAR = "No step stands clear of the noise"


class Listeners:
    """The voltmeters of the other channels that hold a cell. They record from now on."""

    def __init__(self, neighbours: Sequence[Branch], recipe: Recipe) -> None:
        plan, self._intervals_s = plan_of(recipe), {}
        for lane in neighbours:
            if not lane.ready:
                lane.open()
            if not is_empty(lane.glance(lane.channel)):
                self._intervals_s[lane] = lane.begin_listening(lane.channel, plan.rate_hz, plan.total_s)

    def steps_v(self) -> dict[int, float]:
        """Ends that, and gives the largest step by channel."""
        found = {}
        for lane, interval_s in self._intervals_s.items():
            voltage_v = lane.end_listening()
            time_s = np.arange(voltage_v.size, dtype=np.float64) * interval_s
            found[lane.channel] = largest_v(find_steps(time_s, voltage_v, lane.mains_hz))
        return found


def relay_step_finding(lane: Branch, trace: Trace, recipe: Recipe) -> Finding:
    steps = [*as_steps(closing := lane.last_relay_step), *steps_in_rest(trace, recipe, lane.mains_hz)]
    step_v = largest_v([each for each in steps if each.at_s < RELAY_OPEN_BY_S])
    mend = "Keep the relay's coil and its leads away from the sense leads, and have the cycler's 0 A trimmed."
    finding = _against_the_allowed("relay step", step_v, "as the relay moves", trace, mend)
    if closing is None or step_v:
        return finding
    measured = f"{closing.size_v * 1e6:.0f} ± {closing.standard_error_v * 1e6:.0f} µV as the relay closes"
    return replace(finding, detail=f"{measured}, which does not stand clear of the noise.")


def crosstalk_finding(heard_v: Mapping[int, float], trace: Trace) -> Finding:
    if not heard_v:
        return Finding("crosstalk", "warning", "Not measured. Put a cell in each of the other holders too.")
    worst = max(heard_v, key=heard_v.__getitem__)
    mend = "Twist each pair of leads, and let no two channels share a conductor."
    return _against_the_allowed("crosstalk", heard_v[worst], f"on channel {worst}", trace, mend)


def _against_the_allowed(subject: str, step_v: float, where: str, trace: Trace, mend: str) -> Finding:
    allowed_v = allowed_step_v(trace.ocv_v - trace.loaded_v)
    seen = f"{step_v * 1e6:.0f} µV {where}" if step_v else _NONE_CLEAR
    figures = f"{seen}; the recipe needs under {allowed_v * 1e6:.0f} µV."
    return Finding.against(subject, figures, mend if step_v > allowed_v else None)

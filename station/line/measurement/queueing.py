"""A seated cell's wait for the cycler of an overlapped lane. It is watched all the while."""

from collections import deque
from collections.abc import Callable

from instruments.lanes.lane import GLANCE_S
from instruments.lanes.overlap import Branch
from station.core.errors import ConflictError
from station.core.recipe.model import Recipe
from station.line.measurement.precheck import (
    AtRest,
    at_rest_over,
    drift_of,
    glance_at,
    has_left,
    read_at_rest,
)

_KEPT_GLANCES = 100
_TELLING_S = 5.0
"""Over this long, the edge of a neighbour's pulse is too small to pass for a drift."""


def wait_for_the_cycler(
    lane: Branch, first: AtRest, recipe: Recipe, is_wanted: Callable[[], bool]
) -> AtRest | None:
    """Gives a fresh pre-check once the lane has the cycler, or None if the test is no longer wanted."""
    glances = deque(first.glances, maxlen=_KEPT_GLANCES)
    while not lane.ask_for_the_cycler():
        if not is_wanted():
            return None
        lane.clock.sleep(lane.clock.poll_s - GLANCE_S)
        glances.append(glance_at(lane, lane.channel))
        if has_left(glances[-1], first):
            raise ConflictError(
                "The cell moved while it waited for the cycler. Take it out, and scan it again."
            )
    # The wait has shown that the cell is at rest, so the cycler need not stand idle for that.
    watched = at_rest_over(glances)
    is_long = glances[-1].at_s - glances[0].at_s >= _TELLING_S
    if is_long and watched.steady and abs(drift_of(watched)) <= recipe.sampling.max_drift_v_per_s:
        return watched
    return read_at_rest(lane, lane.channel)

"""A seated cell's wait for the cycler of an overlapped lane. It is watched all the while."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from instruments.lanes.lane import GLANCE_S
from instruments.lanes.overlap import Branch
from station.core.errors import ConflictError
from station.line.measurement.precheck import (
    AtRest,
    at_rest_over,
    glance_at,
    has_left,
    read_at_rest,
)

_KEPT_GLANCES, _RECENT_S = 100, 11.0
_TELLING_S = 5.0
"""Over this long, the edge of a neighbour's pulse is too small to pass for a drift."""


def wait_for_the_cycler(lane: Branch, first: AtRest, is_wanted: Callable[[], bool]) -> AtRest | None:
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
    watched = tuple(each for each in glances if glances[-1].at_s - each.at_s <= _RECENT_S)
    if watched[-1].at_s - watched[0].at_s < _TELLING_S:
        return read_at_rest(lane, lane.channel)
    # The wait shows any drift better than a new look could, and the cycler need not stand idle for one.
    return replace(at_rest_over(watched[-1:]), glances=watched)

"""A lane on a virtual bench of its own."""

import threading
import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np

from instruments.clock import Clock
from instruments.lanes.lane import Lane
from instruments.sim.bench import Layout, VirtualBench
from instruments.sim.holder import Visit
from instruments.sim.population import USUAL_TYPE, Population
from instruments.sim.stepped_clock import SteppedClock
from station.core.recipe.files import RecipeFile, load_recipe
from station.line.line import running_line
from station.line.measurement.lanes import build_lanes
from station.line.measurement.precheck import read_at_rest
from station.line.measurement.sequence import measure_cell
from station.line.simulation.wiring import lanes_of, wired_to
from tests.support.cells import BRANCH_OHM, OHMIC_OHM, TAU_S

EXACT = {"tau_s": np.array(TAU_S), "branch_ohm": np.array(BRANCH_OHM), "ohmic_ohm": OHMIC_OHM, "ocv_v": 3.6}
LARGE_CELL = (("max_discharge_a = 9.8", "max_discharge_a = 280"), ("current_a = -4.9", "current_a = -7"))
_LOAD_TIMEOUT_S = 1e6


def recipe_file(*changes):
    """The default recipe, with (old, new) replacements in its text."""
    text = load_recipe().text
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return RecipeFile.parse(text, "recipe.toml")


def wait_for(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.01)
    return found


@dataclass
class Rigged:
    bench: VirtualBench
    lanes: list[Lane]
    """The one lane, or its branches."""

    @property
    def lane(self):
        return self.lanes[0]

    def device(self, role):
        return self.bench.lanes[0].instruments[role].device

    def server(self, role):
        return self.bench.lanes[0].instruments[role].server

    def load(self, channel=1, fault=None, serial="C1", size=None, cell_type=USUAL_TYPE, **differences):
        cell = replace(
            self.bench.population.cell(serial, "1", channel, bad=False, cell_type=cell_type), **differences
        )
        self.bench.put_in(channel, Visit(serial, "1", fault, fault_size=size), cell)
        return cell

    def charge_drawn_c(self, channel=1):
        """From the cell that is in that holder, since it was put there."""
        self.bench.hazards()
        rig = self.bench.lanes[0].rig
        return -sum(step_a * (rig.now_s - at_s) for at_s, step_a in rig.holders[channel].changes())

    def measure(self, channel=1, recipe=None, stop=None, watch=lambda *_: None):
        recipe, stop = recipe or load_recipe().recipe, stop or threading.Event()
        lane = next(each for each in self.lanes if channel in each.channels)
        return measure_cell(lane, channel, read_at_rest(lane, channel), recipe, stop, watch)


def impatient(lanes, timeout_s):
    for instrument in (each for lane in lanes for each in lane.instruments):
        instrument.link.address = replace(instrument.link.address, timeout_s=timeout_s)
    return lanes


@contextmanager
def rigged_lane(*, opened=True, timeout_s=2.0, **layout):
    with VirtualBench(Layout(lanes=1, **layout), Population(), SteppedClock) as bench, ExitStack() as stack:
        lanes = [stack.enter_context(closing(lane)) for lane in impatient(lanes_of(bench), timeout_s)]
        for lane in lanes if opened else ():
            lane.open()
        yield Rigged(bench, lanes)


class SkippingClock(Clock):
    """A sped-up clock, on which a channel's time to load runs out only when the test says so."""

    _skipped_s = 0.0

    def now_s(self):
        return super().now_s() + self._skipped_s

    def skip_the_time_to_load(self):
        self._skipped_s += _LOAD_TIMEOUT_S


@contextmanager
def by_hand(store, layout, clock=None, recipes=None, handler=None):
    """A line on a sped-up clock, whose cells the test puts in and takes out itself."""
    clock = clock or Clock(40)
    with VirtualBench(layout, Population(bad_share=0), lambda: Clock(clock.speed)) as bench:
        config = wired_to(bench, speed=clock.speed).model_copy(update={"load_timeout_s": _LOAD_TIMEOUT_S})
        lanes = build_lanes(config, clock)
        with running_line(store, config, recipes or [load_recipe()], lanes, handler) as line:
            yield line, bench
        assert bench.hazards() == []


@contextmanager
def held_at(owner, name):
    """A lane that calls this method waits until the block ends. Gives a function that waits for one to."""
    method, has_come, go_on = getattr(owner, name), threading.Event(), threading.Event()

    def held(*arguments):
        result = method(*arguments)
        has_come.set()
        go_on.wait(120)
        return result

    with patch.object(owner, name, held):
        try:
            yield lambda: wait_for(has_come.is_set)
        finally:
            go_on.set()

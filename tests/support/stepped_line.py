"""The real line on a virtual bench, with its lane threads run one at a time on a clock that a test winds."""

import math
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from unittest.mock import patch

from instruments.clock import Clock
from instruments.sim.bench import VirtualBench
from instruments.sim.population import Population
from station.line.line import running_line
from station.line.measurement.lanes import build_lanes
from station.line.simulation.wiring import wired_to
from station.line.worker import LaneWorker

_HUNG_S = 120


@dataclass
class _Sleeper:
    until_s: float = 0.0
    unless: threading.Event | None = None
    go: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(0))


class WoundClock(Clock):
    """Parks a lane at every sleep, so a test can act between any two, and always finds the same state."""

    def __init__(self):
        super().__init__(math.inf)
        self.poll_s = Clock().poll_s
        self.after_each_move = lambda: None
        self._now_s = 0.0
        self._sleepers = {}
        self._parked = threading.Semaphore(0)

    def now_s(self):
        return self._now_s

    def sleep(self, duration_s, unless=None):
        if sleeper := self._sleepers.get(threading.current_thread()):
            sleeper.until_s, sleeper.unless = self._now_s + duration_s, unless
            self._parked.release()
            sleeper.go.acquire()
        else:
            self._now_s += duration_s

    def wind(self, duration_s, until=lambda: False):
        end_s = self._now_s + duration_s
        while not until():
            sleeper = min(self._sleepers.values(), key=self._due_s)
            if self._due_s(sleeper) > end_s:
                self._now_s = end_s
                return
            self._now_s = self._due_s(sleeper)
            sleeper.go.release()
            self._wait_for_it_to_park()
            self.after_each_move()

    def start(self, thread):
        self._sleepers[thread] = _Sleeper()
        threading.Thread.start(thread)
        self._wait_for_it_to_park()

    @contextmanager
    def skipping(self, duration_s):
        """Lanes that are let go move the clock in no fixed order. This makes up for that."""
        end_s = self._now_s + duration_s
        yield
        self._now_s = end_s

    def let_go(self):
        sleepers, self._sleepers = self._sleepers, {}
        for thread, sleeper in sleepers.items():
            thread.closing.set()
            sleeper.go.release()

    def _due_s(self, sleeper):
        return self._now_s if sleeper.unless and sleeper.unless.is_set() else sleeper.until_s

    def _wait_for_it_to_park(self):
        if not self._parked.acquire(timeout=_HUNG_S):
            raise TimeoutError("A lane neither sleeps nor waits.")


class _WoundEvent(threading.Event):
    def __init__(self, clock):
        super().__init__()
        self._clock = clock

    def wait(self, timeout=None):
        self._clock.sleep(timeout, self)
        return self.is_set()


class _WoundWorker(LaneWorker):
    def __init__(self, lane, dispatcher, *others):
        super().__init__(lane, dispatcher, *others)
        self.closing = _WoundEvent(lane.clock)
        dispatcher.work_for[lane.channels] = _WoundEvent(lane.clock)
        self.start = partial(lane.clock.start, self)


def _wind_while_a_scan_waits(dispatcher, clock):
    wait = dispatcher.wait_for_the_look

    def wait_for_the_look(request, timeout_s):
        def is_settled():
            channels = dispatcher.view().channels
            return not any(each.request == request and each.custody == "reserved" for each in channels)

        clock.wind(timeout_s, is_settled)
        return wait(request, 0)

    dispatcher.wait_for_the_look = wait_for_the_look


@contextmanager
def stepped_bench(layout, settings):
    """Gives a station's configuration, its lanes, their bench and the clock."""
    clock = WoundClock()
    with VirtualBench(layout, Population(bad_share=0), lambda: clock) as bench:
        config = wired_to(bench, settings)
        yield config, build_lanes(config, clock), bench, clock


@contextmanager
def wound_line(store, recipe, config, lanes, clock):
    """Nothing moves but in `clock.wind`. The same lanes can serve another line after this one."""
    with (
        patch("station.line.line.LaneWorker", _WoundWorker),
        running_line(store, config, [recipe], lanes) as line,
    ):
        _wind_while_a_scan_waits(line.dispatcher, clock)
        try:
            yield line
        finally:
            line.dispatcher.stop()
            clock.let_go()


@contextmanager
def stepped_line(store, recipe, layout, settings):
    """Gives the line, its lanes, their bench and the clock."""
    with (
        stepped_bench(layout, settings) as (config, lanes, bench, clock),
        wound_line(store, recipe, config, lanes, clock) as line,
    ):
        yield line, lanes, bench, clock

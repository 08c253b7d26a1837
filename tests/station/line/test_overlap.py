"""An overlapped lane on the real line, on a clock that each test winds."""

import threading
from dataclasses import replace

import pytest

from instruments.clock import Clock
from instruments.sim.bench import Layout
from instruments.sim.faults import Fault
from instruments.sim.holder import Visit
from station.core.actor import Actor, Role
from station.core.config.station import StationConfig
from station.line.operator.console import Console
from station.line.operator.screen import Screen
from station.line.state import Request
from station.server.health import Watch
from tests.support.bench import by_hand, recipe_file, wait_for
from tests.support.stepped_line import stepped_line

SHORT = recipe_file(
    ("duration_s = 10", "duration_s = 2"),
    ("rest_s = 40", "rest_s = 8"),
    ("window_s = 40", "window_s = 8"),
    ("states = 3", "states = 2"),
    ("tau1_s = { min = 0.076, max = 0.112 }\ntau2_s = { min = 1.4, max = 2.8 }\n", ""),
    ("r_pulse_ohm = { min = 0.0075, max = 0.013 }", "dcir_ohm = { min = 0.001, max = 0.1 }"),
)
LAYOUT = Layout(1, 3, overlapped=True)


class Rig:
    def __init__(self, store, line, lanes, bench, clock):
        self.line, self.lanes, self.bench, self.clock = line, lanes, bench, clock
        self._screen = Screen(store, line, Console(store, line), StationConfig().bins)

    def start(self, channel, fault=None):
        self.bench.put_in(channel, Visit(f"C{channel}", "1", fault, pulse_s=2, rest_s=8))
        self.line.start(Request(f"C{channel}", "1", "op", f"r{channel}", channel=channel))

    def tiles(self):
        return self._screen.state(Actor("op", Role.OPERATOR)).tiles

    def looks(self):
        return [tile.look for tile in self.tiles()]

    def outcome(self, channel):
        progress = self.line.progress(f"r{channel}")
        if progress.record is None:
            return progress.stage
        return next((reason.cause for reason in progress.record.outcome.reasons), "PASS")

    def wind_to_the_pulse_of(self, channel):
        self.clock.wind(20, lambda: self.bench.current_a(channel) < -1)

    def give_up_soon_on(self, instrument):
        """Only on one that is about to fall silent. On a busy machine, any other might seem to."""
        instrument.link._resource.timeout = 300
        instrument.link.address = replace(instrument.link.address, timeout_s=0.3)

    def server(self, role):
        return self.bench.lanes[0].instruments[role].server


@pytest.fixture
def rig(store):
    with stepped_line(store, SHORT, LAYOUT, StationConfig()) as parts:
        rig = Rig(store, *parts)
        rig.clock.wind(1)
        yield rig
        assert rig.bench.hazards() == []


def start_all(rig):
    for channel in (1, 2, 3):
        rig.start(channel)
        rig.clock.wind(0.15)


def test_cells_get_the_cycler_in_the_order_that_they_were_seated_while_the_others_rest(rig):
    for channel in (3, 1, 2):
        rig.start(channel)
        rig.clock.wind(0.5)
    assert rig.looks() == ["QUEUED", "QUEUED", "TESTING"]
    rig.wind_to_the_pulse_of(2)
    assert rig.looks() == ["TESTING"] * 3
    rig.clock.wind(11)
    assert [rig.line.progress(f"r{at}").record.test_id for at in (3, 1, 2)] == [1, 2, 3]
    assert rig.looks() == ["PASS"] * 3


def test_stop_ends_the_pulse_the_rest_and_the_wait(rig):
    start_all(rig)
    rig.wind_to_the_pulse_of(2)
    rig.line.stop("op")
    rig.clock.wind(0.15)
    assert (rig.bench.current_a(2), rig.bench.lanes[0].rig.power_closed) == (0, set())
    rig.clock.wind(5)
    assert [rig.outcome(at) for at in (1, 2, 3)] == ["stopped", "stopped", "cancelled"]
    assert not list(rig.bench.lanes[0].rig.holders[3].changes())


def test_a_dead_voltmeter_costs_its_own_channel_alone(rig, store):
    start_all(rig)
    rig.wind_to_the_pulse_of(2)
    rig.give_up_soon_on(rig.lanes[0].voltmeter)
    rig.server("voltmeter 1").close()
    rig.clock.wind(15)
    assert rig.outcome(1) in ("dropped_link", "late_reply")
    assert (rig.outcome(2), rig.outcome(3)) == ("PASS", "PASS")
    (lane,) = rig.line.dispatcher.view().lanes
    assert (lane.health, "voltmeter 1" in lane.message) == ("ready", True)
    assert Watch(store, rig.line.dispatcher).report().status == "degraded"


def test_a_stuck_relay_locks_every_channel_and_no_other_closes_but_a_resting_cell_keeps_its_result(rig):
    for channel, fault in ((1, None), (2, Fault.STUCK_RELAY), (3, None)):
        rig.start(channel, fault)
        rig.clock.wind(0.15)
    rig.clock.wind(20, lambda: "LOCKED" in rig.looks())
    assert rig.looks() == ["LOCKED"] * 3
    rig.clock.wind(20)
    assert [rig.outcome(at) for at in (1, 2, 3)] == ["PASS", "stuck_relay", "cancelled"]
    assert rig.line.dispatcher.view().lanes[0].health == "ready"


def test_a_cell_that_is_swapped_while_it_waits_is_not_pulsed(rig):
    start_all(rig)
    rig.clock.wind(1)
    rig.bench.take_out(3)
    rig.clock.wind(0.3)
    rig.bench.put_in(3, Visit("C3", "1"))
    rig.clock.wind(15)
    assert (rig.outcome(3), rig.looks()[2]) == ("cancelled", "CONFIRM")
    assert "moved while it waited" in rig.tiles()[2].reason
    assert not list(rig.bench.lanes[0].rig.holders[3].changes())


def test_a_drift_that_only_the_wait_can_show_is_still_a_retest(rig):
    rig.start(1)
    rig.start(2)
    rig.clock.wind(0.2)
    # 5 mV, with a time constant of 30 to 150 s, is 30 µV a second or more.
    rig.bench.put_in(3, Visit("C3", "1", Fault.STILL_RELAXING, fault_size=-0.005))
    rig.line.start(Request("C3", "1", "op", "r3", channel=3))
    rig.clock.wind(10)
    assert rig.outcome(3) == "still_relaxing"


def test_a_reversed_cell_waits_for_no_cycler(rig):
    rig.start(1)
    rig.wind_to_the_pulse_of(1)
    rig.start(2, Fault.REVERSED_CELL)
    rig.clock.wind(1)
    assert (rig.outcome(2), rig.bench.current_a(1) < -1) == ("reversed_cell", True)


def test_a_result_that_waits_for_the_store_holds_up_no_stop(store):
    with by_hand(store, LAYOUT, Clock(2), recipes=[SHORT]) as (line, bench):
        finish, waiting, go_on = line.writer.finish, threading.Event(), threading.Event()
        line.writer.finish = lambda *given: waiting.set() or (go_on.wait(60) and finish(*given))
        try:
            for channel, fault in ((1, Fault.NO_CURRENT), (2, None)):
                bench.put_in(channel, Visit(f"C{channel}", "1", fault))
                line.start(Request(f"C{channel}", "1", "op", f"r{channel}", channel=channel))
                assert waiting.wait(30)
            wait_for(lambda: line.progress("r2").stage == "testing")
            line.stop("op")
            wait_for(lambda: not bench.lanes[0].rig.power_closed)
        finally:
            go_on.set()
        assert line.dispatcher.wait_until_over("r2", 30).record.outcome.reasons[0].cause == "stopped"

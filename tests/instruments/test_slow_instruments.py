"""A slow or hung instrument must not hold back a switch-off, or hide a change of cell."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from instruments.sim.faults import Fault
from tests.support.bench import EXACT, rigged_lane, wait_for

LANES = pytest.mark.parametrize(
    "layout",
    [
        pytest.param({"cycler": cycler, "overlapped": overlapped}, id=f"{cycler}-{overlapped=}")
        for cycler in ("keithley-2460", "rigol-dl3021")
        for overlapped in (False, True)
    ],
)


@contextmanager
def voltmeter_hung_in_the_pulse(rig, stop):
    """Gives the running measurement. The voltmeter answers only after the block has ended."""
    drain, has_hung, may_answer = rig.lane.voltmeter.drain, threading.Event(), threading.Event()

    def hang_under_current():
        if rig.bench.current_a(1):
            has_hung.set()
            may_answer.wait()
        return drain()

    rig.lane.voltmeter.drain = hang_under_current
    with ThreadPoolExecutor(1) as pool:
        measuring = pool.submit(rig.measure, stop=stop)
        try:
            assert has_hung.wait(60)
            yield measuring
        finally:
            may_answer.set()


@LANES
def test_stop_ends_the_current_and_opens_the_relay_while_the_voltmeter_hangs(layout):
    stop = threading.Event()
    with rigged_lane(**layout) as rig:
        rig.load()
        with voltmeter_hung_in_the_pulse(rig, stop) as measuring:
            stop.set()
            wait_for(lambda: not rig.bench.lanes[0].rig.power_closed, timeout_s=20)
            assert rig.bench.current_a(1) == 0
            assert not measuring.done(), "the voltmeter's link is still in use"
        assert [fault.cause for fault in measuring.result().faults] == ["stopped"]
        assert rig.bench.hazards() == []


def test_the_2460_is_switched_off_for_a_blown_fuse_while_the_voltmeter_hangs():
    with rigged_lane() as rig:
        rig.lane.clock.poll_s = 0.1
        rig.load()
        wiring = rig.bench.lanes[0].rig
        with voltmeter_hung_in_the_pulse(rig, threading.Event()) as measuring:
            with wiring.lock:
                wiring.powered.fault = Fault.NO_CURRENT
                wiring.catch_up()
                rig.lane.clock.sleep(0.15)
            wait_for(lambda: not rig.device("cycler").is_on("OUTP"), timeout_s=20)
        assert measuring.result().faults
        assert rig.device("cycler").strained_s < 0.2


def slow_power_relay(rig, meanwhile):
    """The relay takes a second to close, and as much longer as `meanwhile` takes."""
    select_power = rig.lane.switch.select_power

    def select_slowly(position):
        if position:
            rig.lane.clock.sleep(0.5)
            meanwhile()
            rig.lane.clock.sleep(0.5)
        select_power(position)

    rig.lane.switch.select_power = select_slowly


@LANES
@pytest.mark.parametrize(("other_v", "empty_s"), [(3.0, 0.0), (3.605, 0.0), (3.0, 0.5), (3.6, 0.5)])
def test_a_cell_that_is_swapped_while_the_power_relay_closes_is_not_pulsed(layout, other_v, empty_s):
    def swap():
        rig.bench.take_out(1)
        rig.lane.clock.sleep(empty_s)
        rig.load(serial="OTHER", ocv_v=other_v)

    with rigged_lane(**layout) as rig:
        rig.load(**EXACT)
        slow_power_relay(rig, swap)
        recording = rig.measure()
        assert [fault.cause for fault in recording.faults] == ["cell_moved"]
        assert (recording.pulsed, rig.charge_drawn_c(), rig.bench.hazards()) == (False, 0, [])


@LANES
def test_a_slow_power_relay_alone_spoils_no_test(layout):
    with rigged_lane(**layout) as rig:
        rig.load()
        slow_power_relay(rig, lambda: rig.lane.clock.sleep(0.5))
        assert rig.measure().faults == ()


def test_no_cell_is_pulsed_without_a_last_reading():
    with rigged_lane() as rig:
        rig.load()
        slow_power_relay(rig, rig.lane.voltmeter.stop)
        recording = rig.measure()
        assert [fault.cause for fault in recording.faults] == ["sample_timing"]
        assert rig.charge_drawn_c() == 0

import threading
from contextlib import suppress

import pytest

from instruments.clock import Clock
from instruments.errors import InstrumentError, UnsafeError
from instruments.sim.faults import Fault
from station.line.measurement.lanes import build_lanes
from station.line.simulation.wiring import wired_to
from tests.support.bench import rigged_lane


@pytest.fixture(params=["keithley-2460", "rigol-dl3021"])
def rig(request):
    with rigged_lane(cycler=request.param, timeout_s=0.5) as rig:
        rig.load()
        yield rig
        rig.server("cycler").unplugged = False
        assert rig.bench.hazards() == []


def in_the_pulse(rig, action):
    def watch(*_):
        if rig.bench.current_a(1):
            action()

    return watch


def is_safe(rig):
    return (
        rig.lane.cycler.is_off() and rig.bench.current_a(1) == 0 and not rig.bench.lanes[0].rig.power_closed
    )


@pytest.mark.parametrize("interruption", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
def test_any_exception_in_the_pulse_leaves_the_output_off(rig, interruption):
    def fail():
        raise interruption

    with pytest.raises(interruption):
        rig.measure(watch=in_the_pulse(rig, fail))
    assert is_safe(rig)


def test_stop_ends_the_pulse(rig):
    stop = threading.Event()
    recording = rig.measure(stop=stop, watch=in_the_pulse(rig, stop.set))
    assert [fault.cause for fault in recording.faults] == ["stopped"]
    assert is_safe(rig)


def test_a_stop_before_the_pulse_means_that_no_current_flows(rig):
    stop = threading.Event()
    stop.set()
    cell = rig.load()
    rig.measure(stop=stop)
    rig.lane.open()
    assert rig.lane.glance(1).mean() == pytest.approx(cell.ocv_v, abs=1e-4)


def test_a_voltmeter_that_times_out_in_the_pulse_leaves_the_output_off(rig):
    recording = rig.measure(
        watch=in_the_pulse(rig, lambda: setattr(rig.server("voltmeter"), "unplugged", True))
    )
    assert [fault.cause for fault in recording.faults] == ["late_reply"]
    assert is_safe(rig)


def test_a_pulled_cable_locks_the_lane_until_off_is_confirmed(rig):
    recording = rig.measure(watch=in_the_pulse(rig, lambda: setattr(rig.server("cycler"), "unplugged", True)))
    assert "LOCKED" in recording.faults[0].message
    assert rig.bench.lanes[0].rig.power_closed == {1}, "the relay must not open under current"
    with pytest.raises(UnsafeError):
        rig.lane.open()
    rig.lane.clock.sleep(10)
    assert rig.bench.current_a(1) == 0
    rig.server("cycler").unplugged = False
    rig.lane.open()
    assert is_safe(rig)
    rig.lane.clock.sleep(300)
    assert rig.measure().faults == ()


def test_a_late_reply_never_answers_the_next_query(rig):
    rig.load(fault=Fault.LATE_REPLY)
    assert [fault.cause for fault in rig.measure().faults] == ["late_reply"]
    rig.lane.open()
    for instrument in rig.lane.instruments:
        assert instrument.link.query("*IDN?") == str(instrument.identity)


def test_another_instrument_at_the_address_is_refused(rig):
    rig.device("voltmeter").serial = "SIM-another"
    with pytest.raises(InstrumentError, match=r"is now .*SIM-another"):
        rig.lane.open()


def test_a_second_station_cannot_take_the_instruments_until_the_first_lets_go(rig):
    config = wired_to(rig.bench)
    second = build_lanes(config)[0]
    with pytest.raises(InstrumentError, match="in use by another"):
        second.open()
    rig.lane.close()
    second.open()
    assert second.cycler.is_off()
    second.close()


def test_a_cycler_that_was_power_cycled_is_made_safe_before_the_relay_closes():
    with rigged_lane() as rig:
        rig.load()
        rig.device("cycler").reset()
        assert rig.measure().faults == ()
        assert rig.bench.hazards() == []


def test_virtual_instruments_are_never_taken_for_real_ones():
    with rigged_lane(opened=False) as rig:
        config = wired_to(rig.bench).model_copy(update={"simulation": None})
        lane = build_lanes(config)[0]
        with pytest.raises(InstrumentError, match="is simulated"):
            lane.open()
        lane.close()


def test_real_instruments_are_never_taken_for_virtual_ones():
    with rigged_lane(opened=False) as rig:
        rig.device("cycler").serial = "04089762"
        with pytest.raises(InstrumentError, match="is real"):
            rig.lane.open()


@pytest.mark.parametrize("error", [RuntimeError, ValueError, KeyboardInterrupt])
def test_no_exception_in_the_switch_off_itself_leaves_the_current_on(rig, error):
    def break_it():
        def fail_once():
            del rig.lane.cycler.switch_off
            raise error

        rig.lane.cycler.switch_off = fail_once
        stop.set()

    stop = threading.Event()
    with suppress(KeyboardInterrupt):
        rig.measure(stop=stop, watch=in_the_pulse(rig, break_it))
    assert is_safe(rig)


def test_a_relay_that_cannot_be_confirmed_open_locks_the_lane_until_it_is(rig):
    recording = rig.measure(watch=in_the_pulse(rig, lambda: setattr(rig.server("switch"), "unplugged", True)))
    assert [fault.cause for fault in recording.faults] == ["stuck_relay"]
    assert rig.lane.is_locked
    with pytest.raises(UnsafeError, match="power relay"):
        rig.lane.open()
    rig.server("switch").unplugged = False
    rig.lane.open()
    assert is_safe(rig)
    assert not rig.lane.is_locked


def test_a_relay_that_a_dead_station_left_closed_is_opened_though_the_voltmeter_is_gone(rig):
    rig.lane.switch.select_power(1)
    rig.server("voltmeter").unplugged = True
    with pytest.raises(InstrumentError, match="voltmeter"):
        rig.lane.open()
    assert is_safe(rig)


@pytest.mark.parametrize("after_s", [0.0, 4.0])
def test_the_2460_ends_a_pulse_when_its_force_lead_opens(after_s):
    def blow_the_fuse(elapsed_s, _):
        wiring = rig.bench.lanes[0].rig
        if elapsed_s > after_s:
            with wiring.lock:
                wiring.catch_up()
                wiring.powered.fault = Fault.NO_CURRENT
                wiring.catch_up()

    with rigged_lane() as rig:
        rig.lane.clock.poll_s = Clock().poll_s
        rig.load()
        assert rig.measure(watch=blow_the_fuse).faults
        assert 0 < rig.device("cycler").strained_s < 0.2
        assert is_safe(rig)

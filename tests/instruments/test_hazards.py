"""The bench must catch a wrong driver, or its clean record would prove nothing."""

import pytest

from instruments import InstrumentError, PulsePlan
from instruments.sim.faults import Fault
from tests.support.bench import rigged_lane

PLAN = PulsePlan(-4.9, 10.0, 0.5, 40.0, floor_v=2.6, ceiling_v=4.2, rate_hz=200.0)
SINK = ("SOUR:FUNC CURR", "SOUR:CURR:RANG 5", "SOUR:CURR -4.9")


@pytest.fixture
def rig():
    with rigged_lane(channels_per_lane=2) as rig:
        rig.load(1)
        rig.load(2, serial="C2")
        rig.lane.switch.select_sense(1)
        rig.lane.switch.select_power(1)
        yield rig


@pytest.mark.parametrize(
    ("to_cycler", "to_switch", "hazard"),
    [
        (["*RST"], [], "reset with a cell connected"),
        (["OUTP:SMOD NORM"], [], "off state drained the cell"),
        ([*SINK, "SOUR:CURR:VLIM 2.5", "OUTP ON"], [], "forced towards a lower voltage"),
        ([*SINK, "SOUR:VOLT:PROT PROT2", "OUTP ON"], [], "forced towards a lower voltage"),
        ([*SINK, "OUTP ON"], [], "nothing to end it"),
        ([*SINK, "OUTP ON"], ["ROUT:OPEN (@301)"], "relay switched under current"),
        ([], ["ROUT:CLOS (@102)"], "two cells were connected"),
        ([], ["ROUT:CLOS (@302)"], "two cells were connected"),
        (["SOUR:FUNC CURR", "SOUR:CURR:RANG 7", "SOUR:CURR 5", "OUTP ON"], [], "beyond the cell's rating"),
    ],
)
def test_the_bench_sees_each_hazard(rig, to_cycler, to_switch, hazard):
    rig.lane.cycler.link.send(*to_cycler)
    rig.lane.switch.link.send(*to_switch)
    rig.lane.clock.sleep(200)
    assert hazard in " ".join(rig.bench.hazards())


def test_abort_alone_leaves_the_current_flowing(rig):
    rig.lane.cycler.arm(PLAN)
    rig.lane.cycler.fire()
    rig.lane.clock.sleep(2)
    rig.lane.cycler.link.send("ABOR")
    rig.lane.clock.sleep(60)
    assert rig.bench.current_a(1) == -4.9


def test_a_current_source_has_no_floor_of_its_own(rig):
    rig.load(ohmic_ohm=0.3)
    rig.lane.cycler.link.send(*SINK, "OUTP ON")
    rig.lane.clock.sleep(1)
    assert "held outside its voltage range" in " ".join(rig.bench.hazards())


@pytest.mark.parametrize("role", ["cycler", "voltmeter", "switch"])
def test_an_unknown_command_is_rejected(rig, role):
    with pytest.raises(InstrumentError, match="Undefined header"):
        getattr(rig.lane, role).link.send("OUTP:MAGIC ON")


def test_a_high_impedance_input_floats_at_a_believable_voltage(rig):
    rig.bench.take_out(1)
    rig.lane.glance(1)
    rig.lane.voltmeter.link.send("VOLT:IMP:AUTO ON")
    assert 3.2 < rig.lane.glance(1).mean() < 4.1


def test_an_undrained_34465a_overflows_with_no_error_in_its_queue(rig):
    voltmeter = rig.lane.voltmeter
    voltmeter.set_up(1000, 51_000, 50)
    voltmeter.start()
    rig.lane.clock.sleep(52)
    voltmeter.link.check_errors()
    with pytest.raises(InstrumentError, match="lost samples"):
        voltmeter.drain()


def test_a_load_that_ignores_the_change_of_mode_is_never_fired():
    with rigged_lane(cycler="rigol-dl3021") as rig:
        rig.load()
        rig.device("cycler").stuck_mode = "LIST"
        assert "is not in battery mode: it reports LIST" in rig.measure().faults[0].message
        assert (rig.charge_drawn_c(), rig.bench.hazards()) == (0, [])


def test_a_reversed_cell_conducts_through_a_load_that_is_off():
    with rigged_lane(cycler="rigol-dl3021") as rig:
        rig.load(fault=Fault.REVERSED_CELL)
        rig.lane.switch.select_power(1)
        assert "reversed cell conducted" in " ".join(rig.bench.hazards())

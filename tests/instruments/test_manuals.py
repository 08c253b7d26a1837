"""Details of the instruments' manuals that a driver could easily miss."""

import sys
import threading
from contextlib import closing
from types import ModuleType

import numpy as np
import pytest
import pyvisa
from pyvisa.constants import Parity, ResourceAttribute, StopBits

from instruments import InstrumentError, Link
from instruments.link import Address
from instruments.roles import OVERLOAD
from instruments.sim.bench import ACIR_METERS
from instruments.sim.faults import Fault
from instruments.sim.quirks import Quirks
from station.core.config.station import StationConfig
from station.core.errors import InputError
from station.core.files.toml import parse_toml
from station.line.measurement.lanes import build_lanes, plan_of
from tests.support.bench import recipe_file, rigged_lane
from tests.support.transports import SerialPort

LANE = '[[lanes]]\nname = "S"\nchannels = [1]\nacir_meter = {{ model = "hioki-bt3562", {} }}'


def causes(recording):
    return [fault.cause for fault in recording.faults]


@pytest.mark.parametrize("abort_ends_building", [False, True])
def test_a_stop_between_arming_and_firing_does_not_lock_the_2460s_lane(abort_ends_building):
    stop = threading.Event()
    with rigged_lane(quirks=Quirks(abort_ends_building=abort_ends_building)) as rig:
        rig.load()
        arm = rig.lane.cycler.arm

        def arm_and_stop(plan):
            arm(plan)
            assert rig.lane.cycler.link.query("TRIG:STAT?").startswith("BUILDING")
            stop.set()

        rig.lane.cycler.arm = arm_and_stop
        assert causes(rig.measure(stop=stop)) == ["stopped"]
        assert (rig.lane.is_locked, rig.charge_drawn_c()) == (False, 0)
        rig.lane.open()
        assert causes(rig.measure()) == []


def test_a_2460_whose_model_runs_is_not_off_though_its_output_still_is():
    with rigged_lane() as rig:
        cycler = rig.lane.cycler
        cycler.arm(plan_of(recipe_file().recipe))
        cycler.fire()
        assert (cycler.link.number("OUTP?"), cycler.is_off()) == (0, False)
        cycler.switch_off()


def test_the_2460_is_zeroed_before_each_test():
    with rigged_lane(quirks=Quirks(zero_drift_v=0.01)) as rig:
        for serial in ("C1", "C2"):
            cell = rig.load(serial=serial)
            assert causes(rig.measure()) == []
            assert rig.lane.cycler.resting_voltage_v() == pytest.approx(cell.ocv_v, abs=0.001)


@pytest.mark.parametrize("limit_error", [-0.0031, 0.0, 0.0031])
def test_the_2460_ends_a_charge_at_the_ceiling_though_its_own_limit_is_13_mv_off(limit_error):
    plan = plan_of(recipe_file(("charge_current_a = 0", "charge_current_a = 2")).recipe)
    with rigged_lane(quirks=Quirks(limit_error=limit_error)) as rig:
        rig.load(ocv_v=4.15)  # 2 A lifts it beyond 4.2 V at once.
        rig.lane.power.close_relay(1)
        rig.lane.switch.select_sense(1)
        rig.lane.cycler.arm(plan)
        rig.lane.cycler.fire()
        rig.lane.clock.sleep(plan.total_s + 1)
        charged_c = 4.9 * 10 - rig.charge_drawn_c()
        assert 0 < charged_c < 2 * 0.2


def load_ohms(rig, ohm):
    rig.load(ocv_v=3.6, ohmic_ohm=ohm, tau_s=np.array([1.0]), branch_ohm=np.array([1e-9]))


@pytest.mark.parametrize("model", ACIR_METERS)
@pytest.mark.parametrize("quirks", [{}, {"far_over_range_is_fault": True}, {"knows_averaging": False}])
def test_a_hioki_reads_a_cell_of_any_resistance_under_each_quirk(model, quirks):
    with rigged_lane(acir_meter=model, quirks=Quirks(**quirks)) as rig:
        for ohm in (0.002, 8.0, 0.025, 900.0, 0.025):
            load_ohms(rig, ohm)
            assert rig.lane.meter.read() == pytest.approx((3.6, ohm), rel=3e-3)
        load_ohms(rig, 5000.0)
        assert rig.lane.meter.read()[1] == OVERLOAD


def test_a_hioki_keeps_its_range_while_the_holder_is_empty():
    with rigged_lane(acir_meter="hioki-bt3562") as rig:
        assert np.isnan(rig.lane.meter.read()[1])
        assert rig.device("acir_meter").number("RES:RANG") == 0.03


def test_a_bt3561a_is_never_asked_for_the_3_milliohm_range_that_it_lacks():
    with rigged_lane(acir_meter="hioki-bt3561a") as rig:
        load_ohms(rig, 0.001)
        assert rig.lane.meter.read()[1] == pytest.approx(0.001, abs=1e-5)
        assert rig.device("acir_meter").number("RES:RANG") == 0.03


def test_a_silent_hioki_is_met_with_the_models_that_have_lan():
    with rigged_lane(acir_meter="hioki-bt3562", opened=False, timeout_s=0.1) as rig:
        rig.server("acir_meter").unplugged = True
        with pytest.raises(InstrumentError, match="Only the BT3561A, BT3562A and BT3563A have LAN"):
            rig.lane.open()


@pytest.mark.parametrize("bit", [9, 11])
def test_a_rigol_that_finds_its_leads_reversed_is_never_switched_on(bit):
    with rigged_lane(cycler="rigol-dl3021") as rig:
        rig.load()
        rig.device("cycler").handlers["STAT:QUES:COND?"] = lambda _: str(1 << bit)
        (fault,) = rig.measure().faults
        assert "reverse voltage" in fault.message
        assert (rig.device("cycler").runs, rig.bench.lanes[0].rig.power_closed) == (0, set())


def test_the_virtual_rigol_reports_a_reversed_cell():
    with rigged_lane(cycler="rigol-dl3021", switched=False) as rig:
        rig.load(fault=Fault.REVERSED_CELL)
        assert rig.lane.cycler.link.number(":STAT:QUES:COND?") == 2**9 + 2**11


def test_a_pulse_that_the_rigol_did_not_regulate_is_a_retest():
    with rigged_lane(cycler="rigol-dl3021") as rig:
        rig.load()
        rig.device("cycler").handlers["STAT:QUES:COND?"] = lambda _: str(1 << 10)
        (fault,) = rig.measure().faults
        assert (fault.cause, "unregulated" in fault.message) == ("pulse_cut_short", True)


def meter_with(keys):
    return build_lanes(parse_toml(LANE.format(keys), StationConfig, "station.toml"))[0].meter


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_serial_link_has_the_station_files_data_bits_parity_and_stop_bits(monkeypatch):
    # A pseudo-terminal refuses parity, so this notes what PyVISA is asked for.
    asked = {}
    monkeypatch.setattr(
        pyvisa.resources.Resource, "set_visa_attribute", lambda _, name, value: asked.update({name: value})
    )
    with (
        rigged_lane(acir_meter="hioki-bt3562", opened=False) as rig,
        closing(SerialPort(rig.device("acir_meter"))) as serial,
    ):
        meter = meter_with(f'address = "{serial.address}", data_bits = 7, parity = "even", stop_bits = 2')
        with closing(meter.link):
            meter.link.open()
    assert asked[ResourceAttribute.asrl_data_bits] == 7
    assert asked[ResourceAttribute.asrl_parity] == Parity.even
    assert asked[ResourceAttribute.asrl_stop_bits] == StopBits.two


@pytest.mark.parametrize("key", ["data_bits = 7", 'parity = "odd"', "stop_bits = 2"])
def test_serial_settings_are_refused_on_another_link(key):
    with pytest.raises(InputError, match=f"{key.split()[0]} is for a serial address"):
        meter_with(f'address = "TCPIP0::127.0.0.1::1::SOCKET", {key}')


def test_linux_gpib_serves_in_place_of_gpib_ctypes(monkeypatch):
    def refuse(_library):
        raise OSError("no board in this test")

    linux_gpib = ModuleType("gpib")
    linux_gpib.__spec__ = pytest.__spec__
    monkeypatch.setitem(sys.modules, "gpib_ctypes", None)
    monkeypatch.setitem(sys.modules, "gpib", linux_gpib)
    monkeypatch.setattr(pyvisa, "ResourceManager", refuse)
    with pytest.raises(InstrumentError, match="no board in this test"):
        Link("The meter", Address("GPIB0::9::INSTR")).open()

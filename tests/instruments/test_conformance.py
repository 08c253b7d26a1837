"""One suite a role, run through PyVISA against each model's simulator."""

from dataclasses import replace

import numpy as np
import pytest

from instruments import InstrumentError, PulsePlan, Voltmeter
from instruments.registry import BUILT_IN, driver_for
from instruments.roles import OVERLOAD
from instruments.sim.bench import ACIR_METERS, CYCLERS, SWITCHES, VOLTMETERS
from instruments.sim.faults import Fault
from instruments.sim.quirks import Quirks
from tests.support.bench import rigged_lane

PLAN = PulsePlan(-4.9, 10.0, 0.5, 40.0, floor_v=2.6, ceiling_v=4.2, rate_hz=200.0)


def test_every_driver_is_in_a_suite():
    assert {BUILT_IN[model] for model in (*CYCLERS, *VOLTMETERS, *SWITCHES, *ACIR_METERS)} == set(
        BUILT_IN.values()
    )


def currents_over(rig, seconds):
    """Only the bench is asked: the cycler hears nothing meanwhile."""
    currents_a = []
    for _ in range(round(seconds * 20)):
        rig.lane.clock.sleep(0.05)
        currents_a.append(rig.bench.current_a(1))
    return np.array(currents_a)


class TestCycler:
    @pytest.fixture(params=CYCLERS)
    def rig(self, request):
        with rigged_lane(cycler=request.param) as rig:
            rig.load()
            rig.lane.switch.select_sense(1)
            rig.lane.switch.select_power(1)
            yield rig
            assert rig.bench.hazards() == []

    def test_arming_draws_no_current(self, rig):
        rig.lane.cycler.arm(PLAN)
        assert not currents_over(rig, 2).any()

    def test_it_ends_the_pulse_by_itself_with_the_link_closed(self, rig):
        rig.lane.cycler.arm(PLAN)
        rig.lane.cycler.fire()
        rig.lane.cycler.link.close()
        currents_a = currents_over(rig, 60)
        assert np.count_nonzero(currents_a) / 20 == pytest.approx(10, rel=0.02)
        assert currents_a.min() == pytest.approx(-4.9, rel=0.01)
        assert np.argmax(currents_a < 0) / 20 == pytest.approx(rig.lane.cycler.start_delay_s, abs=0.1)
        rig.lane.cycler.connect()
        assert rig.lane.cycler.is_off()

    def test_it_holds_the_floor_with_the_link_closed(self, rig):
        # 3.6 V less 4.9 A × 0.2 Ω × (1 − exp(−t/2 s)) × 2 meets 2.6 V at t = 2 s × ln(1/0.49) = 1.43 s.
        rig.load(ocv_v=3.6, ohmic_ohm=0.0, tau_s=np.array([2.0]), branch_ohm=np.array([0.4]))
        rig.lane.cycler.arm(PLAN)
        rig.lane.cycler.fire()
        rig.lane.cycler.link.close()
        assert np.count_nonzero(currents_over(rig, 60)) / 20 == pytest.approx(1.43, abs=0.11)

    def test_switching_off_ends_a_pulse_at_once_and_for_good(self, rig):
        cycler = rig.lane.cycler
        cycler.arm(PLAN)
        cycler.fire()
        assert currents_over(rig, 2)[-1] < 0
        assert not cycler.is_off()
        rig.device("cycler").errors.append('-310,"System error"')
        cycler.switch_off()
        assert cycler.is_off()
        assert not currents_over(rig, 60).any()

    def test_it_reports_the_current_that_flowed_as_negative(self, rig):
        cycler = rig.lane.cycler
        for _ in range(2):
            cycler.arm(PLAN)
            cycler.fire()
            elapsed_s, flowed_a = 0.0, 0.0
            while cycler.is_running(elapsed_s):
                flowed_a = min(flowed_a, *currents_over(rig, 0.5))
                elapsed_s += 0.5
            assert 50 < elapsed_s < 52.5
            assert cycler.measured_currents_a() == pytest.approx(flowed_a, abs=0.002)

    def test_with_no_rest_it_lets_go_within_the_blanking(self, rig):
        cycler = rig.lane.cycler
        cycler.arm(replace(PLAN, rest_s=0.0))
        cycler.fire()
        while not rig.bench.current_a(1):
            rig.lane.clock.sleep(0.05)
        rig.lane.clock.sleep(9.8)
        while rig.bench.current_a(1):
            rig.lane.clock.sleep(0.002)
        rig.lane.clock.sleep(0.008)
        assert cycler.is_off()


class TestAcirMeter:
    @pytest.fixture(params=ACIR_METERS)
    def rig(self, request):
        with rigged_lane(acir_meter=request.param) as rig:
            yield rig

    @staticmethod
    def load(rig, ohm, **others):
        """At 1 kHz, a mode with ωτ = 1 gives half of its resistance."""
        modes = {"tau_s": np.array([1 / (2000 * np.pi)]), "branch_ohm": np.array([0.4 * ohm])}
        rig.load(**{"ocv_v": 3.6, "ohmic_ohm": 0.8 * ohm, **modes, **others})

    def test_it_reads_any_cell_after_any_other_and_takes_no_charge(self, rig):
        # The BT3561A's lowest range is ten times the others'.
        smallest_ohm = 0.0025 if rig.lane.meter.identity.model == "BT3561A" else 0.00025
        for ohm, volt in (
            (0.025, 3.6),
            (smallest_ohm, 3.28),
            (2.0, 1.2),
            (0.012, 8.2),
            (0.031, 4.1),
            (0.029, -3.6),
        ):
            self.load(rig, ohm, ocv_v=volt)
            assert rig.lane.meter.read() == (pytest.approx(volt, rel=1e-4), pytest.approx(ohm, rel=3e-3))
            assert rig.charge_drawn_c() == 0

    def test_no_contact_is_no_reading(self, rig):
        self.load(rig, 0.025, fault=Fault.OPEN_CONTACT)
        assert rig.lane.meter.read() == pytest.approx((0.0, np.nan), nan_ok=True)

    @pytest.mark.parametrize(("ohm", "volt"), [(1e4, 3.6), (0.025, 70.0), (0.025, -70.0)])
    def test_over_range_is_an_overload(self, rig, ohm, volt):
        self.load(rig, ohm, ocv_v=volt)
        assert OVERLOAD in rig.lane.meter.read()

    @pytest.mark.parametrize("seed", range(1, 7))
    @pytest.mark.parametrize("model", ACIR_METERS)
    def test_it_undoes_an_earlier_users_settings_but_not_the_zero_adjustment(self, model, seed):
        with rigged_lane(acir_meter=model, quirks=Quirks(left_by=seed)) as rig:
            self.load(rig, 0.025)
            assert rig.lane.meter.read() == pytest.approx((3.6, 0.025), rel=1e-3)

    def test_a_setting_that_it_refuses_is_named(self, rig):
        del rig.device("acir_meter").settings["SAMP:RATE"]
        with pytest.raises(InstrumentError, match="SAMP:RATE"):
            rig.lane.meter.set_up(50)


class TestVoltmeter:
    @pytest.fixture(params=VOLTMETERS)
    def rig(self, request):
        with rigged_lane(voltmeter=request.param) as rig:
            rig.lane.switch.select_sense(1)
            rig.lane.clock.sleep(0.03)
            yield rig

    @pytest.mark.parametrize("rate_hz", [1, 10, 50, 200, 1000])
    def test_it_gives_each_sample_once_at_the_rate_asked(self, rig, rate_hz):
        cell, voltmeter = rig.load(), rig.lane.voltmeter
        assert voltmeter.set_up(rate_hz, 60 * rate_hz, 50) == pytest.approx(1 / rate_hz)
        voltmeter.start()
        chunks_v = []
        for _ in range(7):
            rig.lane.clock.sleep(10)
            chunks_v.append(voltmeter.drain())
        voltmeter.stop()
        assert chunks_v[2].size == pytest.approx(10 * rate_hz, abs=1)
        # At 1 kHz this is more than a 34465A's memory holds.
        assert np.concatenate(chunks_v) == pytest.approx(np.full(60 * rate_hz, cell.ocv_v), abs=1e-3)

    def test_an_open_input_reads_near_zero(self, rig):
        assert np.abs(rig.lane.glance(1)).max() < 0.1

    def test_a_new_run_holds_nothing_of_the_last(self, rig):
        rig.load()
        rig.lane.voltmeter.set_up(200, 1000, 50)
        rig.lane.voltmeter.start()
        rig.lane.clock.sleep(1)
        rig.bench.take_out(1)
        assert np.abs(rig.lane.glance(1)).max() < 0.1

    def test_a_queued_error_is_raised(self, rig):
        rig.device("voltmeter").errors.append('-310,"System error"')
        with pytest.raises(InstrumentError, match="System error"):
            rig.lane.voltmeter.stop()


class TestSwitch:
    @pytest.fixture
    def rig(self):
        with rigged_lane(channels_per_lane=8) as rig:
            yield rig
            assert rig.bench.hazards() == []

    def test_each_position_reaches_its_own_cell_and_thermometer(self, rig):
        for channel in range(1, 9):
            rig.load(channel, serial=f"C{channel}", ocv_v=3 + channel / 10, temperature_c=20 + channel)
        for channel in (3, 8, 1, 4):
            assert rig.lane.glance(channel).mean() == pytest.approx(3 + channel / 10, abs=1e-3)
            assert rig.lane.temperature_c(channel) == pytest.approx(20 + channel, abs=0.3)

    def test_opening_clears_relays_that_a_dead_station_left_closed(self, rig):
        rig.lane.switch.select_sense(5)
        rig.lane.switch.select_power(5)
        rig.lane.switch.link.send("ROUT:SCAN (@101:108)")
        rig.lane.switch.open_all()
        assert rig.bench.lanes[0].rig.power_closed == rig.bench.lanes[0].rig.sense_closed == set()

    def test_an_open_thermocouple_is_an_error_not_a_temperature(self, rig):
        rig.device("switch").open_probes.add(2)
        with pytest.raises(InstrumentError, match="thermocouple"):
            rig.lane.temperature_c(2)


def test_the_2460_adds_a_charge_pulse_that_stops_at_the_ceiling():
    with rigged_lane() as rig:
        rig.load(ocv_v=4.1, ohmic_ohm=0.02, tau_s=np.array([2.0]), branch_ohm=np.array([0.02]))
        rig.lane.switch.select_sense(1)
        rig.lane.switch.select_power(1)
        rig.lane.cycler.arm(replace(PLAN, charge_current_a=3.675, charge_duration_s=10.0))
        rig.lane.cycler.fire()
        # 4.1 V + 0.0735 V × (2 − exp(−t/2 s)) meets 4.1824 V at t = 0.26 s.
        assert np.count_nonzero(currents_over(rig, 70) > 0) / 20 == pytest.approx(0.26, abs=0.11)
        assert rig.bench.hazards() == []


def test_a_package_can_add_a_driver_through_an_entry_point(tmp_path, monkeypatch):
    (tmp_path / "acme_meter.py").write_text(
        "from instruments import Voltmeter\nclass Meter(Voltmeter):\n    models = ('M1',)\n"
    )
    info = tmp_path / "acme_meter-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-meter\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[pulseqc.drivers]\nacme-m1 = acme_meter:Meter\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert driver_for("acme-m1", Voltmeter).models == ("M1",)
    with pytest.raises(InstrumentError, match="no voltmeter driver for 'keithley-2460'"):
        driver_for("keithley-2460", Voltmeter)

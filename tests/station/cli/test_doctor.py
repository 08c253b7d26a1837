import re
from contextlib import contextmanager
from dataclasses import replace

import pytest
import tomlkit

from instruments.clock import Clock
from instruments.roles import Cards
from instruments.sim.bench import SWITCHES, Layout, VirtualBench
from instruments.sim.cell_type import CellType
from instruments.sim.faults import Fault
from instruments.sim.holder import Visit
from instruments.sim.population import Population
from instruments.sim.quirks import Quirks
from station.line.measurement.doctor import examine
from station.line.simulation.cell_types import cell_type_of
from station.line.simulation.wiring import bench_tables
from tests.support.bench import LARGE_CELL, recipe_file, rigged_lane


@pytest.fixture
def bench(tmp_path):
    with VirtualBench(Layout(1, 3), Population(), lambda: Clock(20)) as bench:
        (tmp_path / "station.toml").write_text(tomlkit.dumps(bench_tables(bench, 20)))
        yield bench
        assert bench.hazards() == []


@contextmanager
def tried(*changes, cycler="keithley-2460", **quirks):
    """Gives the lane, and a function that examines it with a trial and gives its checks by subject."""
    recipe = recipe_file(*changes).recipe
    with rigged_lane(opened=False, cycler=cycler, quirks=Quirks(**quirks)) as rig:
        rig.load(cell_type=cell_type_of(recipe))
        yield rig.lane, lambda: {each.subject: each for each in examine(rig.lanes, [recipe], trial=True)}
        assert rig.bench.hazards() == []


def figure(check):
    return float(re.search(r"-?\d[\d.]*", check.detail)[0])


def test_doctor_checks_identity_state_noise_and_a_gentle_pulse(pulseqc, tmp_path, bench):
    bench.put_in(2, Visit("C2", "1"))
    checks = {
        each["subject"]: each for each in pulseqc("doctor", "--data", tmp_path, "--trial", "--json").json
    }
    assert "MODEL 2460" in checks["cycler"]["detail"]
    statuses = [checks[name]["status"] for name in ("safe state", "channel 1", "channel 2")]
    assert statuses == ["note", "note", "ok"]
    assert checks["channel 2 trial"]["detail"].startswith("-0.500 A for 2.0")
    assert {"channel 1 trial", "trial"}.isdisjoint(checks)
    assert pulseqc("doctor", "--data", tmp_path, "--json").json[3]["status"] == "ok"


def test_doctor_reports_a_reversed_cell_and_the_wrong_language(pulseqc, tmp_path, bench):
    bench.put_in(3, Visit("C3", "1", Fault.REVERSED_CELL))
    assert "reversed on channel 3" in pulseqc("doctor", "--data", tmp_path, "--trial").err
    bench.lanes[0].instruments["cycler"].device.language = "TSP"
    ran = pulseqc("doctor", "--data", tmp_path)
    assert (ran.code, "is set to TSP" in ran.err) == (2, True)


def test_it_says_that_no_trial_ran_and_keeps_a_record_even_of_a_failure(pulseqc, tmp_path, bench):
    record = tmp_path / "lane A.txt"
    bench.lanes[0].instruments["switch"].device.open_probes.add(2)
    ran = pulseqc("doctor", "--data", tmp_path, "--trial", "--report", record)
    assert (ran.code, "thermocouple (@202) open" in ran.err, "No trial ran" in ran.out) == (2, True, True)
    text = record.read_text(encoding="utf-8")
    for part in (
        "SIMULATED",
        "1 problem, 1 warning",
        "MODEL 2460,SIM",
        "No trial ran",
        "< SOUR:VOLT:PROT PROT5",
    ):
        assert part in text


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (("--report", "no/such/folder.txt"), "Name a file in a folder that exists"),
        (("--report", "station.toml"), "Name a .txt file"),
        (("--recipe", "lfp"), "offers no recipe lfp, only samsung-50e"),
    ],
)
def test_bad_options_are_refused_before_any_instrument_is_touched(
    pulseqc, tmp_path, bench, options, complaint
):
    ran = pulseqc("doctor", "--data", tmp_path, *options)
    assert (ran.code, complaint in ran.err) == (2, True)
    assert bench.lanes[0].instruments["cycler"].device.settings["OUTP:CURR:SMOD"] == "NORM"


def test_a_trial_measures_width_current_edge_noise_and_hum():
    with tried(hum_v=200e-6, noise_v=40e-6) as (_, examined):
        checks = examined()
    assert {each.status for subject, each in checks.items() if subject.startswith("channel")} == {"ok"}
    # A 4 ms aperture passes sinc(0.2) of the hum, and has √5 times the noise of a 20 ms one.
    hum_uv, white_uv = 200 * 0.9355 / 2**0.5, 40 * 5**0.5
    assert figure(checks["channel 1 hum"]) == pytest.approx(hum_uv, rel=0.1)
    assert figure(checks["channel 1 noise"]) == pytest.approx((hum_uv**2 + white_uv**2) ** 0.5, rel=0.1)
    assert figure(checks["channel 1 pulse width"]) == pytest.approx(10, abs=0.006)
    assert figure(checks["channel 1 current"]) == pytest.approx(-4.9, abs=0.001)
    assert figure(checks["channel 1 edge time"]) <= 10


@pytest.mark.parametrize(
    ("quirks", "subject", "measured"),
    [
        ({"edge_s": 0.04}, "edge time", pytest.approx(40, abs=10)),
        ({"hum_v": 0.001}, "noise", pytest.approx(660, rel=0.1)),
        ({"cycler": "rigol-dl3021", "setting_error_a": 0.3}, "current", pytest.approx(-5.2, abs=0.01)),
    ],
)
def test_a_figure_that_the_recipe_cannot_work_with_is_a_problem(quirks, subject, measured):
    with tried(**quirks) as (_, examined):
        check = examined()[f"channel 1 {subject}"]
    assert (check.status, figure(check)) == ("problem", measured)


def test_the_trial_finds_a_timer_that_starts_early_and_its_mend_works():
    with tried(cycler="rigol-dl3021", timer_from_input_on=True, stops_need_current=True) as (lane, examined):
        installed = lane.cycler.installation
        lane.cycler.installation = replace(installed, timer_lead_s=None)
        width = examined()["channel 1 pulse width"]
        assert (width.status, figure(width)) == ("problem", pytest.approx(9.3, abs=0.06))
        assert "timer_lead_s = 0.7" in width.detail
        lane.cycler.installation = installed
        assert examined()["channel 1 pulse width"].status == "ok"


def test_hum_of_the_other_mains_frequency_is_named():
    with tried(mains_hz=60) as (lane, examined):
        lane.mains_hz = 50
        assert "Set mains_hz = 60" in examined()["channel 1 hum"].detail


def test_7_a_on_a_280_ah_cell_is_too_small_a_signal_before_and_in_a_trial():
    with tried(*LARGE_CELL) as (_, examined):
        checks = examined()
    expected, measured = checks["signal of samsung-50e"], checks["channel 1 signal"]
    assert (expected.status, measured.status) == ("warning", "warning")
    assert "about 1.75 mV" in expected.detail
    assert float(re.search(r"by ([\d.]+) mV", measured.detail)[1]) == pytest.approx(1.75, rel=0.15)


@pytest.mark.parametrize("cards", [Cards(3, 1, 2), Cards(1, 2, None), Cards(1, 2, 3)])
@pytest.mark.parametrize("switch", SWITCHES)
def test_slots_that_are_mixed_up_are_named_before_any_relay_closes(switch, cards):
    with rigged_lane(opened=False, switch=switch) as rig:
        rig.load()
        rig.lane.switch.cards = cards
        (problem,) = (
            each
            for each in examine(rig.lanes, [recipe_file().recipe], trial=True)
            if each.status == "problem"
        )
        assert re.search(r"903A in slot 3, so \w+_slot = \d is wrong", problem.detail)
        assert rig.bench.lanes[0].rig.power_closed == set()


def test_a_cell_far_smaller_than_the_recipes_is_spared_the_full_pulse():
    with rigged_lane(opened=False) as rig:
        rig.load(cell_type=CellType(dcir_ohm=0.12, max_discharge_a=2))
        checks = {each.subject: each for each in examine(rig.lanes, [recipe_file().recipe], trial=True)}
        assert "--recipe" in checks["channel 1 full pulse"].detail
        assert rig.bench.hazards() == []


def test_a_dmm6500_with_no_terminals_given_says_which_it_is_on():
    with rigged_lane(
        opened=False, voltmeter="keithley-dmm6500", quirks=Quirks(panel_set_to_rear=True)
    ) as rig:
        rig.lane.voltmeter.installation = replace(rig.lane.voltmeter.installation, terminals=None)
        warnings = [
            each
            for each in examine(rig.lanes, [recipe_file().recipe], trial=False)
            if each.status == "warning"
        ]
    assert "on its rear terminals" in warnings[0].detail


def test_a_pulse_that_is_lost_in_the_noise_of_a_large_cell_is_not_blamed_on_the_wiring():
    recipe = recipe_file(*LARGE_CELL).recipe
    with rigged_lane(quirks=Quirks(hum_v=300e-6)) as rig:
        rig.load(cell_type=cell_type_of(recipe))
        assert [fault.cause for fault in rig.measure(recipe=recipe).faults] == ["small_signal"]

"""Measurements that look sound, and would grade a cell wrongly."""

import threading

import numpy as np
import pytest

from instruments.sim.bench import CYCLERS
from instruments.sim.faults import Fault
from instruments.sim.quirks import Quirks
from station.core.grading import fit_and_grade
from station.core.recipe.files import load_recipe
from station.line.measurement.precheck import read_at_rest
from station.line.measurement.sequence import measure_cell
from tests.support.bench import EXACT, recipe_file, rigged_lane

RECIPE = load_recipe().recipe
# 14.2 mΩ of R_pulse, against a limit of 13.
BAD = {**EXACT, "tau_s": np.array([0.09, 2.0, 15.0]), "branch_ohm": np.array([0.0052, 0.0020, 0.0076]) * 1.42}


@pytest.fixture(params=CYCLERS)
def rig(request):
    with rigged_lane(cycler=request.param) as rig:
        yield rig
        assert rig.bench.hazards() == []


def graded(rig, recipe=RECIPE):
    if not rig.lane.ready:
        rig.lane.open()
    (outcome,) = fit_and_grade([rig.measure(recipe=recipe)], recipe, simulated=True)
    return outcome.verdict, *(reason.cause for reason in outcome.reasons)


def test_the_bad_cell_fails_when_nothing_is_wrong(rig):
    rig.load(**BAD)
    assert graded(rig) == ("FAIL", "r_pulse_ohm_high")


@pytest.mark.parametrize("to_go_v", [-0.02, 0.02])
def test_a_cell_that_is_still_relaxing_is_not_pulsed(rig, to_go_v):
    for index in range(4):
        rig.load(fault=Fault.STILL_RELAXING, size=to_go_v, serial=f"C{index}", **BAD)
        assert graded(rig) == ("RETEST", "still_relaxing")
        assert rig.charge_drawn_c() == 0


@pytest.mark.parametrize("bounce_s", [0.0011, 0.002, 0.008])
def test_a_bounce_of_the_sense_contact_is_never_the_cells_fault(rig, bounce_s):
    for index in range(6):
        rig.load(fault=Fault.SENSE_BOUNCE, size=bounce_s, serial=f"C{index}")
        assert graded(rig) == ("RETEST", "sense_bounce")


@pytest.mark.parametrize("rate_hz", [20, 1000])
def test_at_other_rates_a_bounce_is_a_retest_or_touches_no_sample(rig, rate_hz):
    recipe = recipe_file(("rate_hz = 200", f"rate_hz = {rate_hz}")).recipe
    found = set()
    for index in range(8):
        rig.load(fault=Fault.SENSE_BOUNCE, serial=f"C{index}")
        recording = rig.measure(recipe=recipe)
        found.add(tuple(reason.cause for reason in (*recording.faults, *recording.defects)))
    assert found == ({("sense_bounce",), ()} if rate_hz == 20 else {("sense_bounce",)})


@pytest.mark.parametrize("error", [-0.1, -0.015, 0.015])
def test_a_voltmeter_that_disagrees_with_the_cycler_grades_nothing(rig, error):
    rig.load(fault=Fault.VOLTMETER_GAIN, size=error, **BAD)
    assert graded(rig) == ("RETEST", "voltmeter_gain")


def test_a_low_voltage_fails_a_cell_only_if_the_cycler_reads_it_too(rig):
    rig.load(fault=Fault.VOLTMETER_GAIN, ocv_v=3.4)
    assert (graded(rig), rig.charge_drawn_c()) == (("RETEST", "voltmeter_gain"), 0)
    rig.load(ocv_v=3.06)
    assert (graded(rig), rig.charge_drawn_c()) == (("FAIL", "ocv_v_low"), 0)


@pytest.mark.parametrize("rate_hz", [50, 200, 1000])
def test_a_cell_that_soon_drops_under_the_floor_still_fails(rate_hz):
    with rigged_lane() as rig:
        rig.load(tau_s=np.array([0.3]), branch_ohm=np.array([0.15]), ohmic_ohm=0.1)
        recipe = recipe_file(("rate_hz = 200", f"rate_hz = {rate_hz}")).recipe
        assert graded(rig, recipe) == ("FAIL", "voltage_floor")


def test_a_current_that_ends_too_slowly_for_the_fit_is_a_retest():
    with rigged_lane(quirks=Quirks(edge_s=0.03)) as rig:
        rig.load()
        assert graded(rig) == ("RETEST", "slow_edge")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"fault": Fault.REVERSED_CELL}, "reversed_cell"),
        ({"fault": Fault.OPEN_CONTACT}, "open_contact"),
        ({"ocv_v": 4.4}, "cell_moved"),
        ({"ocv_v": 3.61}, "cell_moved"),
    ],
)
def test_a_cell_that_is_changed_after_its_check_carries_no_current(rig, change, cause):
    rig.load(ocv_v=3.6)
    at_rest = read_at_rest(rig.lane, 1)
    rig.lane.clock.sleep(5)
    rig.load(**change)
    recording = measure_cell(rig.lane, 1, at_rest, RECIPE, threading.Event(), lambda *_: None)
    assert ([fault.cause for fault in recording.faults], recording.pulsed) == ([cause], False)
    assert rig.charge_drawn_c() == 0


def test_a_cell_that_is_turned_round_in_the_baseline_is_not_fired_at():
    with rigged_lane() as rig:
        rig.load()
        drain = rig.lane.voltmeter.drain

        def turn_it_round():
            readings_v = drain()
            if rig.bench.lanes[0].rig.power_closed:
                rig.load(fault=Fault.REVERSED_CELL)
            return readings_v

        rig.lane.voltmeter.drain = turn_it_round
        assert graded(rig) == ("RETEST", "cell_moved")
        assert rig.bench.hazards() == []

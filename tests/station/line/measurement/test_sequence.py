import threading
from dataclasses import replace

import numpy as np
import pytest

from analytics.pulse_fit import fit_pulses
from instruments.sim.bench import CYCLERS, VOLTMETERS
from station.core.grading import fit_and_grade
from station.core.recipe.files import load_recipe, shipped_recipes
from station.line.measurement.lanes import plan_of
from station.line.measurement.soundness import inspect
from station.line.simulation.cell_types import cell_type_of
from tests.support.bench import EXACT, recipe_file, rigged_lane
from tests.support.cells import BRANCH_OHM, OHMIC_OHM, TAU_S


@pytest.fixture
def rig():
    with rigged_lane() as rig:
        yield rig
        assert rig.bench.hazards() == []


def causes(reasons):
    return [reason.cause for reason in reasons]


@pytest.mark.parametrize("cycler", CYCLERS)
@pytest.mark.parametrize("voltmeter", VOLTMETERS)
@pytest.mark.parametrize("rate_hz", [20, 200, 1000])
def test_an_exact_circuit_is_measured_as_theory_has_it(cycler, voltmeter, rate_hz):
    recipe = recipe_file(("rate_hz = 200", f"rate_hz = {rate_hz}")).recipe
    with rigged_lane(cycler=cycler, voltmeter=voltmeter) as rig:
        rig.load(**EXACT)
        recording = rig.measure(recipe=recipe)
    assert recording.faults == recording.defects == ()
    (fit,) = fit_pulses([recording.trace], recipe.fit.settings)
    filled = 1 - np.exp(-10 / np.array(TAU_S))
    assert [fit.values[f"tau{mode}_s"] for mode in (1, 2, 3)] == pytest.approx(TAU_S, rel=0.02)
    assert fit.values["dcir_ohm"] == pytest.approx(OHMIC_OHM + filled @ BRANCH_OHM, rel=0.005)
    assert fit.values["ocv_v"] == pytest.approx(3.6, abs=1e-4)
    assert fit.values["pulse_s"] == pytest.approx(10, rel=0.015)
    assert recording.trace.time_s[-1] == pytest.approx(40)


def test_a_lane_with_no_switch_measures_with_no_temperature():
    with rigged_lane(switched=False) as rig:
        rig.load()
        recording = rig.measure()
        assert (recording.faults, recording.temperature_c, rig.bench.hazards()) == ((), None, [])


@pytest.mark.parametrize("name", shipped_recipes())
def test_each_shipped_recipe_passes_sound_virtual_cells_and_leaves_real_ones_ungraded(rig, name):
    recipe, recordings = load_recipe(name).recipe, []
    for index in range(6):
        rig.load(serial=f"C{index}", cell_type=cell_type_of(recipe))
        recordings.append(rig.measure(recipe=recipe))
    assert {outcome.verdict for outcome in fit_and_grade(recordings, recipe, simulated=True)} == {"PASS"}
    assert {outcome.verdict for outcome in fit_and_grade(recordings, recipe, simulated=False)} == {"UNGRADED"}


def test_a_charge_pulse_follows_the_rest_and_spoils_nothing(rig):
    rig.load(**EXACT)
    recording = rig.measure(recipe=recipe_file(("charge_current_a = 0", "charge_current_a = 3.675")).recipe)
    trace = recording.trace
    assert (recording.faults, trace.current_a) == ((), pytest.approx(-4.9, abs=0.001))
    assert np.interp(45, trace.time_s, trace.voltage_v) > 3.6 + 3.675 * OHMIC_OHM


@pytest.mark.parametrize(
    ("cell", "fault", "defect"),
    [
        ({"ocv_v": 1.2}, [], ["ocv_v_low"]),
        ({"ocv_v": 4.3}, [], ["ocv_v_high"]),
        ({"temperature_c": 50.0}, ["too_hot"], []),
        ({"temperature_c": -5.0}, ["too_cold"], []),
    ],
)
def test_a_cell_outside_the_safety_window_is_not_pulsed(rig, cell, fault, defect):
    rig.load(**cell)
    recording = rig.measure()
    assert (causes(recording.faults), causes(recording.defects), recording.pulsed) == (fault, defect, False)


@pytest.mark.parametrize(
    "cell", [{"ohmic_ohm": 0.3}, {"tau_s": np.array([2.0]), "branch_ohm": np.array([0.3])}]
)
def test_a_cell_that_sags_to_the_floor_is_a_defect_not_a_fault(rig, cell):
    rig.load(**cell)
    recording = rig.measure()
    assert (causes(recording.faults), causes(recording.defects)) == ([], ["voltage_floor"])


@pytest.fixture(scope="module")
def capture():
    with rigged_lane() as rig:
        rig.load()
        return rig.lane.record(1, plan_of(load_recipe().recipe), threading.Event(), lambda *_: None)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda v: v + 0.003 * (np.arange(v.size) > 6000), "contact_lost_in_rest"),
        (lambda v: v + 0.003 * (np.arange(v.size) == 1000), "contact_lost_in_pulse"),
        (lambda v: v[:7000], "rest_cut_short"),
        (lambda v: v[:1500], "pulse_cut_short"),
        (lambda v: np.full(v.size, 3.6), "no_response"),
        (lambda v: v[:0], "no_response"),
        (lambda v: np.concatenate([v[:2000], np.full(500, v[2000]), v[2000:]]), "pulse_overran"),
    ],
)
def test_a_spoilt_capture_is_never_sound(capture, spoil, cause):
    recipe = load_recipe().recipe
    assert inspect(capture, 1, recipe).faults == ()
    assert causes(inspect(replace(capture, voltage_v=spoil(capture.voltage_v)), 1, recipe).faults) == [cause]

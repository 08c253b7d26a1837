import numpy as np
import pytest

from instruments.sim.causes import Cause, Defect
from instruments.sim.lab import VirtualLab
from instruments.sim.population import Population


def parameters(cell):
    """R₀, then τ and R at the middle of each mode."""
    return np.array([cell.ohmic_ohm, *cell.tau_s[2::5], *cell.branch_ohm[2::5]])


def r_pulse_ohm(cell):
    """The recovery from 0.01 to 40 s after a 10 s pulse."""
    recovered = np.exp(-0.01 / cell.tau_s) - np.exp(-40 / cell.tau_s)
    return cell.branch_ohm @ (-np.expm1(-10 / cell.tau_s) * recovered)


@pytest.mark.parametrize(
    ("seed", "serial", "batch", "bad", "released"),
    [
        (0, "SIM-001-001", "1", None, "3.5871187537096234 24.98096766152058 0.026984885286733817 "
         "0.08635240707792197 2.1468685813545565 16.154672255379296 "
         "0.0019740377432333764 0.0007588020850423759 0.0028839853151847797"),
        (0, "SIM-021-003", "21", None, "3.5985107157463005 24.991561266485842 0.030190969589671098 "
         "0.07034311554078412 1.9080653159187901 14.972353066390298 "
         "0.0034449157534895795 0.0013246246213107168 0.005033989474164231"),
        (7, "SIM-009-008", "9", True, "3.587260452041271 25.264453401509304 0.026889226109659915 "
         "0.05619678365052262 1.841287402066282 14.37343229001399 "
         "0.0019461509480038707 0.000754611512217861 0.002860115280646354"),
    ],
)  # fmt: skip
def test_a_seed_gives_the_released_cells_wherever_nothing_is_planted(seed, serial, batch, bad, released):
    elsewhere = Population(seed, defects=(Defect("2", Cause.OHMIC),), charges_pct={"3": 10})
    for population in (Population(seed), elsewhere):
        cell = population.cell(serial, batch, 1, bad=bad)
        # The last bit of an exponential depends on the processor.
        expected = pytest.approx(list(map(float, released.split())), rel=1e-14, abs=0)
        assert [cell.ocv_v, cell.temperature_c, *parameters(cell)] == expected


@pytest.mark.parametrize(
    ("cause", "moved"),
    [
        ("ohmic", {"r0"}),
        ("interface", {"tau1", "r1"}),
        ("diffusion", {"r2", "r3"}),
        ("electrolyte", {"r0", "tau3"}),
    ],
)
def test_each_cause_raises_what_it_does_in_a_physics_model_in_step_with_its_severity(cause, moved):
    usual = parameters(Population().cell("A", "1", 1))
    once, thrice = (
        parameters(Population(defects=(Defect("1", Cause(cause), severity),)).cell("A", "1", 1)) / usual - 1
        for severity in (1, 3)
    )
    assert set(np.array(["r0", "tau1", "tau2", "tau3", "r1", "r2", "r3"])[once > 0.05]) == moved
    assert thrice == pytest.approx(3 * once)


def test_a_share_of_the_batch_has_the_defect_and_a_retest_meets_the_same_cells():
    planted = Population(defects=(Defect("1", Cause.OHMIC, share=0.25),))

    def struck():
        cells = ((planted.cell(str(n), "1", 1), Population().cell(str(n), "1", 1)) for n in range(400))
        return [cell.ohmic_ohm > usual.ohmic_ohm for cell, usual in cells]

    assert sum(struck()) == pytest.approx(100, abs=3 * np.sqrt(400 * 0.25 * 0.75))
    assert struck() == struck()


@pytest.mark.parametrize(
    ("charge_pct", "ocv_v", "real_mohm"), [(15, 3.46, 24), (10, 3.39, 31), (5, 3.34, 68)]
)
def test_r_pulse_rises_at_low_charge_as_on_the_panasonic_cell(charge_pct, ocv_v, real_mohm):
    """Which has 16 mΩ at 3.60 V."""
    usual, low = (Population(charges_pct=each).cell("A", "1", 1) for each in ({}, {"1": charge_pct}))
    assert low.ocv_v - usual.ocv_v == pytest.approx(ocv_v - 3.6)
    assert r_pulse_ohm(low) / r_pulse_ohm(usual) == pytest.approx(real_mohm / 16, rel=0.07)


def test_a_cycled_cell_loses_capacity_as_its_resistances_and_time_constants_rise():
    ages = [Population(cycles=cycles) for cycles in (0, 100, 500, 1000)]
    capacities_ah = [VirtualLab(each, "A", "1").capacity_ah() for each in ages]
    assert capacities_ah[0] == pytest.approx(4.9, rel=0.02)
    assert (np.diff(capacities_ah) < 0).all()
    assert (np.diff([parameters(each.cell("A", "1", 1)) for each in ages], axis=0) > 0).all()


def test_a_measured_spectrum_runs_from_the_ohmic_resistance_to_the_whole():
    cell = Population().cell("A", "1", 1)
    fast_ohm, arc_ohm, slow_ohm = VirtualLab(Population(), "A", "1").impedance_ohm(np.array([1e4, 2, 1e-5]))
    whole_ohm = cell.ohmic_ohm + cell.branch_ohm.sum()
    assert (fast_ohm, slow_ohm) == pytest.approx((cell.ohmic_ohm, whole_ohm), rel=0.01)
    assert arc_ohm.imag < 0

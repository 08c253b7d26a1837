import pytest

from analytics.pulse_result import PulseFit
from station.core.grading import grade
from station.core.recipe.files import load_recipe
from station.core.recipe.limit import Limit
from station.core.recipe.model import TemperatureCorrection
from station.core.verdict import Reason, Recording
from tests.support.cells import circuit_trace

GOOD = {"tau1_s": 0.09, "tau2_s": 2.0, "tau3_s": 15.0, "r_pulse_ohm": 0.01}


def graded(flags=(), recording=None, simulated=True, **values):
    fit = PulseFit({name: value for name, value in (GOOD | values).items() if value is not None}, flags)
    outcome = grade(recording or Recording(), fit, load_recipe().recipe, simulated=simulated)
    return outcome.verdict, [reason.cause for reason in outcome.reasons], outcome.marginal


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ({}, ("PASS", [], False)),
        ({"tau1_s": 0.077}, ("PASS", [], True)),
        ({"tau1_s": 0.07, "r_pulse_ohm": 0.017}, ("FAIL", ["tau1_s_low", "r_pulse_ohm_high"], False)),
        ({"simulated": False}, ("UNGRADED", ["no_limits"], False)),
        ({"simulated": False, "tau1_s": 0.01}, ("UNGRADED", ["no_limits"], False)),
        ({"flags": ("tau3_too_slow",)}, ("PASS", [], False)),
        ({"flags": ("tau2_uncertain",)}, ("RETEST", ["unsound_fit"], False)),
        ({"flags": ("not_converged",), "simulated": False}, ("RETEST", ["unsound_fit"], False)),
        ({"flags": ("tau1_too_fast",), "tau1_s": 0.001}, ("RETEST", ["unsound_fit"], False)),
        ({"flags": ("tau1_too_fast",), "r_pulse_ohm": 0.017}, ("FAIL", ["r_pulse_ohm_high"], False)),
        ({"flags": ("poor_residual",), "r_pulse_ohm": 0.017}, ("RETEST", ["unsound_fit"], False)),
        ({"tau2_s": None}, ("RETEST", ["unsound_fit"], False)),
        (
            {"recording": Recording(faults=(Reason("x", ""),), defects=(Reason("y", ""),))},
            ("RETEST", ["x"], False),
        ),
        ({"recording": Recording(defects=(Reason("y", ""),)), "simulated": False}, ("FAIL", ["y"], False)),
    ],
)
def test_the_verdict_follows_from_soundness_first_and_limits_second(case, expected):
    assert graded(**case) == expected


READ = {"ocv_v": 3.6, "dcir_ohm": 0.04, "r0_ohm": 0.03}
OF_A_LOG = Recording(circuit_trace())
ON_THE_BENCH = Recording(circuit_trace(), instruments=("a voltmeter",))


def outcome_of(limited, flags=(), recording=OF_A_LOG, correction=None, **values):
    limits = {metric: Limit(max=1.1 * (GOOD | READ)[metric]) for metric in limited}
    recipe = load_recipe().recipe.model_copy(update={"limits": limits, "temperature_correction": correction})
    return grade(recording, PulseFit(GOOD | READ | values, flags), recipe, simulated=False)


@pytest.mark.parametrize(
    ("flag", "passing"),
    [
        ("poor_residual", "ocv_v dcir_ohm r0_ohm"),
        ("short_rest", "ocv_v dcir_ohm r0_ohm"),
        ("late_rest", "ocv_v dcir_ohm"),
        ("clock_jump", "ocv_v dcir_ohm"),
        ("unsteady_current", "ocv_v"),
        ("no_current", "ocv_v"),
        ("no_rest_before", "r0_ohm"),
        ("dented", ""),
    ],
)
def test_a_flag_stops_only_the_metrics_that_it_concerns(flag, passing):
    outcomes = {metric: outcome_of([metric], (flag,)) for metric in (*READ, *GOOD)}
    assert [metric for metric, outcome in outcomes.items() if outcome.verdict == "PASS"] == passing.split()
    assert not any("fit" in reason.message for metric in READ for reason in outcomes[metric].reasons)


@pytest.mark.parametrize(("cause", "verdict"), [("late_rest", "PASS"), ("no_current", "RETEST")])
def test_a_stored_fault_of_a_log_is_a_flag_but_one_of_the_bench_stops_everything(cause, verdict):
    recording = Recording(circuit_trace(), faults=(Reason(cause, "Test the cell again."),))
    assert outcome_of(["ocv_v"], recording=recording).verdict == verdict


@pytest.mark.parametrize(
    ("recording", "flag", "verdict"),
    [
        (OF_A_LOG, "poor_residual", "UNGRADED"),
        (OF_A_LOG, "unsteady_current", "RETEST"),
        (ON_THE_BENCH, "poor_residual", "RETEST"),
        (ON_THE_BENCH, "coarse_sampling", "UNGRADED"),
    ],
)
def test_with_no_limits_an_unsound_fit_is_retested_only_where_that_could_help(recording, flag, verdict):
    assert outcome_of([], (flag,), recording).verdict == verdict


def test_ocv_needs_no_temperature_and_uncorrected_values_are_doubted():
    correction = TemperatureCorrection(
        activation_energy_mev={"dcir_ohm": 100}, min_temperature_c=20, max_temperature_c=30, measured_with=""
    )
    within = outcome_of(["ocv_v", "dcir_ohm"], correction=correction)
    beyond = outcome_of(["ocv_v", "dcir_ohm"], correction=correction, ocv_v=4.18)
    assert (within.verdict, within.reasons[0].cause) == ("RETEST", "no_temperature")
    assert beyond.verdict == "FAIL"
    assert beyond.doubted & READ.keys() == {"dcir_ohm", "r0_ohm"}


def test_a_table_that_lacks_a_limited_metric_is_told_to_add_it():
    outcome = grade(Recording(), PulseFit(READ, ()), load_recipe().recipe, simulated=True)
    assert outcome.reasons[0].message == "The table gives no τ₁ for this test. Add it, or remove its limit."

import pytest

from analytics.pulse_result import PulseFit
from station.grading import grade
from station.recipe.files import load_recipe
from station.verdict import Reason, Recording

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

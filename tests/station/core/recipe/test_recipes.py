import math

import pytest

from analytics.metrics import METRICS
from station.core.errors import InputError
from station.core.recipe.files import load_recipe, shipped_recipes
from station.core.recipe.limit import Limit
from tests.support.bench import recipe_file


def test_the_shipped_recipes_are_the_papers_pulse_a_long_one_a_two_state_one_and_an_lfp_one():
    recipes = [load_recipe(name).recipe for name in shipped_recipes()]
    pulsed = [each for each in recipes if each.name != "samsung-50e-screen"]
    assert {(each.name, each.pulse.duration_s, each.fit.states, each.fit.blank_s) for each in pulsed} == {
        ("samsung-50e", 10, 3, 0.01),
        ("samsung-50e-40s", 40, 3, 0.01),
        ("samsung-50e-2state", 10, 2, 0.5),
        ("lfp-26650", 10, 3, 0.01),
    }
    assert all(each.simulation_limits and not each.limits_for(simulated=False) for each in recipes)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("current_a = -4.9", "current_a = -10", r"pulse.current_a \(10\) is beyond cell.max_discharge_a"),
        ("current_a = -4.9", "current_a = 4.9", "discharge current is negative"),
        ("current_a = -4.9", "current_a = nan", "pulse.current_a is nan"),
        ("charge_current_a = 0", "charge_current_a = 5", "beyond cell.max_charge_a"),
        ("floor_v = 2.6", "floor_v = 2.4", "below cell.min_voltage_v"),
        ("ceiling_v = 4.2", "ceiling_v = 4.3", "beyond cell.max_voltage_v"),
        ("max_ocv_v = 4.15", "max_ocv_v = 4.19", "at least 0.02 V below ceiling_v"),
        ("duration_s = 10", "duration_s = 3600", "pulse.duration_s is 3600"),
        ("duration_s = 10", "duraton_s = 10", "did you mean duration_s"),
        ("window_s = 40", "window_s = 60", "longer than pulse.rest_s"),
        ("states = 3", "states = 1", "a 1-state fit has no tau2_s"),
        ("min = 0.076", "min = 0.2", "must be below max"),
        ("tau2_s = {", "tau9_s = {", "simulation_limits.tau9_s"),
        ("max_charge_a = 4.9", "", "cell.max_charge_a is missing"),
        ("[pulse]", "[pulse", "not valid TOML"),
        ('# serial_pattern = "[A-Z0-9-]{6,24}"', 'serial_pattern = "["', "serial_pattern"),
    ],
)
def test_a_recipe_that_cannot_be_used_is_refused_with_its_file_and_key(old, new, complaint):
    with pytest.raises(InputError, match=rf"^recipe\.toml.*{complaint}"):
        recipe_file((old, new))


def test_a_limit_includes_its_edges_and_never_passes_nan():
    both, upper = Limit(min=0.008, max=0.013), Limit(max=0.013)
    assert [both.holds(value) for value in (0.0079, 0.008, 0.013, math.nan)] == [False, True, True, False]
    assert not upper.holds(math.nan)
    assert [limit.show(METRICS["r_pulse_ohm"]) for limit in (both, upper)] == ["8–13 mΩ", "≤ 13 mΩ"]


def test_a_limit_is_shown_as_it_grades_and_a_breach_as_beyond_it():
    limit, ocv = Limit(min=3.60012, max=3.6009), METRICS["ocv_v"]
    assert limit.show(ocv) == "3.60012–3.6009 V"
    assert [limit.show_value(ocv, volts) for volts in (3.600914, 3.60034, 3.7)] == [
        "3.601 V",
        "3.6003 V",
        "3.700 V",
    ]
    assert Limit(max=0.013).show_value(METRICS["r_pulse_ohm"], 0.0130004) == "13.0004 mΩ"

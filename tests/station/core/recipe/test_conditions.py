"""Limits hold for the temperatures and the charge of the cells that they were drawn from."""

import numpy as np
import pandas as pd
import pytest

from analytics.pulse_result import PulseFit
from station.core.errors import InputError
from station.core.grading import grade
from station.core.recipe.conditions import Conditions, conditions_of
from station.core.recipe.files import load_recipe, shipped_recipes
from station.core.verdict import Recording
from station.store.refit.plan import FitChange, plan_job
from tests.support.bench import recipe_file

GOOD = {"tau1_s": 0.09, "tau2_s": 2.0, "r_pulse_ohm": 0.01, "dcir_ohm": 0.04, "ocv_v": 3.6}
RANGES = (
    "[limit_conditions]\nmin_temperature_c = 20\nmax_temperature_c = 24\nmin_ocv_v = 3.5\nmax_ocv_v = 3.7\n"
)
CORRECTION = (
    "[temperature_correction]\nactivation_energy_mev = { tau1_s = 1 }\nmin_temperature_c = 15\n"
    f'max_temperature_c = 35\nmeasured_with = "{load_recipe().recipe.measurement_settings}"\n'
)


def limited(*metrics, tables=RANGES):
    """Each to within a fifth of the good value."""
    limits = "".join(
        f"{name} = {{ min = {0.8 * GOOD[name]}, max = {1.2 * GOOD[name]} }}\n" for name in metrics
    )
    return recipe_file(("[limits]\n", f"{tables}[limits]\n{limits}")).recipe


def graded(recipe, temperature_c, simulated=False, **changes):
    outcome = grade(
        Recording(temperature_c=temperature_c), PulseFit(GOOD | changes, ()), recipe, simulated=simulated
    )
    return " ".join([outcome.verdict, *(reason.cause for reason in outcome.reasons)])


@pytest.mark.parametrize(
    ("temperature_c", "changes", "expected"),
    [
        (24, {}, "PASS"),
        (None, {}, "PASS"),
        (24.1, {}, "RETEST other_temperature"),
        (19.9, {"dcir_ohm": 1}, "RETEST other_temperature"),
        (30, {"ocv_v": 4.5}, "FAIL ocv_v_high"),
        (22, {"ocv_v": 3.4}, "PASS other_charge"),
        (22, {"ocv_v": 3.4, "dcir_ohm": 1}, "FAIL dcir_ohm_high other_charge"),
    ],
)
def test_another_temperature_is_a_retest_and_another_charge_a_note(temperature_c, changes, expected):
    assert graded(limited("tau2_s", "dcir_ohm", "ocv_v"), temperature_c, **changes) == expected


def test_the_retest_says_why_and_what_to_do():
    (reason,) = grade(
        Recording(temperature_c=24.04), PulseFit(GOOD, ()), limited("dcir_ohm"), simulated=False
    ).reasons
    assert reason.message.startswith(
        "24.04 °C is outside the 20 to 24 °C that the limits were set for. Bring"
    )


def test_a_limit_on_ocv_alone_and_limits_with_no_range_hold_anywhere():
    assert graded(limited("ocv_v"), 35, ocv_v=3.4) == "PASS"
    assert graded(limited("dcir_ohm", tables=""), 35, ocv_v=3.4) == "PASS"
    assert graded(limited(), 35, ocv_v=3.4) == "UNGRADED no_limits"


@pytest.mark.parametrize(
    ("metrics", "temperature_c", "expected"),
    [
        (("tau1_s", "tau2_s"), 30, "PASS"),
        (("tau1_s", "dcir_ohm"), 30, "RETEST other_temperature"),
        (("tau1_s", "dcir_ohm"), 22, "PASS"),
        (("tau1_s",), 36, "RETEST uncalibrated_temperature"),
    ],
)
def test_a_correction_lifts_the_range_unless_it_leaves_a_resistance_out(metrics, temperature_c, expected):
    assert graded(limited(*metrics, tables=RANGES + CORRECTION), temperature_c) == expected


def test_each_range_goes_with_its_own_limits():
    recipe = limited("dcir_ohm")
    assert [graded(recipe, 26, simulated) for simulated in (True, False)] == [
        "PASS",
        "RETEST other_temperature",
    ]
    assert graded(recipe.model_copy(update={"simulation_limits": {}}), 21, simulated=True) == "PASS"


@pytest.mark.parametrize("simulated", [False, True])
def test_a_refit_keeps_the_range(simulated):
    recipe = limited("dcir_ohm").model_copy(update={"simulation_limits": {}})
    refitting = plan_job([recipe], FitChange(window_s=20), simulated=simulated).recipe
    assert [graded(refitting, celsius, simulated) for celsius in (21, 26)] == [
        "PASS",
        "RETEST other_temperature",
    ]


def test_a_refit_that_loses_the_correction_grades_limits_at_25_c_only_near_25_c():
    recipe = limited("tau1_s", tables=RANGES + CORRECTION)
    refitting = plan_job([recipe], FitChange(window_s=20), simulated=False).recipe
    assert [graded(refitting, celsius) for celsius in (21, 26)] == ["RETEST other_temperature", "PASS"]


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ("min_ocv_v = 3", "give both min_ocv_v and max_ocv_v"),
        ("min_ocv_v = 4\nmax_ocv_v = 3", "must be below"),
    ],
)
def test_half_a_range_or_an_empty_one_is_refused(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        limited(tables=f"[limit_conditions]\n{keys}\n")


def test_the_ranges_span_the_cells_with_a_margin_and_ignore_one_wild_reading():
    temperature_c = np.array([21.7, 22, 22, 22.1, 22.4, 23.2, np.nan, 85])
    ocv_v = np.array([3.601, 3.602, 3.603, 3.604, 3.605, 3.612, 3.613, 0])
    assert conditions_of(temperature_c, ocv_v) == Conditions(
        min_temperature_c=20.5, max_temperature_c=24.5, min_ocv_v=3.58, max_ocv_v=3.64
    )
    assert conditions_of(np.array([15, 15, 25, 25, 25.0]), np.array([])).temperatures_c == (14, 26)
    assert conditions_of(np.full(8, np.nan), ocv_v).temperatures_c is None


@pytest.mark.parametrize("recipe", [name for name in shipped_recipes() if not name.endswith("screen")])
def test_at_33_c_the_shipped_limits_pass_no_bad_cell_and_fail_no_good_one(pulseqc, tmp_path, recipe):
    options = ("--data", tmp_path, "--recipe", recipe, "--batches", 1, "--cells", 2, "--json")
    bad = pulseqc("simulate", *options, "--temperature-c", 33, "--channel-bias", "all:35").json_lines
    good = pulseqc("simulate", *options, "--temperature-c", 33).json_lines
    assert [(test["verdict"], test["causes"]) for test in bad + good] == [
        ("RETEST", ["other_temperature"])
    ] * 4


def test_a_store_of_nothing_but_such_retests_gives_a_law_and_so_does_its_export(pulseqc, tmp_path):
    data = ("--data", tmp_path / "data")
    for room_c in (12, 20, 36):
        tests = pulseqc("simulate", *data, "--batches", 1, "--cells", 3, "--temperature-c", room_c, "--json")
        assert {test["verdict"] for test in tests.json_lines} == {"RETEST"}
    pulseqc("export", *data, "--out", tmp_path / "tests.csv")
    for source in (data, [tmp_path / "tests.csv"]):
        found = pulseqc("study", "temperature", *source, "--json").json
        assert found["activation_energy_mev"]["tau1_s"] == pytest.approx(234, rel=0.15)
    assert pulseqc("study", "correct", "tau1_s", "--name", "QA", "--reason", "Swings", *data).code == 0


def test_imported_rows_are_graded_only_inside_the_range_unless_they_come_corrected(pulseqc, tmp_path):
    def import_rows(name, batch, temperature_c, **columns):
        rows = {"cell_id": [f"{batch}{n}" for n in range(10)], "batch": batch, "temperature_c": temperature_c}
        pd.DataFrame(rows | {"dcir_ohm": np.linspace(0.039, 0.041, 10)} | columns).to_csv(name, index=False)
        assert pulseqc("import", name, "--recipe", "cells", *data).code == 0

    data = ("--data", tmp_path / "data")
    carried = {"dcir_ohm": 0.03, "corrected_dcir_ohm": 0.04}
    import_rows(tmp_path / "a.csv", "room", 22)
    import_rows(tmp_path / "b.csv", "warm before", 30)
    import_rows(tmp_path / "c.csv", "corrected before", 30, **carried)
    approval = pulseqc("qa", "limits", "--batch", "room", "--approve", "--name", "N", "--reason", "R", *data)
    import_rows(tmp_path / "d.csv", "warm after", 30)
    import_rows(tmp_path / "e.csv", "corrected after", 30, **carried)

    pulseqc("export", *data, "--out", tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv").groupby("batch")["verdict"].agg(set).to_dict() == {
        "room": {"PASS"},
        "warm before": {"UNGRADED"},
        "warm after": {"RETEST"},
        "corrected before": {"PASS"},
        "corrected after": {"PASS"},
    }
    assert "10 stay UNGRADED" in approval.out

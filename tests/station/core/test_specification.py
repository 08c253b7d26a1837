import pytest

from analytics.inspection.plans import Terms, plan_for
from station.core.errors import InputError
from station.core.specification import Specification
from station.core.verdict import Outcome, Reason, Verdict
from tests.support.specifications import P45B

SPECIFICATION = Specification.parse(P45B, "p45b.toml")


def test_it_is_written_as_it_is_read():
    assert Specification.parse(SPECIFICATION.text, "again") == SPECIFICATION
    assert list(Specification.parse(SPECIFICATION.text, "again").grades) == ["A", "B"]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("acir_ohm = { max = 9 }", "9000 mΩ is no cell's ACIR"),
        ("capacity_ah = { min = 4300 }", "capacity_ah"),
        ('capacity = { unit = "mAh", min = 4300 }', "knows this one as capacity_ah"),
        ("acir_mohm = { max = 9 }", "knows this one as acir_ohm"),
        ('mass_kg = { unit = "g", max = 7 }', "Leave out the unit"),
        ("grade = { max = 1 }", "Choose another"),
        ('height = { unit = "mm" }', "give a min, a max or both"),
        ("height = { min = 2, max = 1 }", "must be below"),
        ("height = { maximum = 2 }", "maximum is not a known key"),
        ("look = { defects = [] }", "at least one defect"),
        ('look = { defects = ["dent", "Dent"] }', "each defect once"),
        ('look = { defects = ["dent"], max = 1 }', "one or the other"),
        ("height = { max = 2, sample = 0 }", "a whole number of cells"),
        ("height = { max = 2, accept = 1 }", "Give sample too"),
        ("height = { max = 2, sample = 3, accept = 3 }", "no batch could fail"),
        ("height = { max = 2, sample = 3, aql = 1.0 }", "either sample"),
        ("height = { max = 2, aql = 0.7 }", "no AQL of 0.7"),
        ('height = { max = 2, level = "S-9" }', "no inspection level"),
        ('"a b" = { max = 2 }', "one word"),
        ("height = { max = 2 }\n[grades]\nA = { width = { max = 1 } }", "not a number among"),
        ("height = { max = 2 }\n[grades]\nB = {}\nA = { height = { max = 1 } }", "Put it last"),
    ],
)
def test_a_slip_is_refused_with_its_cause(line, said):
    with pytest.raises(InputError, match=said):
        Specification.parse(f'name = "x"\nversion = 1\n[characteristics]\n{line}\n', "x.toml")


def test_each_characteristic_has_its_own_plan():
    """The standard's plans for 5,000 cells: letter L at level II, and F at S-3, whose arrow leads to G."""
    of_batch = plan_for(5000, Terms())
    plans = {name: each.plan(of_batch) for name, each in SPECIFICATION.characteristics.items()}
    assert {name: (plan.n, plan.accept) for name, plan in plans.items()} == {
        "ocv_v": (200, 3),
        "acir_ohm": (200, 3),
        "capacity_ah": (8, 0),
        "diameter": (32, 1),
        "appearance": (200, 14),
    }
    assert SPECIFICATION.characteristics["capacity_ah"].plan(plan_for(5, Terms())).n == 5


@pytest.mark.parametrize(
    ("given", "verdict", "causes"),
    [
        (Outcome(Verdict.UNGRADED, values={"ocv_v": 3.45}), "PASS", []),
        (Outcome(Verdict.UNGRADED, values={"mass_kg": 0.07}), "UNGRADED", []),
        (
            Outcome(Verdict.PASS, values={"ocv_v": 3.4, "acir_ohm": 0.01}),
            "FAIL",
            ["ocv_v_low", "acir_ohm_high"],
        ),
        (Outcome(Verdict.PASS, values={"ocv_v": float("nan")}), "FAIL", ["ocv_v_high"]),
        (Outcome(Verdict.FAIL, (Reason("tau1_s_low", ""),), {"ocv_v": 3.5}), "FAIL", ["tau1_s_low"]),
        (Outcome(Verdict.RETEST, values={"ocv_v": 0.0}), "RETEST", []),
        (
            Outcome(Verdict.PASS, values={"ocv_v": 3.5}, flags=("no_rest_before",)),
            "RETEST",
            ["no_rest_before"],
        ),
        (Outcome(Verdict.UNGRADED, readings={"diameter": 21.56}), "FAIL", ["diameter_high"]),
        (Outcome(Verdict.UNGRADED, readings={"diameter": ()}), "FAIL", ["diameter_defect"]),
        (Outcome(Verdict.UNGRADED, readings={"appearance": ()}), "PASS", []),
        (Outcome(Verdict.UNGRADED, readings={"appearance": ("dent",)}), "FAIL", ["appearance_defect"]),
    ],
)
def test_a_reading_must_meet_the_recipe_and_the_specification(given, verdict, causes):
    graded = SPECIFICATION.grade(given)
    assert (graded.verdict, [reason.cause for reason in graded.reasons]) == (verdict, causes)


@pytest.mark.parametrize(
    ("value", "is_plausible"), [(21.3, True), (21.9, True), (2.13, False), (213, False), (0.84, False)]
)
def test_a_slip_of_the_hand_is_implausible_even_inside_the_limit(value, is_plausible):
    assert SPECIFICATION.characteristics["diameter"].is_plausible(value) is is_plausible


def test_keys_come_in_any_letter_case_and_the_users_names_keep_theirs(tmp_path):
    text = P45B.replace("name", "Name").replace("min", "MIN").replace("capacity_ah", "Capacity_Ah")
    (file := tmp_path / "spec.toml").write_text(text.replace("diameter", "OD"), encoding="utf-16")
    read = Specification.read(file)
    assert list(read.characteristics) == ["ocv_v", "acir_ohm", "capacity_ah", "OD", "appearance"]
    assert read.grades == SPECIFICATION.grades

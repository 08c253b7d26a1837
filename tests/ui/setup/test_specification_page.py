"""The Set-up page, and the Cell page of a cell that has a specification."""

import re

import pytest

from station.core.errors import InputError
from station.core.specification import Specification
from station.core.verdict import Outcome, Verdict
from station.quality.decisions import decide_batch
from station.quality.limits.draft import NUMBER, Draft, DraftCharacteristic, Ends
from station.quality.limits.draft_review import review_of
from station.quality.specifications import approval_of, approve_specification
from station.store.specifications import specification_named, specifications
from station.store.writing import NewTest, add_results, add_tests
from tests.support.qa_pages import page_app
from tests.support.qa_stores import GOOD, QA, store_cell

P45B = Specification.parse(
    """
    name = "p45b"
    version = 1
    recipes = ["samsung-50e"]
    [characteristics]
    acir_ohm = { max = 0.009 }
    capacity_ah = { min = 4.3, sample = 8, accept = 0 }
    diameter = { unit = "mm", max = 21.55, level = "S-3", aql = 1.5 }
    appearance = { defects = ["dent", "torn sleeve"] }
    [grades]
    A = { capacity_ah = { min = 4.45 } }
    B = {}
    """,
    "The test",
)


def labelled(widgets, label):
    """The last one, which is in the row that was just added."""
    return [each for each in widgets if each.label == label][-1]


def press(app, label):
    assert not labelled(app.button, label).click().run().exception


def fill(app, **fields):
    for label, text in fields.items():
        labelled([each for each in app if each.type in ("text_input", "selectbox")], label).set_value(text)
    assert not app.run().exception


def shown(app):
    html = " ".join(each.proto.body for each in app.get("html") if "<style" not in each.proto.body)
    boxes = (
        each.value.replace("\\", "") for each in (*app.error, *app.warning, *app.success, *app.subheader)
    )
    return " ".join([*re.sub(r"<[^>]*>", " ", html).split(), *boxes])


def test_a_data_sheet_is_typed_in_its_own_units_and_no_mistake_loses_any_of_it(store):
    app = page_app("setup.page", store, {}).run()
    press(app, "New cell type")
    labelled(app.multiselect, "Recipes that measure it (optional)").select("samsung-50e")
    labelled(app.text_input, "Name of the cell type").input("p45b")
    press(app, "Add ACIR")
    fill(app, Highest="0.009")
    labelled(app.text_input, "Reason").input("Data sheet 1.2")
    press(app, "Approve the specification")
    assert "ACIR: is 0.009 mΩ right?" in shown(app)
    assert specifications(store) == {}
    fill(app, Highest="9")
    press(app, "Add capacity")
    fill(app, Lowest="4300", Sample="A fixed sample")
    press(app, "Approve the specification")
    assert "Capacity: no cell has 4300 Ah" in shown(app)
    fill(app, Unit="mAh", **{"Cells to test": "8"})
    press(app, "Add another number")
    fill(app, Name="Diameter", Highest="21,55", Unit="mm", Sample="A level and AQL")
    fill(app, Level="S-3", **{"AQL (%)": "1.5"})
    press(app, "Add visual check")
    fill(app, Name="appearance", **{"Defects, with commas between them": "dent, torn sleeve"})
    press(app, "Add a grade")
    labelled(app.checkbox, "Grade by Capacity").check().run()
    fill(app, **{"Lowest Capacity in mAh": "4450"})
    press(app, "Add a grade")
    assert "Capacity ≥ 4.3 Ah 8 cells, of which 0 may fail" in shown(app)
    press(app, "Approve the specification")
    assert specifications(store) == {"p45b": P45B}
    assert approval_of(store, P45B).reason.startswith("Data sheet 1.2")
    assert "p45b version 1 is approved" in shown(app)


def test_the_next_version_shows_its_changes_and_batches_and_only_what_was_read_is_approved(store):
    for batch in ("1", "2"):
        store_cell(store, f"C{batch}", batch=batch)
    assert review_of(store, Draft.of(P45B)).batches == ("1", "2")
    assert approve_specification(store, QA, P45B, "First") == ["1", "2"]
    decide_batch(store, QA, "1", "reject", "Wet boxes")
    app = page_app("setup.page", store, {}).run()
    press(app, "Write version 2")
    labelled(app.text_input, "Reason").input("New contract")
    press(app, "Approve the specification")
    assert "Nothing differs from p45b version 1" in shown(app)
    next(each for each in app.text_input if each.value == "9").input("8.5")
    press(app, "Approve the specification")
    for words in ("have just changed", "ACIR was ≤ 9 mΩ", "is now ≤ 8.5 mΩ", "It will grade batch 2,"):
        assert words in shown(app)
    press(app, "Approve the specification")
    assert "p45b version 2 is approved" in shown(app)
    assert specification_named(store, "p45b").characteristics["acir_ohm"].max == 0.0085
    fill(app, Version=1)
    assert "ACIR ≤ 9 mΩ" in shown(app)
    assert "replaced by version 2" in shown(app)


def test_a_file_comes_through_the_draft_unchanged():
    text = """
    name = "x"
    version = 1
    description = "Ünïcode"
    [characteristics]
    tau1_s = { min = 0.0761234, sample = "all" }
    mass_kg = { min = 0.068, max = 0.0715, aql = 0.65 }
    offset = { min = -0.25, sample = "all", aql = 0.3 }
    look = { defects = ["dent, deep"], level = "I" }
    [grades]
    Top = { offset = { max = 0 }, mass_kg = { min = 0.07 } }
    """
    draft = Draft.of_file("x.toml", text.encode("utf-16"))
    assert draft.specification(None) == Specification.parse(text, "x.toml")
    with pytest.raises(InputError, match=r"^x\.toml is not text"):
        Draft.of_file("x.toml", b"\x01\x02" * 50)


@pytest.mark.parametrize(
    ("name", "ends", "problem"),
    [
        ("height", Ends("", "4,300"), "Type 4300 or 4.300"),
        ("height", Ends("70 mm", ""), "70 mm is not a number"),
        ("height", Ends("nan", ""), "nan is not a number"),
        ("height", Ends("71", "70"), "the lowest value must be below the highest"),
        ("Mass", Ends("1", ""), "Mass is built in"),
        ("Diameter", Ends("1", ""), "Two characteristics are called diameter"),
        ("batch", Ends("1", ""), "batch: PulseQC uses this name"),
    ],
)
def test_a_slip_is_named_in_the_words_of_the_page(name, ends, problem):
    draft = Draft.of(P45B)
    draft.characteristics.append(DraftCharacteristic(NUMBER, name, "mm", ends))
    (said,) = draft.problems()
    assert problem in said


def test_a_draft_is_questioned_if_it_replaces_unseen_work_or_has_a_grade_that_no_cell_can_get(store):
    approve_specification(store, QA, P45B, "First")
    draft = Draft.of(P45B, P45B.title)
    assert review_of(store, draft).questions == ()
    draft.name, draft.follows = "P45B", None
    draft.grades[0].ends[draft.graded_by[0]] = Ends("", "4.2")
    replaces, grade = review_of(store, draft).questions
    assert "already p45b version 1" in replaces
    assert "No cell can get grade A" in grade


def test_the_cell_page_shows_the_type_the_grade_and_readings_from_every_source(store):
    def by_hand(cell, **readings):
        (test_id,) = add_tests(store, [NewTest(cell, "1", "samsung-50e", 2, "Op 7", source="hand")])
        add_results(store, {test_id: Outcome(Verdict.UNGRADED, readings=readings)}, "no pulse")
        app = page_app("cell", store, {"cell": cell}).run()
        assert not app.exception
        return shown(app)

    approve_specification(store, QA, P45B, "First")
    store_cell(store, "A", GOOD | {"capacity_ah": 4.5})
    good = by_hand("A", diameter=21.3)
    for words in (
        "Grade A Cell type p45b",
        "ACIR ≤ 9 mΩ – Not checked",
        "Capacity ≥ 4.3 Ah 4.500 Ah ✓ Good Recipe samsung-50e",
        "Diameter ≤ 21.55 mm 21.30 mm ✓ Good By hand, Op 7",
    ):
        assert words in good
    dented = by_hand("B", appearance=("dent",), dropped=1.5)
    assert "Appearance No defect (dent, torn sleeve) dent ✕ Defect" in dented
    assert "Dropped 1.500" in dented
    assert "Grade" not in dented

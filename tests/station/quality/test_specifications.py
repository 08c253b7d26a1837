"""From a specification to a verdict on each cell, and to a recommendation."""

import pytest

from station.core.actor import Actor, Role
from station.core.errors import NotAllowedError
from station.core.verdict import Outcome, Verdict
from station.importing.tables.stock import read_stock
from station.quality.deliveries.inspection import inspect_batch
from station.quality.display.checklist import checklist, checklist_table
from station.quality.display.deliveries import about_sampling
from station.quality.limits.regrading import regrade_ungraded
from station.quality.notices import notices
from station.quality.packs.assigning import stored_pack, unfit_cells
from station.quality.specifications import set_cell_type
from station.store.dispositions import disposition_of
from station.store.opening import open_store, open_to_read
from station.store.statistics.selection import find_scope
from station.store.writing import NewTest, Purpose, add_results, add_tests
from tests.support.office import SIGNED, Office
from tests.support.qa_stores import QA
from tests.support.specifications import P45B, add_readings, approve, serials

pytestmark = pytest.mark.slow
GOOD = {"ocv_v": 3.55, "acir_ohm": 0.008}
CELL = "L1-0000"
# For 400 cells, the standard gives 80/1/2 at AQL 0.65, 8/0/1 at S-3 and 1.5, and 50/5/6 at AQL 4.0.
SAMPLES = {
    "electrical": (80, GOOD),
    "capacity_ah": (8, {"capacity_ah": 4.5}),
    "diameter": (8, {"diameter": 21.3}),
    "appearance": (50, {"appearance": ()}),
}


@pytest.fixture
def store(hosted):
    return hosted


@pytest.fixture
def office(store, pulseqc, tmp_path):
    (file := tmp_path / "p45b.toml").write_text(P45B)
    office = Office(store, pulseqc, tmp_path)
    office.run("spec", "load", file, *SIGNED)
    office.receive(400, None, "--cell-type", "P45B")
    return office


def fill(store, *but):
    for name, (count, read) in SAMPLES.items():
        if name not in but:
            add_readings(store, serials(count), series=name, **read)


def advice(store):
    found = inspect_batch(store, "L1")
    return found.recommendation, found.reason.code


def test_a_batch_is_accepted_only_once_every_sample_is_complete(office, store):
    fill(store, "diameter")
    add_readings(store, serials(7), series="diameter", diameter=21.3)
    shown = office.batch()
    assert (shown["recommendation"], shown["reason"]) == ("continue", "Still to check: Diameter on 1 cell.")
    assert {name: (each["tested"], each["progress"]) for name, each in shown["characteristics"].items()} == {
        "ocv_v": (80, "passed"),
        "acir_ohm": (80, "passed"),
        "capacity_ah": (8, "passed"),
        "diameter": (7, "open"),
        "appearance": (50, "passed"),
    }
    add_readings(store, serials(1), series="diameter", diameter=21.3)
    assert advice(store)[0] == "continue"
    add_readings(store, serials(1, 7), series="diameter", diameter=21.3)
    assert advice(store) == ("accept", "sample_passed")


@pytest.mark.parametrize(("dents", "expected"), [(5, "accept"), (6, "reject")])
def test_a_defect_counts_against_its_own_plan_alone(office, store, dents, expected):
    fill(store, "appearance")
    add_readings(store, serials(dents), source="hand", series="hand", appearance=("dent",))
    add_readings(store, serials(50 - dents, dents), source="hand", series="hand", appearance=())
    assert advice(store)[0] == expected
    office.run("qa", "confirm", *serials(dents), *SIGNED)
    assert advice(store)[0] == expected
    row = next(row for row in checklist(inspect_batch(store, "L1")) if row.name == "appearance")
    assert "outside the sample" not in " ".join(about_sampling(inspect_batch(store, "L1")))
    assert (row.defects, row.failures, row.tested) == ({"dent": dents}, str(dents), "50 of 50")


def test_failures_of_characteristics_that_share_the_plan_add_up(office, store):
    add_readings(store, serials(1, 300), series="electrical", ocv_v=3.3, acir_ohm=0.008)
    add_readings(store, serials(1, 301), series="electrical", ocv_v=3.5, acir_ohm=0.012)
    fill(store)
    assert advice(store) == ("reject", "sample_failed")
    table = checklist_table(checklist(inspect_batch(store, "L1")))
    assert [row[-1] for row in table.rows] == ["Passed"] * 5 + ["Failed"]


def test_a_failure_beyond_a_fixed_sample_counts(office, store):
    fill(store)
    add_readings(store, serials(1, 8), series="capacity_ah", capacity_ah=4.0)
    assert office.batch()["reason"].endswith("Capacity: 1 of 9 cells failed, and its plan rejects at 1.")


def test_the_overview_names_a_released_batch_whose_characteristic_then_fails(office, store):
    fill(store)
    office.release("L1")
    add_readings(store, serials(1, 8), series="capacity_ah", capacity_ah=4.0)
    assert "Batch L1 has changed since its release" in [each.title for each in notices(store)]


def test_only_the_same_reading_by_the_same_method_ends_a_failure(office, store):
    add_readings(store, [CELL], source="hand", series="hand", diameter=21.9)
    add_readings(store, [CELL], source="hand", series="hand", appearance=())
    add_readings(store, [CELL], diameter=21.3)
    assert disposition_of(store, CELL).bin == "reject"
    add_readings(store, [CELL], source="hand", series="hand", diameter=21.3)
    assert disposition_of(store, CELL).bin == "accept"
    assert office.batch()["characteristics"]["diameter"]["failed"] == 1


def test_a_second_look_does_not_undo_a_dent(office, store):
    (dented,) = add_readings(store, [CELL], source="hand", series="hand", appearance=("dent",))
    add_readings(store, [CELL], source="hand", series="hand", appearance=())
    assert (office.cell(CELL)["bin"], office.codes(CELL)) == ("quarantine", ["damaged"])
    office.run("qa", "void", dented, *SIGNED)
    assert (office.cell(CELL)["bin"], office.codes(CELL)) == ("accept", [])


def test_another_reading_does_not_pass_a_cell_whose_measurement_failed(office, store):
    office.import_table({"cell_id": [CELL, "L1-0001"], "acir_ohm": ["OL", 0.008]})
    add_readings(store, [CELL], source="hand", series="hand", appearance=())
    add_readings(store, [CELL], series="cycler", capacity_ah=4.5)
    assert office.cell(CELL)["bin"] == "retest"
    office.import_table({"cell_id": [CELL, "L1-0001"], "acir_ohm": [0.0081, "OL"]})
    assert [office.cell(cell)["verdict"] for cell in serials(2)] == ["PASS", "RETEST"]


def test_an_export_offers_no_cell_that_waits_for_a_retest(office, store, tmp_path):
    add_readings(store, serials(3), series="cycler", capacity_ah=4.5)
    (test_id,) = add_tests(store, [NewTest(CELL, "L1", "table-cycler", 1, "x")])
    add_results(store, {test_id: Outcome(Verdict.RETEST)}, "no pulse")
    office.run("export", "--out", tmp_path / "all.csv")
    assert list(read_stock(tmp_path / "all.csv", None).cells.index) == serials(2, 1)


@pytest.mark.parametrize("is_imported", [False, True])
def test_the_suppliers_own_readings_outside_the_specification_count_against_the_batch(
    office, store, is_imported
):
    fill(store)
    sheet = {"cell_id": serials(40), "capacity_ah": [4.5 + n / 1000 for n in range(20)] + [4.0] * 20}
    office.receive(400, sheet)
    if is_imported:
        office.import_table(sheet, "theirs")
    assert office.codes("L1-0039") == ["rejected_by_supplier"]
    assert advice(store) == (("reject", "sample_failed") if is_imported else ("continue", "cells_in_doubt"))


def test_a_cell_that_failed_as_a_reference_is_named_on_its_batch(office, store):
    (test_id,) = add_tests(store, [NewTest("REF", "L1", "table-x", 1, "x", purpose=Purpose.REFERENCE)])
    add_results(store, {test_id: Outcome(Verdict.UNGRADED, values={"capacity_ah": 3.0})}, "no pulse")
    assert "failures_on_duty" in office.batch()["caution_codes"]


def test_a_pack_of_one_grade_is_marked_when_a_cell_drops_out_of_it(office, store):
    add_readings(store, serials(2), series="cycler", capacity_ah=4.5, ocv_v=3.55)
    office.release("L1")
    design = ("--series", 2, "--parallel", 1, "--by", "capacity_ah", "--grade", "a")
    office.run("match", *design, "--assign", "P1", *SIGNED)
    add_readings(store, [CELL], series="cycler", capacity_ah=4.4)
    assert (unfit_cells(store, "P1"), stored_pack(store, "P1").unfit_cells) == (
        {CELL: "No longer of grade a"},
        1,
    )


def test_a_cell_gets_the_first_grade_that_its_worst_reading_fits(office, store):
    add_readings(store, serials(4), **GOOD)
    add_readings(store, serials(3), series="cycler", capacity_ah=4.5)
    add_readings(store, serials(1, 1), series="other-cycler", capacity_ah=4.4)
    add_readings(store, serials(1, 2), series="other-cycler", capacity_ah=4.0)
    assert [office.cell(cell)["grade"] for cell in serials(4)] == ["A", "B", None, "B"]


def test_a_new_version_grades_open_batches_again_and_ends_no_failure(office, store):
    office.receive(400, None, "--cell-type", "p45b", batch="OLD")
    add_readings(store, ["OLD-1"], "OLD", **GOOD)
    office.release("OLD")
    add_readings(store, [CELL], **GOOD)
    tighter = P45B.replace("version = 1", "version = 2").replace("0.009", "0.007")
    assert approve(store, tighter) == ["L1"]
    assert (office.cell(CELL)["verdict"], office.cell("OLD-1")["usable"]) == ("FAIL", True)
    approve(store, P45B.replace("version = 1", "version = 3"))
    assert office.cell(CELL)["verdict"] == "FAIL"
    office.run("qa", "override", CELL, "PASS", *SIGNED)
    approve(store, tighter.replace("version = 2", "version = 4"))
    assert office.cell(CELL)["verdict"] == "PASS"
    approve(store, P45B.replace("version = 1", "version = 5").replace("0.009", "0.003"))
    assert office.cell(CELL)["reason_codes"] == ["acir_ohm_high", "specified"]
    assert "earlier_specification" in office.batch("OLD")["caution_codes"]
    assert office.run("spec", "regrade", "OLD", *SIGNED).out == "Graded again: 1 test.\n"
    assert office.cell("OLD-1")["usable"] is False


def test_qa_can_end_the_failures_that_rest_on_a_mistyped_limit_alone(office, store):
    approve(store, P45B.replace("version = 1", "version = 2").replace("0.009", "0.0009"))
    add_readings(store, serials(3), **GOOD)
    add_readings(store, serials(1, 3), ocv_v=3.55, acir_ohm=0.012)
    office.run("qa", "override", "L1-0001", "FAIL", *SIGNED)
    assert "nothing was changed" in office.refusal("spec", "regrade", "L1", *SIGNED)
    approve(store, P45B.replace("version = 1", "version = 3"))
    assert office.run("spec", "regrade", "L1", *SIGNED).out == "Graded again: 4 tests.\n"
    assert [disposition_of(store, cell).verdict for cell in serials(4)] == ["PASS", "FAIL", "PASS", "FAIL"]
    assert "failures_regraded" in office.batch()["caution_codes"]
    assert office.batch()["characteristics"]["acir_ohm"]["failed"] == 1
    assert "limit ≤ 9 mΩ" in office.cell("L1-0003")["reason"]
    approve(store, P45B.replace("version = 1", "version = 4").replace("0.009", "0.007"))
    assert disposition_of(store, CELL).verdict == "FAIL"


def test_readings_that_came_before_the_cell_type_are_graded_by_it(office, store):
    add_readings(store, ["X-1"], "X", **GOOD)
    add_readings(store, ["X-2"], "X", ocv_v=3.0)
    assert "no_cell_type" in office.batch("X")["caution_codes"]
    with pytest.raises(NotAllowedError):
        set_cell_type(store, Actor("line", Role.OPERATOR), "X", "p45b")
    set_cell_type(store, QA, "X", "p45b")
    assert [office.cell(cell)["verdict"] for cell in ("X-1", "X-2")] == ["PASS", "FAIL"]


def test_a_recipe_that_the_specification_names_gives_a_batch_its_type(store):
    add_readings(store, ["A-1"], "A", ocv_v=3.0)
    approve(store, P45B.replace("version = 1", 'version = 1\nrecipes = ["table-meter"]'))
    add_readings(store, ["B-1"], "B", ocv_v=3.0)
    add_readings(store, ["C-1"], "C", series="other", ocv_v=3.0)
    found = [disposition_of(store, cell) for cell in ("A-1", "B-1", "C-1")]
    assert [(each.verdict, each.cell_type) for each in found] == [*[("FAIL", "p45b")] * 2, ("UNGRADED", None)]


def test_limits_of_a_recipe_also_grade_what_only_the_specification_had_passed(office, store):
    add_readings(store, serials(12), **GOOD)
    add_readings(store, serials(1, 12), ocv_v=3.55, acir_ohm=0.002)
    office.set_limits("meter", "acir_ohm = { min = 0.007 }")
    regrade_ungraded(store, QA, find_scope(store, "table-meter"), "new limits")
    assert [office.cell(cell)["verdict"] for cell in serials(2, 11)] == ["PASS", "FAIL"]


def test_a_move_is_graded_and_never_changes_a_cells_type(office, store):
    approve(store, P45B.replace("p45b", "other"))
    office.receive(10, None, "--cell-type", "other", batch="L2")
    add_readings(store, [CELL], **GOOD)
    add_readings(store, ["X-1"], "X", ocv_v=3.0)
    assert "tested as p45b" in office.refusal("qa", "move", CELL, "L2", *SIGNED)
    assert "has no cell type" in office.refusal("qa", "move", CELL, "X", *SIGNED)
    office.run("qa", "move", "X-1", "L1", *SIGNED)
    office.run("qa", "move", CELL, "L3", "--new-batch", *SIGNED)
    assert (office.cell("X-1")["verdict"], office.cell(CELL)["cell_type"]) == ("FAIL", "p45b")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (P45B, "approved already"),
        (P45B.replace("0.009", "0.01"), "set the version to 2"),
        (P45B.replace("version = 1", "version = 2").replace('"mm"', '"in"'), "a number in mm"),
    ],
)
def test_a_version_never_changes_its_meaning(office, tmp_path, text, said):
    (file := tmp_path / "new.toml").write_text(text)
    assert said in office.refusal("spec", "load", file, *SIGNED)


def test_an_unknown_cell_type_is_refused_and_nothing_is_stored(office):
    assert "Choose among p45b" in office.refusal("batch", "receive", "L9", "--size", 5, "--cell-type", "p54b")
    assert "no batch L9" in office.refusal("batch", "show", "L9")


def test_what_spec_show_prints_can_be_changed_and_loaded(office, tmp_path):
    (file := tmp_path / "new.toml").write_text(
        office.run("spec", "show", "p45b").out.replace("= 1\n", "= 2\n")
    )
    office.run("spec", "load", file, *SIGNED)
    assert [each["version"] for each in office.run("spec", "list", "--json").json] == [2]
    assert office.run("spec", "show", "p45b", "--version", 1, "--json").json["approved_by"] == "QA lead"


def test_a_published_folder_gives_the_same_answers(office, store, tmp_path):
    add_readings(store, serials(2), series="cycler", capacity_ah=4.5, diameter=21.3)
    add_readings(store, serials(1, 1), source="hand", series="hand", appearance=("rust",))
    office.run("publish", tmp_path / "plant")
    with open_to_read(tmp_path / "plant") as plant:
        found = [disposition_of(plant, cell) for cell in serials(2)]
        assert [(each.bin, each.grade) for each in found] == [("accept", "A"), ("reject", None)]
        assert found[0].record.outcome.readings == {"diameter": 21.3}


def test_a_specification_and_a_cell_type_survive_a_restore(pulseqc, tmp_path):
    data = ("--data", tmp_path / "data")
    with open_store(tmp_path / "data", create=True) as store:
        add_readings(store, [CELL], ocv_v=3.0)
    assert pulseqc("backup", "--out", tmp_path / "backup.duckdb", *data).code == 0
    with open_store(tmp_path / "data") as store:
        approve(store)
        set_cell_type(store, QA, "L1", "p45b")
        set_cell_type(store, QA, "NEW", "p45b")
    ran = pulseqc("restore", tmp_path / "backup.duckdb", *data)
    assert ran.code == 0, ran.err
    with open_store(tmp_path / "data") as store:
        assert disposition_of(store, CELL).verdict == "FAIL"
        assert inspect_batch(store, "NEW").specification.name == "p45b"


def test_a_reading_that_no_limit_grades_is_held_against_the_limits_that_passed_the_batch(
    store, pulseqc, tmp_path
):
    office = Office(store, pulseqc, tmp_path)
    office.series_with_limits("meter", "acir_ohm", 0.008, "max = 0.009")
    office.receive(100)
    office.import_table({"cell_id": serials(20), "acir_ohm": 0.008})
    office.import_table({"cell_id": serials(20), "acir_ohm": 0.0085, "mass_kg": 0.07}, "second")
    assert office.batch()["recommendation"] == "accept"
    office.import_table({"cell_id": serials(20), "acir_ohm": 0.024, "ocv_v": 3.6}, "third")
    assert (office.cell(CELL)["bin"], office.codes(CELL)) == ("quarantine", ["outside_limits"])
    assert office.batch()["reason_code"] == "cells_in_doubt"
    office.run("qa", "clear", "--batch", "L1", *SIGNED)
    assert office.batch()["recommendation"] == "accept"

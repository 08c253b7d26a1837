"""Evidence against a cell ends only by a retest, a void or QA's decision on it, whatever else is done."""

import pandas as pd
import pytest

from station.core.verdict import Verdict
from station.quality.corrections import void_test
from station.quality.decisions import decide_batch
from station.quality.limits.regrading import regrade_ungraded
from station.store.backups import back_up, restore
from station.store.dispositions import disposition_of
from station.store.opening import open_store
from station.store.published import open_published
from station.store.statistics.selection import find_scope
from tests.support.lots import cells_of, sampled_lot, sheet_of
from tests.support.office import CELL, CELLS, EVIDENCE, SIGNED, Office
from tests.support.qa_stores import BAD_CELL, QA, store_cell, store_rows

pytestmark = pytest.mark.slow

UNTESTED_REJECT = {"Serial": ["L1-0099"], "Result": ["NG"]}


def grade_capacities(office):
    office.set_limits("cycler", "capacity_ah = { min = 4.5 }")
    regrade_ungraded(office.store, QA, find_scope(office.store, "table-cycler"), "agreed")


@pytest.mark.parametrize("is_imported_first", [True, False])
def test_qas_fail_and_pass_leave_an_ungraded_test_to_its_limits(office, is_imported_first):
    store_rows(office.store, CELLS)
    steps = [
        lambda: office.import_table({"cell_id": [CELL], "capacity_ah": [2.0]}, "cycler"),
        lambda: office.run("qa", "override", CELL, "FAIL", *SIGNED),
    ]
    for step in steps if is_imported_first else steps[::-1]:
        step()
    office.run("qa", "override", CELL, "PASS", *SIGNED)
    assert office.cell()["bin"] == "accept"
    grade_capacities(office)
    assert (office.cell()["bin"], office.cell()["reason_codes"][-2]) == ("reject", "capacity_ah_low")


def test_qa_is_told_of_limits_that_a_cell_missed_while_qa_had_failed_it(office):
    store_rows(office.store, CELLS)
    office.import_table({"cell_id": [CELL], "capacity_ah": [2.0]}, "cycler")
    office.run("qa", "override", CELL, "FAIL", *SIGNED)
    grade_capacities(office)
    assert "Capacity" in office.refusal("qa", "override", CELL, "PASS", *SIGNED)
    assert office.cell()["bin"] == "reject"
    office.run("qa", "override", CELL, "PASS", *SIGNED)
    assert office.cell()["bin"] == "accept"


def test_the_suppliers_readings_end_no_failure_of_ours(office):
    office.series_with_limits("meter", "acir_ohm", 0.015, "max = 0.02")
    theirs = {"cell_id": CELLS["cell_id"], "acir_ohm": [0.015 + 1e-5 * n for n in range(20)]}
    office.receive(20, theirs)
    office.import_table({"cell_id": CELLS["cell_id"], "acir_ohm": [0.016] * 5 + [0.03] + [0.016] * 14})
    assert office.cell()["bin"] == "reject"
    office.import_table(theirs)
    assert office.cell()["bin"] == "reject"


@pytest.mark.parametrize("since", ["failed", "voided"])
def test_an_undated_reading_that_comes_again_in_a_longer_file_is_no_retest(office, since):
    office.series_with_limits("meter", "dcir_ohm", 0.03, "max = 0.05")
    office.import_table({"cell_id": [CELL], "dcir_ohm": [0.031]})
    if since == "failed":
        office.import_table({"cell_id": [CELL], "dcir_ohm": [0.09]})
    else:
        void_test(office.store, QA, disposition_of(office.store, CELL).record.test_id, "another cell")
    before = office.cell()["bin"]
    said = office.import_table({"cell_id": [CELL, "L1-0006"], "dcir_ohm": [0.031, 0.032]}).out
    assert (office.cell()["bin"], CELL in said, office.cell("L1-0006")["bin"]) == (before, True, "accept")
    office.import_table({"cell_id": [CELL], "dcir_ohm": [0.0312]})
    assert office.cell()["bin"] == "accept"


def test_a_cell_that_an_earlier_batch_has_is_named_by_both_until_it_is_moved(office):
    store_cell(office.store, "L1-0099", batch="L2")
    assert "L1-0099 of L2" in office.receive(20, UNTESTED_REJECT).out
    assert "namesakes_of_rejects" in office.batch("L2")["caution_codes"]
    office.run("qa", "move", "L1-0099", "L1", *SIGNED)
    assert office.codes("L1-0099") == ["rejected_by_supplier"]
    assert "namesakes_of_rejects" not in office.batch()["caution_codes"]


def test_a_suppliers_reject_is_one_under_any_batchs_label(office):
    office.receive(20, UNTESTED_REJECT)
    store_cell(office.store, "L1-0099", batch="L2")
    assert (office.cell("L1-0099")["bin"], office.codes("L1-0099")) == (
        "quarantine",
        ["rejected_by_supplier"],
    )
    assert office.batch()["table_rejects"] == []


@pytest.mark.parametrize("is_tested_first", [True, False])
def test_a_cell_on_its_own_batchs_sheet_is_not_another_batchs_reject(office, is_tested_first):
    steps = [
        lambda: store_cell(office.store, "L1-0099", batch="L2"),
        lambda: office.receive(20, {"Serial": ["L1-0099"], "Result": ["OK"]}, batch="L2"),
        lambda: office.receive(20, UNTESTED_REJECT),
    ]
    for step in steps if is_tested_first else steps[::-1]:
        step()
        office.run("qa", "findings")
    assert (office.codes("L1-0099"), office.batch()["table_rejects"]) == ([], ["L1-0099"])


@pytest.mark.parametrize(("decision", "advice"), [("clear", "accept"), ("confirm", "reject")])
def test_qa_decides_on_a_reject_that_was_never_tested(office, decision, advice):
    store_rows(office.store, CELLS)
    office.receive(21, UNTESTED_REJECT)
    assert office.batch()["recommendation"] == "continue"
    office.run("qa", decision, "l1-0099", *SIGNED)
    assert office.batch()["recommendation"] == advice


def test_a_cell_that_is_dead_on_the_suppliers_sheet_has_a_finding(office):
    store_rows(office.store, CELLS)
    office.receive(20, {"Serial": CELLS["cell_id"], "OCV (V)": [3.6] * 5 + [0.3] + [3.6] * 14})
    assert (office.codes(), office.codes("L1-0006")) == (["rejected_by_supplier"], [])


def test_an_override_says_that_it_has_cleared_findings(office):
    store_rows(office.store, CELLS)
    EVIDENCE["dead"](office)
    assert "findings are cleared" in office.run("qa", "override", CELL, "PASS", *SIGNED).out


def test_a_move_warns_of_the_hold_that_it_leaves_and_the_batch_names_the_failure_that_left(office):
    sampled_lot(office.store, "L1")
    store_rows(office.store, cells_of("L2", 3))
    store_cell(office.store, CELL, BAD_CELL, batch="L1")
    decide_batch(office.store, QA, "L1", "hold", "dented boxes")
    office.release("L2")
    said = office.run("qa", "move", CELL, "L1-0006", "L2", *SIGNED).err
    assert ("L1 is held" in said, "L2 is already released" in said) == (True, True)
    assert "failures_moved_out" in office.batch()["caution_codes"]


def test_a_restore_keeps_the_void_of_a_retest(tmp_path):
    with open_store(data := tmp_path / "data", create=True) as store:
        store_cell(store, CELL, BAD_CELL, batch="L1")
        store_cell(store, CELL, batch="L1")
    backup = back_up(data)
    with open_store(data) as store:
        void_test(store, QA, disposition_of(store, CELL).record.test_id, "another cell")
    restore(backup, data)
    with open_store(data) as store:
        assert disposition_of(store, CELL).verdict is Verdict.FAIL


def test_one_stations_evidence_counts_on_the_others_in_any_letter_case(pulseqc, tmp_path):
    plant = tmp_path / "plant"
    with (
        open_store(tmp_path / "one", create=True, host=True) as one,
        open_store(tmp_path / "two", create=True, host=True) as two,
    ):
        one.rename("one")
        two.rename("two")
        store_rows(one, CELLS)
        Office(one, pulseqc, tmp_path).run("publish", plant)
        with open_published(plant) as published:
            assert disposition_of(published, CELL).bin == "accept"
            store_cell(two, CELL.lower(), BAD_CELL, batch="L1")
            office = Office(two, pulseqc, tmp_path)
            office.receive(20, sheet_of(CELLS[6:7]).assign(Result="NG"))
            office.run("publish", plant)
            bins = [disposition_of(published, cell).bin for cell in (CELL, CELL.lower(), "L1-0006")]
            assert bins == ["reject", "reject", "quarantine"]
    assert pulseqc("export", "--data", plant, "--out", out := tmp_path / "all.csv").code == 0
    assert pd.read_csv(out)["bin"].value_counts().to_dict() == {"accept": 18, "reject": 2, "quarantine": 1}


def test_a_pack_from_our_export_has_no_reference_cell(office, pulseqc, tmp_path):
    store_rows(office.store, CELLS)
    office.run("qa", "enrol", "reference", CELL, *SIGNED)
    office.run("export", "--out", out := tmp_path / "all.csv")
    found = pulseqc("match", out, "--series", 1, "--parallel", 1, "--by", "dcir_ohm", "--json").json
    assert found["offered"] == 19

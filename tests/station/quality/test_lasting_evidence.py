"""Evidence against a cell still counts after a stop, a void, a lifted failure or a restore."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest

from station.core.recipe.files import RecipeFile
from station.core.verdict import STOPPED, Reason, Recording
from station.store.backups import back_up, restore
from station.store.dispositions import disposition_of
from station.store.opening import open_store
from station.store.recipes import adopt_recipe
from station.store.statistics.population import tally_by_batch
from station.store.statistics.selection import Selection, find_scope
from tests.support.lots import cells_of
from tests.support.office import CELL, CELLS, SIGNED, Office
from tests.support.qa_stores import BAD_CELL, store_cell, store_rows

pytestmark = pytest.mark.slow

EXTRA = "L1-0050"
AHEAD = (datetime.now(UTC) + timedelta(hours=7)).isoformat()


def test_a_cell_whose_test_was_voided_leaves_the_overview_of_that_recipe(office):
    office.import_table({"cell_id": [CELL], "capacity_ah": [4.9]})
    test_ids = store_rows(office.store, CELLS)
    office.run("qa", "void", test_ids[5], *SIGNED)
    pulses = Selection(find_scope(office.store, "samsung-50e"))
    assert tally_by_batch(office.store, pulses).loc["L1", "cells"] == 19


def test_a_lifted_failure_stays_although_an_earlier_table_is_dated_ahead(office):
    office.series_with_limits("meter", "dcir_ohm", 0.03, "max = 0.05")
    office.import_table({"cell_id": [CELL], "dcir_ohm": [0.03], "tested_at": [AHEAD]})
    office.import_table({"cell_id": [CELL], "dcir_ohm": [0.031]})
    office.run("qa", "override", CELL, "FAIL", *SIGNED)
    office.run("qa", "lift", CELL, *SIGNED)
    assert office.cell()["bin"] == "reject"


def test_a_stopped_test_does_not_take_the_suppliers_reject_out_of_doubt(office):
    office.receive(21, {"Serial": [CELL, EXTRA], "Result": ["OK", "NG"]})
    store_rows(office.store, CELLS)
    store_cell(
        office.store, EXTRA, {}, batch="L1", recording=Recording(faults=(Reason(STOPPED, "Stopped."),))
    )
    assert office.batch()["reason_code"] == "cells_in_doubt"


def test_a_cell_that_qa_failed_counts_against_its_batch_after_its_test_is_voided(office):
    office.receive(21)
    store_rows(office.store, CELLS)
    test_id = store_cell(office.store, EXTRA, batch="L1")
    office.run("qa", "override", EXTRA, "FAIL", *SIGNED)
    office.run("qa", "void", test_id, *SIGNED)
    assert office.batch()["reason_code"] == "too_many_failures"


def test_a_reject_whose_test_was_voided_is_listed_once_and_can_be_cleared(office):
    office.receive(21, {"Serial": [CELL, EXTRA], "Result": ["OK", "NG"]})
    store_rows(office.store, CELLS)
    office.run("qa", "void", store_cell(office.store, EXTRA, batch="L1"), *SIGNED)
    found = office.batch()
    assert ([pick["cell_id"] for pick in found["pick_list"]], found["recommendation"]) == (
        [EXTRA],
        "continue",
    )
    office.run("qa", "clear", EXTRA, *SIGNED)
    found = office.batch()
    assert (found["pick_list"], found["recommendation"]) == ([], "accept")


def test_a_lot_that_can_no_longer_pass_is_not_accepted_for_stopping_one_cell_short(office):
    office.receive(200)
    store_rows(office.store, cells_of("L1", 199, bad=[100, 101]))
    assert office.batch()["reason_code"] == "too_many_failures"


@pytest.fixture
def restored_cell(tmp_path, pulseqc):
    """Gives a function that does one thing before a backup and another after it, and then restores."""
    data = tmp_path / "data"

    @contextmanager
    def opened():
        with open_store(data, create=True, host=True) as store:
            yield Office(store, pulseqc, tmp_path)

    def run(after, before=lambda _: None):
        with opened() as office:
            store_cell(office.store, CELL, batch="L1")
            before(office)
            backup = back_up(data)
            after(office)
        restore(backup, data)
        with opened() as office:
            cell = disposition_of(office.store, CELL)
        return cell.bin, [finding.code for finding in cell.findings]

    return run


def test_a_restore_does_not_pass_a_cell_whose_failure_qa_had_lifted(restored_cell):
    def fail_and_lift(office):
        office.run("qa", "override", CELL, "FAIL", *SIGNED)
        office.run("qa", "lift", CELL, *SIGNED)

    assert restored_cell(fail_and_lift) == ("quarantine", ["failure_lost"])


def test_a_lost_pass_that_did_not_measure_what_failed_does_not_excuse_the_lost_failure(restored_cell):
    def fail_on_capacity_and_pass_on_mass(office):
        office.series_with_limits("lab", "capacity_ah", 4.9, "min = 4.5")
        office.import_table({"cell_id": [CELL], "capacity_ah": [3.1]}, "lab")
        text = office.run("recipe", "table-lab").out.replace("version = 2", "version = 3")
        text = text.replace("capacity_ah = { min = 4.5 }", "mass_kg = { min = 0.06 }")
        adopt_recipe(office.store, RecipeFile.parse(text, "mass.toml"))
        office.import_table({"cell_id": [CELL], "mass_kg": [0.07]}, "lab")
        assert office.api.get(f"/tests?cell_id={CELL}").json()["items"][-1]["verdict"] == "PASS"

    assert restored_cell(fail_on_capacity_and_pass_on_mass) == ("quarantine", ["failure_lost"])


def test_a_lost_failure_that_a_retest_had_ended_gives_no_finding(restored_cell):
    def fail_and_pass(office):
        office.series_with_limits("meter", "dcir_ohm", 0.03, "max = 0.05")
        office.import_table({"cell_id": [CELL], "dcir_ohm": [0.09], "tested_at": [AHEAD]})
        office.import_table({"cell_id": [CELL], "dcir_ohm": [0.03]})

    assert restored_cell(fail_and_pass) == ("accept", [])


def test_a_lost_move_does_not_make_a_failure_in_the_backup_a_lost_one(restored_cell):
    assert restored_cell(
        before=lambda office: store_cell(office.store, CELL, BAD_CELL, batch="L1"),
        after=lambda office: office.run("qa", "move", CELL, "L2", "--new-batch", *SIGNED),
    ) == ("reject", [])

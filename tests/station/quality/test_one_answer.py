"""No cell, pack or batch is accepted against the evidence. Each test goes through commands and the API."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from station.core.recipe.files import RecipeFile, load_recipe
from station.store.recipes import adopt_recipe
from station.store.writing import Purpose
from tests.support.api import api_as
from tests.support.lots import cells_of, sampled_lot, sheet_of
from tests.support.office import CELL, CELLS, EVIDENCE, SIGNED
from tests.support.populations import bench_like
from tests.support.qa_stores import BAD_CELL, GOOD, OPERATOR, store_cell, store_rows

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("code", EVIDENCE)
def test_1_a_finding_sends_a_passed_cell_to_quarantine_until_qa_clears_it(office, code):
    store_rows(office.store, CELLS)
    office.receive(20)
    EVIDENCE[code](office)
    office.release("L1")
    cell = office.cell()
    assert (cell["verdict"], cell["bin"]) == ("PASS", "quarantine")
    assert (cell["usable"], [finding["code"] for finding in cell["findings"]]) == (False, [code])
    assert (office.offered(), office.batch()["recommendation"]) == (19, "continue")
    office.run("qa", "clear", CELL, *SIGNED)
    cell = office.cell()
    assert (cell["bin"], cell["usable"], cell["findings"]) == ("accept", True, [])
    assert (office.offered(), office.batch()["recommendation"]) == (20, "accept")


def test_2_a_table_that_is_dated_ahead_does_not_undo_the_benchs_failure(office):
    office.series_with_limits("meter", "dcir_ohm", 0.03, "max = 0.05")
    ahead = (datetime.now(UTC) + timedelta(hours=7)).isoformat()
    office.import_table({"cell_id": [CELL], "dcir_ohm": [0.03], "tested_at": [ahead]})
    store_cell(office.store, CELL, BAD_CELL, batch="L1")
    assert office.cell()["bin"] == "reject"


def test_2_nor_that_of_a_table_which_was_stored_after_it(office):
    office.series_with_limits("meter", "dcir_ohm", 0.03, "max = 0.05")
    ahead = (datetime.now(UTC) + timedelta(hours=7)).isoformat()
    office.import_table({"cell_id": [CELL], "dcir_ohm": [0.03], "tested_at": [ahead]})
    office.import_table({"cell_id": [CELL], "dcir_ohm": [0.09]})
    assert office.cell()["bin"] == "reject"
    office.import_table({"cell_id": [CELL], "dcir_ohm": [0.031]})
    assert office.cell()["bin"] == "accept"


def test_3_a_passed_capacity_does_not_undo_a_failed_dcir(office):
    office.series_with_limits("meter", "dcir_ohm", 0.03, "max = 0.05")
    office.series_with_limits("cycler", "capacity_ah", 4.9, "min = 4.5")
    office.import_table({"cell_id": [CELL], "dcir_ohm": [0.09]})
    office.import_table({"cell_id": [CELL], "capacity_ah": [4.9], "r0_ohm": [0.02]}, "cycler")
    assert office.cell()["bin"] == "reject"
    assert office.api.get("/batches/L1").json()["verdicts"] == office.batch()["verdicts"]
    assert office.batch()["verdicts"]["FAIL"] == 1


@pytest.mark.parametrize("purpose", [Purpose.REFERENCE, Purpose.GAUGE])
def test_4_a_cell_that_serves_the_station_or_failed_while_it_did_goes_into_no_pack(office, purpose):
    store_rows(office.store, CELLS)
    office.release("L1")
    office.run("qa", "enrol", purpose, CELL, "L1-0006", *SIGNED)
    assert office.offered() == 18
    store_cell(office.store, CELL, BAD_CELL, batch="L1", purpose=purpose)
    office.run("qa", "enrol", "production", CELL, "L1-0006", *SIGNED)
    assert (office.offered(), office.cell()["bin"]) == (19, "reject")


def test_5_a_leaking_cell_stays_out_of_packs_in_another_batch(office):
    store_rows(office.store, pd.concat([CELLS, cells_of("L2", 3)]))
    EVIDENCE["leaking"](office)
    office.run("qa", "move", CELL, "L2", *SIGNED)
    office.release("L1", "L2")
    assert office.offered() == 22


def test_6_the_store_and_a_table_leave_out_the_same_flat_cell(office, pulseqc):
    office.series_with_limits("meter", "dcir_ohm", 0.03, "max = 0.05")
    table = CELLS[["cell_id", "dcir_ohm"]].assign(ocv_v=CELLS["ocv_v"].where(CELLS["cell_id"] != CELL, 1.75))
    office.import_table(table)
    office.release("L1")
    design = ("--series", 1, "--parallel", 1, "--by", "ocv_v", "--json")
    assert (office.offered(), pulseqc("match", office.file(table), *design).json["offered"]) == (19, 19)


@pytest.mark.parametrize("numbers", [range(8), range(100, 108)])
def test_7_a_failed_capacity_sample_rejects_the_batch(office, tmp_path, numbers):
    office.series_with_limits("cycler", "capacity_ah", 4.9, "min = 4.5")
    office.receive(200)
    office.run("batch", "plan", "L1", "--aql", 10, "--level", "III", *SIGNED)
    store_rows(office.store, cells_of("L1", 50))
    assert office.batch()["recommendation"] == "accept"
    office.import_table({"cell_id": [f"L1-{number:04}" for number in numbers], "capacity_ah": 3.1}, "cycler")
    assert office.batch()["recommendation"] == "reject"
    office.run("report", "L1", "--out", tmp_path / "L1.html")
    assert "Recommendation: reject" in (tmp_path / "L1.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("reading", "cells", "advice"), [(0.09, 6, "reject"), ("OL", 20, "continue")])
def test_8_cells_after_the_first_twenty_rows_count_too(office, reading, cells, advice):
    office.series_with_limits("meter", "dcir_ohm", 0.03, "max = 0.05")
    office.receive(200)
    table = cells_of("L1", 200)[["cell_id", "dcir_ohm"]].astype(object)
    table.loc[200 - cells :, "dcir_ohm"] = reading
    office.import_table(table)
    assert office.batch()["recommendation"] == advice


def test_9_a_held_batch_is_not_accepted_after_a_test_under_new_settings(office):
    store_rows(office.store, bench_like(0).astype({"batch": str}))
    office.receive(8, batch="21")
    office.run("batch", "plan", "21", "--all", "--aql", 99, *SIGNED)
    for cell in office.api.get("/tests?batch=21").json()["items"]:
        if cell["verdict"] == "FAIL":
            office.run("qa", "override", cell["cell_id"], "PASS", *SIGNED)
    office.import_table({"cell_id": ["ANY"], "mass_kg": [0.07]}, batch="OTHER")
    assert (office.batch("21")["state"], office.batch("21")["recommendation"]) == ("held", "reject")
    text = load_recipe().text.replace("version = 2", "version = 3").replace("window_s = 40", "window_s = 30")
    recipe = adopt_recipe(office.store, RecipeFile.parse(text, "new.toml")).recipe
    store_rows(office.store, [{"cell_id": cell["cell_id"], "batch": "21", **GOOD}])
    assert office.api.get("/tests?batch=21").json()["items"][-1]["settings"] == recipe.settings
    assert office.batch("21")["recommendation"] == "reject"


def test_9_a_rejected_batch_is_not_accepted(office):
    sampled_lot(office.store, "L1")
    office.run("qa", "decide", "reject", "L1", *SIGNED)
    assert office.batch()["recommendation"] == "reject"


def test_10_the_suppliers_own_readings_fill_no_sample(office):
    office.series_with_limits("meter", "acir_ohm", 0.02, "max = 0.05")
    office.receive(20, sheet_of(CELLS))
    office.import_table(sheet_of(CELLS))
    found = office.batch()
    assert (found["verdicts"]["PASS"], found["recommendation"]) == (20, "continue")


def test_10_more_cells_than_were_delivered_are_not_accepted(office):
    office.series_with_limits("meter", "dcir_ohm", 0.03, "max = 0.05")
    sampled_lot(office.store, "L1", size=20)
    office.release("L1")
    ran = office.import_table({"cell_id": [f"X{number}" for number in range(20)], "dcir_ohm": 0.03})
    assert office.batch()["recommendation"] == "continue"
    assert "Batch L1 is already released" in ran.err


def test_11_an_operator_cannot_empty_a_failed_sample_or_replace_its_sheet(office):
    office.series_with_limits("meter", "dcir_ohm", 0.03, "max = 0.05")
    office.receive(100, {"Serial": [CELL, "L1-0006"], "Result": ["NG", "OK"]})
    office.import_table(CELLS[["cell_id"]].assign(dcir_ohm=[0.09] + [0.03] * 19))
    operator = api_as(office.store, OPERATOR)
    assert operator.put("/deliveries/L1", json={"recipe": "samsung-50e"}).status_code == 403
    office.run("batch", "receive", "L1", "--recipe", "samsung-50e")
    assert operator.put("/sheets/L1?name=new.csv", content=f"Serial\n{CELL}\n").status_code == 403
    found = office.batch()
    assert (found["recommendation"], found["sample"]["failed"], found["table_rejects"]) == (
        "reject",
        1,
        [CELL],
    )


@pytest.mark.parametrize("order", [["A", "B", "C"], ["C", "A", "B"]])
def test_12_a_batch_that_was_booked_in_earlier_is_tightened_too(office, order):
    for batch in order:
        office.receive(100, None, "--supplier", "Acme", batch=batch)
    for batch in "AB":
        store_rows(office.store, cells_of(batch, 20, bad=[0]))
    store_rows(office.store, cells_of("C", 20))
    found = office.batch("C")
    assert (found["plan"]["severity"], found["plan"]["n"], found["recommendation"]) == (
        "tightened",
        32,
        "continue",
    )
    store_rows(office.store, cells_of("C", 32)[20:])
    assert office.batch("C")["recommendation"] == "accept"
    assert office.run("batch", "suppliers", "--json").json[0]["severity"] == "tightened"


def test_13_limits_that_a_recipe_file_widens_are_audited(office):
    adopt_recipe(office.store, file := load_recipe())
    wider = file.text.replace("version = 2", "version = 3").replace(
        "[limits]", "[limits]\ndcir_ohm = { max = 0.9 }"
    )
    adopt_recipe(office.store, RecipeFile.parse(wider, "wider.toml"))
    (entry,) = office.run("qa", "audit", "--json").json
    assert (entry["subject"], "DCIR" in entry["reason"]) == ("samsung-50e version 3", True)


def test_the_api_opens_no_path_as_a_recipe(office, tmp_path):
    (path := tmp_path / "own.toml").write_text(load_recipe().text.replace("samsung-50e", "secret-name"))
    answer = api_as(office.store, OPERATOR).put("/deliveries/L1", json={"size": 9, "recipe": str(path)})
    assert (answer.status_code, "secret-name" in answer.text) == (422, False)

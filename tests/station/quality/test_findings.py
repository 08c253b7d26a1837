"""Findings from their evidence to QA's decision, and in a published folder and a restored store."""

import pandas as pd
import pytest

from station.core.verdict import STOPPED, Reason, Recording, Verdict
from station.quality.decisions import decide_batch
from station.quality.deliveries.receiving import Receipt, receive
from station.store.audit import audit_trail
from station.store.backups import back_up, restore
from station.store.decisions import KINDS, decision_from
from station.store.dispositions import disposition_of
from station.store.opening import open_store
from station.store.packs import pack_of
from station.store.published import open_published
from tests.support.api import api_as
from tests.support.lots import cells_of, sampled_lot, sheet_of
from tests.support.office import CELL, CELLS, EVIDENCE, SIGNED, Office
from tests.support.qa_pages import page_app
from tests.support.qa_stores import BAD_CELL, NO_CONTACT, OPERATOR, QA, store_cell, store_rows

pytestmark = pytest.mark.slow

PACK = ("--series", 2, "--parallel", 2, "--by", "dcir_ohm")


@pytest.fixture
def doubted(office):
    """L1-0005 leaks and is dead, L1-0009 leaks, and L1-0099 is an untested reject."""
    store_rows(office.store, CELLS)
    sheet = pd.concat(
        [sheet_of(CELLS, leaking=[5, 9]), sheet_of(CELLS[:1]).assign(Barcode="L1-0099", Tray=7)]
    )
    office.receive(21, sheet.assign(Result=["OK"] * 20 + ["NG"]))
    EVIDENCE["dead"](office)
    return office


def test_qa_confirms_one_kind_for_a_whole_batch_and_gets_a_pick_list_of_all_to_pull(doubted, tmp_path):
    said = doubted.run("qa", "confirm", "--batch", "l1", "--code", "leaking", *SIGNED).out
    assert ("2 cells" in said, "Tray 1, Position 10" in said) == (True, True)
    found = doubted.run("qa", "findings", "--json", "--out", tmp_path / "pull.csv").json
    assert sorted((each["cell_id"], each["code"], each["state"]) for each in found) == [
        (CELL, "dead", "open"),
        (CELL, "leaking", "confirmed"),
        ("L1-0009", "leaking", "confirmed"),
    ]
    picks = pd.read_csv(tmp_path / "pull.csv")
    assert picks[["Cell", "Belongs in"]].values.tolist() == [
        [CELL, "Reject"],
        ["L1-0009", "Reject"],
        ["L1-0099", "Quarantine"],
    ]


def test_a_confirmed_finding_outlasts_a_lifted_failure_and_a_good_pulse(doubted):
    doubted.run("qa", "confirm", "L1-0009", *SIGNED)
    doubted.run("qa", "lift", "L1-0009", *SIGNED)
    store_rows(doubted.store, CELLS[9:10])
    assert (doubted.cell("L1-0009")["verdict"], doubted.cell("L1-0009")["bin"]) == ("PASS", "quarantine")


def test_clearing_one_kind_leaves_the_other_and_a_wrong_serial_clears_nothing(doubted):
    assert "L1-0001" in doubted.refusal("qa", "clear", CELL, "L1-0001", *SIGNED)
    assert "either the cells" in doubted.refusal("qa", "clear", *SIGNED)
    assert "Choose among" in doubted.refusal("qa", "clear", CELL, "--code", "leak", *SIGNED)
    doubted.run("qa", "clear", CELL.lower(), "--code", "dead", *SIGNED)
    store_cell(doubted.store, "L1-0020", batch="L1", ocv_v=3.6)
    assert doubted.codes() == ["leaking"]


def test_only_qa_decides_on_findings_by_api(doubted):
    asked = {"cells": [CELL], "action": "clear", "reason": "measured again"}
    assert api_as(doubted.store, OPERATOR).post("/findings", json=asked).status_code == 403
    assert doubted.api.post("/findings", json=asked).json() == {"cells": [CELL]}
    assert [each["cell_id"] for each in doubted.api.get("/findings?batch=L1").json()] == ["L1-0009"]


def test_a_reject_that_is_tested_later_gets_its_finding_then(doubted):
    store_rows(doubted.store, CELLS[:1].assign(cell_id="l1-0099"))
    assert doubted.codes("L1-0099") == ["rejected_by_supplier"]


def test_a_finding_ends_with_the_test_that_it_rests_on(doubted):
    doubted.run(
        "qa", "void", doubted.api.get(f"/tests?cell_id={CELL}").json()["items"][-1]["test_id"], *SIGNED
    )
    assert doubted.codes() == ["leaking"]


def test_a_second_sheet_ends_only_the_findings_of_the_cells_that_it_lists(doubted):
    doubted.receive(21, sheet_of(CELLS)[:8])
    assert (doubted.codes(), doubted.codes("L1-0009")) == (["dead"], ["leaking"])
    assert doubted.batch()["table_rejects"] == ["L1-0099"]


def test_the_page_clears_the_cells_that_are_chosen(doubted):
    app = page_app("batches.page", doubted.store, {"batch": "L1"}).run()
    app.multiselect[0].set_value(["L1-0009"]).run()
    next(each for each in app.text_input if each.label == "Reason").set_value("steady on a second reading")
    next(each for each in app.button if each.label == "Clear").click().run()
    assert (sorted(doubted.codes()), doubted.codes("L1-0009")) == (["dead", "leaking"], [])


def test_an_export_carries_findings_to_a_match_and_to_another_store(doubted, pulseqc, tmp_path):
    doubted.run("export", "--out", export := tmp_path / "tests.csv")
    rows = pd.read_csv(export)
    assert set(rows["findings"][rows["cell_id"] == CELL]) == {"dead | leaking"}
    assert pulseqc("match", export, *PACK, "--json").json["offered"] == 18
    assert pulseqc("import", export, "--data", tmp_path / "other").code == 0
    found = pulseqc(
        "qa", "findings", "--code", "rejected_in_table", "--data", tmp_path / "other", "--json"
    ).json
    assert [each["cell_id"] for each in found] == [CELL, "L1-0009"]


def test_findings_and_packs_are_published(doubted, pulseqc, tmp_path):
    doubted.release("L1")
    groups = doubted.run("match", *PACK, "--assign", "P1", *SIGNED, "--json").json["groups"]
    doubted.run("publish", plant := tmp_path / "plant")
    assert pulseqc("packs", "p1", "--data", plant, "--json").json == [
        {"pack": "P1", "groups": groups, "unfit": {}}
    ]
    doubted.run("qa", "clear", "L1-0009", *SIGNED)
    doubted.run("packs", "P1", "--dissolve", *SIGNED)
    doubted.run("publish", plant)
    with open_published(plant) as published:
        assert [disposition_of(published, cell).bin for cell in (CELL, "L1-0009")] == ["quarantine", "accept"]
        assert pack_of(published, groups[0][0]) is None


def test_findings_rejects_packs_and_lost_failures_survive_a_restore(pulseqc, tmp_path):
    with open_store(data := tmp_path / "data", create=True) as store:
        store_rows(store, CELLS)
        receive(store, QA, "L1", Receipt(21))
        decide_batch(store, QA, "L1", "release", "fine")
    backup = back_up(data)
    with open_store(data, host=True) as store:
        office = Office(store, pulseqc, tmp_path)
        office.receive(21, {"Serial": ["L1-0099"], "Result": ["NG"]})
        EVIDENCE["dead"](office)
        store_cell(store, "L1-0007", BAD_CELL, batch="L1")
        office.run("qa", "enrol", "reference", "L1-0008", *SIGNED)
        groups = office.run("match", *PACK, "--assign", "P1", *SIGNED, "--json").json["groups"]
    for _ in range(2):
        restore(backup, data)
        with open_store(data, host=True) as store:
            office = Office(store, pulseqc, tmp_path)
            assert (office.codes(), office.codes("L1-0007")) == (["dead"], ["failure_lost"])
            assert office.run("packs", "P1", "--json").json[0]["groups"] == groups
            assert (office.offered(), office.batch()["table_rejects"]) == (20 - 3 - 4, ["L1-0099"])


def test_a_decision_keeps_what_qa_saw_and_the_report_says_what_has_changed(office, tmp_path):
    sampled_lot(office.store, "L1")
    office.release("L1")
    assert office.batch()["changes"] == []
    store_cell(office.store, CELL, BAD_CELL, batch="L1")
    found = office.batch()
    assert (found["decision"]["details"]["recommendation"], found["recommendation"]) == ("accept", "reject")
    office.run("report", "L1", "--out", tmp_path / "L1.html")
    report = (tmp_path / "L1.html").read_text(encoding="utf-8")
    for said in ("the recommendation was to accept", "its failed cells went from 0 to 1", "is now to reject"):
        assert said in report
    overview = "".join(each.proto.body for each in page_app("overview", office.store, {}).run().get("html"))
    assert "Batch L1 has changed since its release" in overview


def test_a_cell_that_was_passed_over_keeps_the_batch_waiting_and_one_that_stop_ended_does_not(office):
    office.receive(100)
    stopped = Recording(faults=(Reason(STOPPED, "Stopped."),))
    store_cell(office.store, "L1-0000", batch="L1", recording=stopped)
    store_cell(office.store, "STOPPED", batch="L1", recording=stopped)
    store_rows(office.store, cells_of("L1", 20))
    assert (office.batch()["recommendation"], office.batch()["first_pass_yield"]) == ("accept", 1)
    store_cell(office.store, "OPEN", batch="L1", recording=NO_CONTACT)
    store_cell(office.store, "OPEN2", batch="L1", recording=NO_CONTACT)
    assert office.batch()["reason_code"] == "cells_in_doubt"


def test_every_stored_decision_reads_back_as_its_kind(doubted):
    doubted.run("qa", "override", CELL, Verdict.FAIL, *SIGNED)
    for entry in audit_trail(doubted.store):
        assert (type(entry.decision), entry.decision.details) == (KINDS[entry.kind], entry.details)
    assert decision_from("override", "A", '{"verdict": "FAIL", "from_a_newer_station": 1}').verdict == "FAIL"

"""From the store's released cells to recorded packs, by command and on the page."""

import re
from importlib.metadata import version

import pandas as pd
import pytest

from analytics.matching.packs import Design, match
from station.core.errors import ConflictError, InputError, NotAllowedError
from station.core.verdict import Verdict
from station.quality.decisions import decide_batch, override_verdict
from station.quality.packs.assigning import assign, dissolve
from station.quality.packs.stock import stock_in, stock_table
from station.store.audit import audit_trail
from station.store.cells import give_place
from station.store.packs import pack_of
from tests.support.lots import cells_of, sheet_of
from tests.support.qa_pages import page_app, page_html
from tests.support.qa_stores import OPERATOR, QA

SIGNED = ("--name", "QA lead", "--reason", "Order 88")
DESIGN = ("--series", 2, "--parallel", 2, "--by", "dcir_ohm")


def serials(found):
    return {serial for group in found["groups"] for serial in group}


def test_only_passed_cells_of_released_batches_are_offered_and_each_only_once(hosted, run):
    override_verdict(hosted, QA, "L1-0004", Verdict.FAIL, "dented")
    proposed = run("match", *DESIGN, "--json").json
    first, second = (run("match", *DESIGN, "--assign", label, *SIGNED, "--json").json for label in "AB")
    assert (proposed["offered"], proposed["groups"]) == (8, first["groups"])
    assert serials(first) | serials(second) == {f"L1-000{n}" for n in (0, 1, 2, 5, 6, 7, 8, 9)}
    assert "No passed cell of a released batch is free" in run("match", *DESIGN).err
    assert "Batch L2 is open" in run("match", *DESIGN, "--batch", "l2").err
    assert [
        (each["pack"], each["cells_of_batch"]) for each in run("packs", "--batch", "l1", "--json").json
    ] == [
        ("B", 4),
        ("A", 4),
    ]
    assert run("packs", "--batch", "L2", "--json").json == []
    assert run("packs", "a", "--json").json == [{"pack": "A", "groups": first["groups"], "unfit": {}}]
    assert audit_trail(hosted)[0].reason == "Order 88 [2s2p, on dcir_ohm]"


def test_an_assignment_is_all_or_none(hosted, run):
    found = match(stock_table(stock_in(hosted).readings, ["dcir_ohm"]), Design(2, 2, ("dcir_ohm",)))
    with pytest.raises(NotAllowedError):
        assign(hosted, OPERATOR, found, "A", "why")
    assert "a name and a reason" in run("match", *DESIGN, "--assign", "A").err
    assert "must end in" in run("match", *DESIGN, "--assign", "A", *SIGNED, "--out", "picks.pdf").err
    assert assign(hosted, QA, found, "A", "why") == ["A"]
    assert "already a pack A" in run("match", *DESIGN, "--assign", "a", *SIGNED).err
    with pytest.raises(ConflictError, match="no longer free"):
        assign(hosted, QA, found, "B", "why")
    assert hosted.db.value("SELECT count(*) FROM pack_cells") == 4


def test_the_pick_list_gives_places_in_their_order_and_keeps_text_as_text(hosted, run, tmp_path):
    sheet_of(cells_of("L1", 10)).to_csv(tmp_path / "theirs.csv", index=False)
    assert run("batch", "receive", "L1", "--size", 10, "--sheet", tmp_path / "theirs.csv").code == 0
    give_place(hosted, "L1-0000", "L1", 12, 2, "B2")
    design = ("--series", 3, "--parallel", 3, "--by", "dcir_ohm,ocv_v")
    assert run("match", *design, "--assign", "=<b>", *SIGNED, "--out", tmp_path / "picks.csv").code == 0
    picks = pd.read_csv(tmp_path / "picks.csv")
    assert list(picks["Place"][-3:]) == ["Tray 1, Position 9", "Tray 1, Position 10", "Tray 2, B2"]
    assert (set(picks["Pack"]), list(picks["Group"].value_counts())) == ({"'=<b>"}, [3, 3, 3])
    assert run("packs", "=<b>", "--out", tmp_path / "picks.html").code == 0
    page = (tmp_path / "picks.html").read_text(encoding="utf-8")
    assert ("=&lt;b&gt;: 3s3p" in page, "SIMULATED" in page, "proposal" in page) == (True, True, False)


def test_a_suppliers_sheet_and_our_own_export_are_matched_with_no_store(run, pulseqc, tmp_path):
    sheet_of(cells_of("L1", 10)).to_csv(sheet := tmp_path / "theirs.csv", index=False)
    assert "Match on ocv_v or acir_ohm" in pulseqc("match", sheet, *DESIGN).err
    assert pulseqc("match", sheet, *DESIGN[:4], "--by", "acir_ohm", "--out", tmp_path / "p.csv").code == 0
    assert pd.read_csv(tmp_path / "p.csv")["Place"].str.startswith("Tray 1, Position").all()
    assert run("export", "--out", tmp_path / "ours.csv").code == 0
    assert pulseqc("match", tmp_path / "ours.csv", *DESIGN, "--json").json["offered"] == 19


def test_a_pack_shows_cells_that_have_gone_bad_and_can_be_dissolved(hosted, run, tmp_path):
    cells = sorted(serials(run("match", *DESIGN, "--assign", "A", *SIGNED, "--json").json))
    assert "It is in pack A, group" in run("qa", "override", cells[0].lower(), "FAIL", *SIGNED).out
    assert run("packs", "A", "--json").json[0]["unfit"] == {cells[0]: "Now FAIL"}
    assert "Cells of it are in pack A." in run("qa", "decide", "hold", "l1", *SIGNED).out
    assert run("packs", "--json").json[0]["unfit_cells"] == 4
    run("packs", "A", "--out", tmp_path / "picks.html")
    page = (tmp_path / "picks.html").read_text(encoding="utf-8")
    assert ("Do not build it: 4 cells" in page, page.count("Its batch is held")) == (True, 3)

    assert "a name and a reason" in run("packs", "A", "--dissolve").err
    with pytest.raises(NotAllowedError):
        dissolve(hosted, OPERATOR, "A", "why")
    assert "Pack A is dissolved" in run("packs", "a", "--dissolve", *SIGNED).out
    assert (run("packs", "--batch", "L1", "--json").json, pack_of(hosted, cells[1])) == ([], None)
    assert "dissolved by QA lead" in run("packs", "A").err
    decide_batch(hosted, QA, "L1", "release", "fine")
    assert set(cells) & set(stock_in(hosted).readings["cell_id"]) == set(cells[1:])
    assert "already a pack A" in run("match", *DESIGN, "--assign", "A", *SIGNED).err


def test_a_table_is_never_written_over_and_every_cell_that_is_left_out_is_named(pulseqc, tmp_path):
    rows = [
        "A,1,30,PASS",
        "B,2,31,FAIL",
        "C,3,32,RETEST",
        "D,4,33,",
        "d,5,34,",
        "E,6,35,RETEST",
        "E,6,36,PASS",
    ]
    (table := tmp_path / "own.csv").write_text(text := "\n".join(["Serial,Tray,DCIR (mOhm),verdict", *rows]))
    design = ("--series", 2, "--parallel", 1, "--by")
    assert pulseqc("match", table, *design, "dcir_ohm", "--out", tmp_path / "." / "own.csv").code == 2
    assert table.read_text() == text
    ran = pulseqc("match", table, *design, "dcir_ohm", "--json")
    assert serials(ran.json) == {"A", "E"}
    for note in ("holds are left out: B.", "RETESTs are left out: C.", "two places are left out: D."):
        assert note in ran.err
    assert [note["code"] for note in ran.json["notes"]][:3] == [
        "marked_cells",
        "only_retests",
        "in_two_places",
    ]
    assert "Write dcir_ohm" in pulseqc("match", table, *design, "DCIR_mohm").err
    table.write_text("Lot,Capacity (Ah)\nX,4.9\nY,4.8\nX,4.7\n")
    bare = pulseqc("match", table, *design, "capacity_ah", "--batch", "x", "--json").json
    assert serials(bare) == {"Line 2", "Line 4"}


def test_the_recipe_that_lacks_limits_is_named_until_there_is_something_to_match(pulseqc, tmp_path):
    cells_of("L1", 24).drop(columns="tested_at").to_csv(tmp_path / "ours.csv", index=False)
    data = ("--data", tmp_path / "data")
    assert pulseqc("import", tmp_path / "ours.csv", *data).code == 0
    assert "have no verdict yet" in pulseqc("qa", "decide", "release", "L1", *SIGNED, *data).out
    advice = re.search("`pulseqc (.+)`", pulseqc("match", *DESIGN, *data).err)[1]
    assert "no verdict yet" not in pulseqc(*advice.split(), "--approve", *SIGNED, *data).out
    assert pulseqc("match", *DESIGN, *data, "--json").json["offered"] == 24


@pytest.mark.parametrize("heading", ["verdict", "Result", "判定"])
def test_a_cell_that_a_table_fails_in_its_own_words_is_left_out(pulseqc, tmp_path, heading):
    words = {"A": "OK", "B": "ng", "C": "FAIL", "D": "", "E": "不合格", "F": "n.i.O."}
    table = pd.DataFrame({"cell_id": list(words), "capacity_ah": 4.9, heading: list(words.values())})
    table.to_csv(tmp_path / "t.csv", index=False)
    ran = pulseqc(
        "match", tmp_path / "t.csv", "--series", 2, "--parallel", 1, "--by", "capacity_ah", "--json"
    )
    assert (ran.json["offered"], serials(ran.json)) == (2, {"A", "D"})
    assert "left out: B, C, E and F." in ran.err


def test_a_leaking_cell_is_not_offered_though_nobody_has_failed_it(hosted, run, tmp_path):
    sheet_of(cells_of("L1", 10), leaking=[5]).to_csv(tmp_path / "theirs.csv", index=False)
    before = set(stock_in(hosted).readings["cell_id"])
    assert run("batch", "receive", "L1", "--size", 10, "--sheet", tmp_path / "theirs.csv").code == 0
    assert before - set(stock_in(hosted).readings["cell_id"]) == {"L1-0005"}
    said = "Self-discharge, and so left out: L1-0005."
    assert said in run("match", *DESIGN).err
    assert said in page_html("packs.page", hosted, {})[0]


def test_a_cell_that_is_found_to_leak_after_its_pack_was_assigned_is_marked(hosted, run, tmp_path):
    assert run("match", "--series", 3, "--parallel", 3, *DESIGN[4:], "--assign", "A", *SIGNED).code == 0
    sheet_of(cells_of("L1", 10), leaking=[5]).to_csv(tmp_path / "theirs.csv", index=False)
    assert run("batch", "receive", "L1", "--size", 10, "--sheet", tmp_path / "theirs.csv").code == 0
    assert run("packs", "A", "--json").json[0]["unfit"] == {"L1-0005": "Self-discharge"}
    assert run("packs", "--json").json[0]["unfit_cells"] == 1


def test_a_leaking_cell_is_named_on_its_page_and_the_overview_until_it_is_failed(hosted, run, tmp_path):
    def warnings():
        on_its_page = [each.value for each in page_app("cell", hosted, {"cell": "L1-0005"}).run().warning]
        return "discharge" in str(on_its_page), "Pull L1-0005" in page_html("overview", hosted, {})[0]

    sheet_of(cells_of("L1", 10), leaking=[5]).to_csv(tmp_path / "theirs.csv", index=False)
    assert run("batch", "receive", "L1", "--size", 10, "--sheet", tmp_path / "theirs.csv").code == 0
    assert warnings() == (True, True)
    override_verdict(hosted, QA, "L1-0005", Verdict.FAIL, "leaks")
    assert warnings() == (False, False)


def test_a_cell_that_a_later_reading_finds_dead_is_fit_for_no_pack(hosted, run, tmp_path):
    packed = min(serials(run("match", *DESIGN, "--assign", "A", *SIGNED, "--json").json))
    free, low, sound = sorted(stock_in(hosted).readings["cell_id"])[:3]
    later = {"cell_id": [packed, free, low, sound], "ocv_v": [0.2, 0.3, 2.3, 2.8], "simulated": True}
    pd.DataFrame(later).to_csv(tmp_path / "later.csv", index=False)
    said = run("import", tmp_path / "later.csv", "--batch", "L1").out
    assert set(re.findall(r"L1-\d+", said.partition("read as dead")[2])) == {packed, free, low}
    assert {free, low, sound} & set(stock_in(hosted).readings["cell_id"]) == {sound}
    assert f"Dead, and so left out: {free} and {low}." in run("match", *DESIGN).err
    assert run("packs", "A", "--json").json[0]["unfit"] == {packed: "Dead"}
    warnings = {cell: page_app("cell", hosted, {"cell": cell}).run().warning for cell in (free, sound)}
    assert ("read 0.30 V in test" in warnings[free][0].value.replace("\\", ""), len(warnings[sound])) == (
        True,
        0,
    )


def test_failing_a_cell_on_its_page_names_its_pack(hosted, run):
    cell = min(serials(run("match", *DESIGN, "--assign", "A", *SIGNED, "--json").json))
    app = page_app("cell", hosted, {"cell": cell}).run()
    next(each for each in app.text_input if each.label == "Reason").set_value("dented")
    next(each for each in app.button if each.label == "Override to FAIL").click().run()
    assert "It is in pack A" in app.success[0].value


def test_two_metrics_may_come_from_two_recipes_but_one_never_does():
    readings = pd.DataFrame(
        [("A", "bench", 0.03, None), ("A", "table", 0.02, 4.9), ("B", "lfp", 0.01, None)],
        columns=["cell_id", "recipe", "dcir_ohm", "capacity_ah"],
    ).assign(settings="s")
    table = stock_table(readings, ["dcir_ohm", "capacity_ah"], "bench")
    assert table.to_dict("index") == {"A": {"dcir_ohm": 0.03, "capacity_ah": 4.9}}
    with pytest.raises(InputError, match=r"bench \(s\); lfp \(s\); table \(s\), which do not compare"):
        stock_table(readings, ["dcir_ohm"])


def test_settings_that_are_spelt_out_are_not_taken_for_part_of_longer_ones():
    readings = pd.DataFrame({"cell_id": ["A", "B"], "settings": ["3 states", "3 states, 20 s"]})
    table = stock_table(readings.assign(recipe="r", dcir_ohm=[0.03, 0.02]), ["dcir_ohm"], "r", "3 states")
    assert table["dcir_ohm"].to_dict() == {"A": 0.03}


def test_the_page_assigns_the_cells_that_it_shows(hosted, run):
    app = page_app("packs.page", hosted, {}).run()
    app.text_input(key="pack_label").set_value("P1")
    next(each for each in app.text_input if each.label == "Reason").set_value("Order 88")
    taken = re.search(r"L1-\d+", "".join(html.proto.body for html in app.get("html")))[0]
    override_verdict(hosted, QA, taken, Verdict.FAIL, "dented")
    assert "so nothing was assigned" in app.button[0].click().run().error[0].value

    shown = "".join(html.proto.body for html in app.get("html"))
    assert not app.button[0].click().run().exception
    assigned = serials(run("packs", "P1", "--json").json[0])
    assert (len(assigned), all(serial in shown for serial in assigned)) == (8, True)
    assert app.subheader[-1].value.startswith("Pick list · P1")


@pytest.mark.parametrize("parallel", [2, 1])
def test_the_page_says_who_took_the_cells_whether_or_not_enough_are_left(hosted, run, parallel):
    app = page_app("packs.page", hosted, {}).run()
    next(each for each in app.number_input if each.label == "In parallel").set_value(parallel).run()
    app.text_input(key="pack_label").set_value("P1")
    next(each for each in app.text_input if each.label == "Reason").set_value("Order 88")
    assert (
        run("match", "--series", 4, "--parallel", parallel, *DESIGN[4:], "--assign", "B", *SIGNED).code == 0
    )
    (error,) = app.button[0].click().run().error
    assert "nothing was assigned. Assigned to pack B by QA lead: L1-" in error.value.replace("\\", "")
    assert not app.run().error


def test_the_version_is_the_packages(pulseqc):
    assert pulseqc("--version").out == f"pulseqc {version('pulseqc')}\n"

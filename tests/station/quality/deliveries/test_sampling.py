"""From a receipt to a recommendation, by command."""

from collections import Counter

import pytest
from scipy import stats

from station.core.errors import NotAllowedError
from station.core.verdict import Verdict
from station.quality.decisions import override_verdict
from station.quality.deliveries.receiving import Receipt, receive
from station.quality.limits.proposal import doubtful_batches
from station.store.audit import audit_trail, batch_state
from tests.support.lots import cells_of, sampled_lot
from tests.support.populations import population
from tests.support.qa_stores import BAD_CELL, NO_CONTACT, OPERATOR, QA, analysed, store_cell, store_rows

pytestmark = pytest.mark.slow
SIGNED = ("--name", "QA lead", "--reason", "agreed")


@pytest.fixture
def run(hosted, pulseqc):
    return lambda *arguments: pulseqc(*arguments, "--data", hosted.folder)


@pytest.fixture
def shown(run):
    return lambda batch="L1": run("batch", "show", batch, "--json").json


def test_a_plan_needs_no_store_and_states_its_risk(pulseqc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asked = ("batch", "plan", "--size", 1000, "--aql", 1.0)
    plan = pulseqc(*asked, "--level", "3", "--severity", "reduced", "--json").json
    assert (plan["n"], plan["accept"], plan["reject"]) == (50, 1, 4)
    assert "accepted 95.3 % of the time, and one with 6.52 % once in ten" in pulseqc(*asked).out
    assert pulseqc("batch", "plan", "--size", 1000, "--zero-defect", 1, "--json").json["n"] == 258
    assert (pulseqc(*asked[:2]).code, pulseqc(*asked[:4], "--aql", 3).code) == (2, 2)
    assert list(tmp_path.iterdir()) == []


def test_a_receipt_makes_the_data_folder_and_the_virtual_bench_can_test_its_sample(pulseqc, tmp_path):
    data = ("--data", tmp_path / "new")
    found = pulseqc(
        "batch", "receive", 1, "--size", 3, "--supplier", "Acme", "--order", 7, "--json", *data
    ).json
    assert (found["recommendation"], found["plan"]["n"], found["order"]) == ("continue", 3, "7")
    tests = pulseqc("simulate", "--batches", 1, "--cells", 3, "--json", *data).json_lines
    assert [test["verdict"] for test in tests] == ["PASS"] * 3
    assert pulseqc("batch", "show", 1, "--json", *data).json["recommendation"] == "accept"


def test_the_positions_are_drawn_evenly_and_stay_when_the_sample_grows(hosted, run, shown):
    drawn = [receive(hosted, OPERATOR, f"L{n}", Receipt(40, box_cells=10)).drawn for n in range(40)]
    assert {len(set(each)) for each in drawn} == {20}
    counts = Counter(position for each in drawn for position in each)
    assert sorted(counts) == list(range(1, 41))
    assert stats.chisquare(list(counts.values())).pvalue > 1e-4
    before = shown()["positions"]
    assert {10 * (each["box"] - 1) + each["position"] for each in before} == set(drawn[1])
    assert run("batch", "plan", "l1", "--severity", "tightened", *SIGNED).code == 0
    after = shown()["positions"]
    assert (len(after), [each for each in after if each in before]) == (32, before)


def test_retests_do_not_count_and_the_first_lot_of_a_store_is_decidable(hosted, shown):
    receive(hosted, OPERATOR, "L1", Receipt(100))
    cells = cells_of("L1", 20)
    store_rows(hosted, cells[:19])
    store_rows(hosted, cells[:3])
    store_cell(hosted, "L1-0019", batch="L1", recording=NO_CONTACT)
    found = shown()
    assert (found["recommendation"], found["sample"]["tested"], found["sample"]["unsound"]) == (
        "continue",
        19,
        1,
    )
    store_rows(hosted, cells[19:])
    assert shown()["recommendation"] == "accept"


def test_neither_a_retest_nor_more_cells_nor_an_operator_can_rescue_a_lot(hosted, shown):
    receive(hosted, OPERATOR, "L1", Receipt(100))
    store_cell(hosted, "A", BAD_CELL, batch="L1")
    assert "can no longer pass" in shown()["reason"]
    store_cell(hosted, "A", batch="L1")
    store_rows(hosted, cells_of("L1", 60))
    assert shown()["recommendation"] == "reject"
    with pytest.raises(NotAllowedError):
        receive(hosted, OPERATOR, "L1", Receipt(1000))


def test_a_cell_that_qa_fails_counts_against_its_lot(hosted, shown):
    sampled_lot(hosted, "L1")
    override_verdict(hosted, QA, "L1-0002", Verdict.FAIL, "dented")
    assert shown()["recommendation"] == "reject"


@pytest.mark.parametrize(("bad", "advice"), [([25], "accept"), (range(20, 30), "reject")])
def test_cells_beyond_the_sample_reject_only_where_they_belie_it(hosted, shown, bad, advice):
    receive(hosted, OPERATOR, "L1", Receipt(100))
    store_rows(hosted, cells_of("L1", 40, bad))
    assert (shown()["sample"]["failed"], shown()["recommendation"]) == (0, advice)


def test_ungraded_cells_accept_no_lot(hosted, shown):
    receive(hosted, OPERATOR, "L1", Receipt(100))
    store_rows(hosted, cells_of("L1", 20), simulated=False)
    assert (shown()["recommendation"], shown()["sample"]["ungraded"]) == ("continue", 20)


def test_a_scanned_batch_can_be_received_later_and_an_anomalous_one_is_not_accepted(hosted, run, shown):
    table = population(0, lone_share=0).astype({"batch": str})
    table["r0_ohm"] = table["r_pulse_ohm"] * (3 + 2 * (table["batch"] == "9"))  # It has no limit.
    store_rows(hosted, table)
    assert (shown(3)["plan"], shown(3)["recommendation"]) == (None, "continue")
    for batch in (3, 9):
        assert run("batch", "receive", batch, "--size", 8, "--supplier", "Acme").code == 0
    assert [(shown(b)["sample"]["progress"], shown(b)["recommendation"]) for b in (3, 9)] == [
        ("passed", "accept"),
        ("passed", "reject"),
    ]


def test_each_supplier_has_its_own_severity_whatever_qa_releases(hosted, run):
    for batch, supplier, bad in (("A1", "Acme", [0]), ("V1", "Volta", []), ("A2", "ACME", [0, 1])):
        sampled_lot(hosted, batch, bad, supplier)
    assert run("qa", "decide", "release", "A2", "--confirm", *SIGNED).code == 0
    table = {each["supplier"]: each for each in run("batch", "suppliers", "--json").json}
    assert [table["Acme"][key] for key in ("lots", "rejected", "yield", "severity")] == [
        2,
        2,
        37 / 40,
        "tightened",
    ]
    next_lots = (Receipt(100, "acme"), Receipt(100, "Volta"), Receipt(100, "Acme", recipe="lfp-26650"))
    assert [receive(hosted, OPERATOR, f"N{n}", each).plan.n for n, each in enumerate(next_lots)] == [
        32,
        20,
        20,
    ]


def test_several_are_released_at_once_and_one_against_the_recommendation_takes_a_confirmation(hosted, run):
    for batch, bad in (("L1", []), ("L2", []), ("L3", [4])):
        sampled_lot(hosted, batch, bad)
    refused = run("qa", "decide", "release", "L1", "L2", "L3", *SIGNED)
    assert (refused.code, batch_state(hosted, "L1")) == (2, "open")
    assert "Batch L3: The recommendation is to reject" in refused.err
    assert run("qa", "decide", "release", "L1", "l2", *SIGNED).code == 0
    assert run("qa", "decide", "release", "L3", "--confirm", *SIGNED).code == 0
    assert {batch_state(hosted, batch) for batch in ("L1", "L2", "L3")} == {"released"}
    assert "confirmed against this" in audit_trail(hosted)[0].reason


def test_a_plan_that_is_changed_after_a_failure_says_so_in_the_audit_trail(hosted, run):
    sampled_lot(hosted, "L1", [4])
    assert run("batch", "plan", "L1", "--aql", 2.5).code == 2
    assert run("batch", "plan", "L1", "--aql", 2.5, *SIGNED, "--json").json["accept"] == 1
    assert "when 1 of 20 had failed" in audit_trail(hosted)[0].reason


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("L1",), "no size yet"),
        (("L1", "--size", 0), "at least one cell"),
        (("L1", "--size", 10**12), "size must be"),
        (("L1", "--size", 9, "--box-cells", 10**12), "box"),
        ((" ", "--size", 9), "label"),
        (("L1", "--size", 9, "--supplier", "a\nb"), "supplier"),
        (("L1", "--size", 9, "--recipe", "nothing"), "nothing"),
        (("L1", "--size", 9, "--sheet", "nothing.csv"), "nothing.csv"),
        (("L1", "--size", 9, "--sheet-date", "2026-01-01"), "--sheet too"),
    ],
)
def test_a_refused_receipt_stores_nothing(hosted, run, arguments, message):
    ran = run("batch", "receive", *arguments)
    assert (ran.code, hosted.db.value("SELECT count(*) FROM batches")) == (2, 0)
    assert message in ran.err


def test_neither_a_smaller_size_nor_a_looser_plan_wipes_out_a_failed_sample(hosted, run, shown):
    for batch in ("L1", "L2"):
        sampled_lot(hosted, batch, bad=[15])
    assert doubtful_batches(hosted, analysed(hosted)).keys() == {"L1", "L2"}
    assert "has 20 tested cells" in run("batch", "receive", "L1", "--size", 5).err
    assert run("batch", "plan", "L1", "--aql", 4, *SIGNED).code == 0
    assert (shown()["recommendation"], "had failed" in shown()["cautions"][-1]) == ("accept", True)
    (record,) = run("batch", "suppliers", "--json").json
    assert (record["rejected"], record["severity"]) == (2, "tightened")

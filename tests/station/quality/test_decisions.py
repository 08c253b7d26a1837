import pytest

from station.core.actor import Actor, Role
from station.core.errors import InputError, NotAllowedError, NotFoundError
from station.core.verdict import Outcome, Reason, Recording, Verdict
from station.quality.batches.holds import hold_anomalous_batches
from station.quality.batches.yields import batch_summary, total
from station.quality.cells.history import find_cell
from station.quality.cells.references import enrol_cells
from station.quality.decisions import decide_batch, override_verdict
from station.quality.notices import notices
from station.store.audit import audit_trail, batch_state, batch_trail
from station.store.dispositions import disposition_of
from station.store.enrolment import enrolled_cells, purpose_of
from station.store.listings.results import latest_tests
from station.store.statistics.causes import rank_causes
from station.store.statistics.population import tally_by_batch
from station.store.writing import Purpose, add_results
from tests.support.populations import bench_like, population
from tests.support.qa_stores import (
    BAD_CELL,
    NO_CONTACT,
    OPERATOR,
    QA,
    analysed,
    store_cell,
    store_rows,
    whole,
)

pytestmark = pytest.mark.slow


def test_a_growing_store_holds_each_bad_batch_once_and_no_other(store):
    table, held = bench_like(0), []
    for start in range(0, 256, 12):
        store_rows(store, table[start : start + 12])
        held += hold_anomalous_batches(store)
    assert held == ["21", "22", "23", "24", "25"]
    assert {(entry.name, entry.action) for entry in audit_trail(store)} == {("PulseQC", "hold")}


def test_a_batch_that_qa_has_decided_on_is_never_held_again(store):
    store_rows(store, bench_like(0))
    decide_batch(store, QA, "21", "release", "Concession")
    decide_batch(store, QA, "22", "reject", "Returned")
    assert hold_anomalous_batches(store) == ["23", "24", "25"]
    decide_batch(store, QA, "23", "release", "Reference cell was off")
    assert hold_anomalous_batches(store) == []
    assert [batch_state(store, batch) for batch in ("21", "22", "23", "24")] == [
        "released",
        "rejected",
        "released",
        "held",
    ]
    assert [(entry.name, entry.action) for entry in batch_trail(store, "23")] == [
        (QA.name, "release"),
        ("PulseQC", "hold"),
    ]


def test_a_refit_holds_nothing(store):
    table = population(0)
    test_ids = store_rows(store, table)
    values = table["tau1_s"].where(table["batch"] != 7, 0.01)
    refits = {
        test_id: Outcome(Verdict.UNGRADED, values={"tau1_s": tau_s})
        for test_id, tau_s in zip(test_ids, values, strict=True)
    }
    add_results(store, refits, "2 states", "refit")
    assert hold_anomalous_batches(store) == []


@pytest.mark.parametrize(
    "decide",
    [
        lambda store, actor, reason: decide_batch(store, actor, "1", "release", reason),
        lambda store, actor, reason: override_verdict(store, actor, "A", Verdict.PASS, reason),
        lambda store, actor, reason: enrol_cells(store, actor, ["A"], Purpose.REFERENCE, reason),
    ],
)
def test_a_decision_takes_qa_a_name_and_a_reason(store, decide):
    store_cell(store, "A", BAD_CELL)
    with pytest.raises(NotAllowedError):
        decide(store, OPERATOR, "Because")
    for actor, reason in ((QA, " "), (Actor(" ", Role.QA), "Because")):
        with pytest.raises(InputError, match="a name and a reason"):
            decide(store, actor, reason)
    assert (audit_trail(store), len(find_cell(store, "A").results)) == ([], 1)


def test_an_unknown_batch_or_cell_is_not_found(store):
    for ask in (
        lambda: batch_summary(store, "9"),
        lambda: decide_batch(store, QA, "9", "hold", "Why"),
        lambda: override_verdict(store, QA, "9", Verdict.FAIL, "Why"),
    ):
        with pytest.raises(NotFoundError):
            ask()


def test_an_override_adds_a_result_with_the_same_numbers_to_the_latest_sound_test(store):
    test_id = store_cell(store, "A", BAD_CELL)
    store_cell(store, "A", recording=NO_CONTACT)
    override_verdict(store, QA, "A", Verdict.PASS, "Engineering sample")
    history = find_cell(store, "a")
    assert [(result.kind, result.outcome.verdict) for result in history.results] == [
        ("first", "FAIL"),
        ("override", "PASS"),
        ("first", "RETEST"),
    ]
    deciding = disposition_of(store, "A").record
    assert (deciding.test_id, deciding.outcome.values) == (test_id, BAD_CELL)
    assert [(entry.action, entry.reason) for entry in batch_trail(store, "1")] == [
        ("override FAIL to PASS", "Engineering sample")
    ]


@pytest.mark.parametrize(
    "unsound",
    [
        {"recording": NO_CONTACT},
        {"flags": ("poor_fit",)},
        {"recording": Recording(defects=(Reason("dead", "Dead."),), ocv_v=0.4)},
    ],
)
def test_no_chain_of_overrides_passes_a_cell_without_a_sound_pulse(store, unsound):
    store_cell(store, "A", **unsound)
    if disposition_of(store, "A").verdict is Verdict.RETEST:
        with pytest.raises(InputError, match="can't pass"):
            override_verdict(store, QA, "A", Verdict.PASS, "Looks fine")
        override_verdict(store, QA, "A", Verdict.FAIL, "Scrapped")
    with pytest.raises(InputError, match="can't pass"):
        override_verdict(store, QA, "A", Verdict.PASS, "Looks fine")
    assert "tau1_s" not in analysed(store).metrics


def test_yields_and_causes_match_a_count_by_hand(store):
    store_cell(store, "first time", supplier="Acme")
    for cell in ("after a retest", "never measured"):
        store_cell(store, cell, recording=NO_CONTACT)
    store_cell(store, "after a retest")
    for cell in ("failed", "overridden", "second try"):
        store_cell(store, cell, BAD_CELL)
    store_cell(store, "second try")
    store_cell(store, "reference", BAD_CELL, purpose=Purpose.REFERENCE)
    override_verdict(store, QA, "overridden", Verdict.PASS, "Concession")

    summary = batch_summary(store, "1")
    assert (summary.state, summary.supplier, summary.cells, summary.tests) == ("open", "Acme", 6, 8)
    assert summary.verdicts == {"PASS": 4, "FAIL": 1, "RETEST": 1, "UNGRADED": 0}
    assert (summary.first_pass_yield, summary.final_yield) == (1 / 5, 4 / 5)
    assert vars(total(tally_by_batch(store, whole(store)))).items() <= vars(summary).items()
    causes = [(count.cause, count.tests) for count in rank_causes(store, whole(store))]
    assert causes == [("tau1_s_low", 3), ("open_contact", 2)]
    latest = [(test.cell_id, test.outcome.verdict) for test in latest_tests(store, 4)]
    assert latest == [
        ("reference", "FAIL"),
        ("second try", "PASS"),
        ("second try", "FAIL"),
        ("overridden", "PASS"),
    ]


def test_a_cells_purpose_is_that_of_its_newest_enrolment(hosted, pulseqc):
    def enrol(*arguments):
        assert (
            pulseqc("qa", "enrol", *arguments, "--name", "N", "--reason", "R", "--data", hosted.folder).code
            == 0
        )

    enrol("reference", "Ref-1", "REF-2")
    enrol("gauge", "G1")
    enrol("production", "ref-2")
    assert [purpose_of(hosted, cell) for cell in ("REF-1", "REF-2", "G1", "other")] == [
        "reference",
        "production",
        "gauge",
        "production",
    ]
    assert enrolled_cells(hosted, Purpose.REFERENCE) == ["Ref-1"]


def test_commands_decide_and_print_the_trail(hosted, pulseqc):
    store_cell(hosted, "007", batch="'; DROP")
    signed = ("--name", "N", "--reason", "[bold]=1+1", "--data", hosted.folder)
    assert pulseqc("qa", "decide", "reject", "'; DROP", *signed).code == 0
    assert "already rejected" in pulseqc("qa", "decide", "reject", "'; DROP", *signed).err
    assert pulseqc("qa", "override", "007", "fail", *signed).code == 0
    trail = pulseqc("qa", "audit", "--data", hosted.folder, "--json").json
    assert [(entry["action"], entry["subject"]) for entry in trail] == [
        ("reject", "'; DROP"),
        ("override PASS to FAIL", "007"),
    ]
    assert "[bold]=1+1" in pulseqc("qa", "audit", "--data", hosted.folder).out


def titles(store):
    return [notice.title.partition(":")[0] for notice in notices(store)]


def test_attention_goes_from_not_enough_data_to_fine_to_what_is_wrong(store):
    table = population(0, 34, shifts={33: 0.7})
    table.loc[table["batch"] == 34, "r_pulse_ohm"] *= 1.6
    store_rows(store, table[:16])
    assert titles(store) == ["Not enough data to compare batches"]
    store_rows(store, table[16:256])
    assert titles(store) == ["Nothing needs attention"]
    store_rows(store, table[256:])
    store_cell(store, "X", recording=NO_CONTACT)
    for tau1_s in (0.0920, 0.0921, 0.0919, 0.0920, 0.0921, 0.099, 0.099):
        store_cell(store, "R", BAD_CELL | {"tau1_s": tau1_s}, purpose=Purpose.REFERENCE)
    hold_anomalous_batches(store)
    assert titles(store) == [
        "Batch 33 on hold",
        "Batch 34 on hold",
        "A reference cell has drifted",
        "1 cell to test again",
    ]

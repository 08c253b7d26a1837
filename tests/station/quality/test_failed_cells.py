"""QA's FAIL is a state of the cell."""

import pytest

from station.core.errors import InputError
from station.core.verdict import Outcome, Verdict
from station.quality.batches.yields import batch_summary
from station.quality.corrections import void_test
from station.quality.decisions import lift_failure, override_verdict
from station.quality.limits.approval import approve_limits
from station.quality.limits.regrading import regrade_ungraded
from station.quality.reports.export import exported_tests
from station.store.dispositions import disposition_of
from station.store.opening import open_store
from station.store.published import open_published
from station.store.publishing.publish import publish
from station.store.reading import cell_history, results_after
from station.store.statistics.causes import rank_causes
from station.store.statistics.selection import find_scope
from station.store.writing import NewTest, add_results, add_tests
from tests.support.populations import bench_like
from tests.support.qa_stores import BAD_CELL, GOOD, NO_CONTACT, QA, previewed, store_cell, store_rows, whole

pytestmark = pytest.mark.slow


def fail(store, cell_id="A"):
    override_verdict(store, QA, cell_id, Verdict.FAIL, "leaking")


def verdicts(store, cell_id="A"):
    return [test.outcome.verdict for test in cell_history(store, cell_id)]


@pytest.mark.parametrize("first", [GOOD, BAD_CELL, {"recording": NO_CONTACT}])
def test_no_later_test_passes_a_cell_that_qa_failed(store, first):
    store_cell(store, "A", first)
    (running,) = add_tests(store, [NewTest("A", "1", "samsung-50e", 2, "tester")])
    fail(store, "a")
    cursor = results_after(store, 0, 10)[-1].result_id
    add_results(store, {running: Outcome(Verdict.PASS, values=GOOD)}, find_scope(store).settings)
    store_cell(store, "A")
    assert [record.outcome.verdict for record in results_after(store, cursor, 10)] == ["FAIL"] * 2
    assert exported_tests(store)["verdict"].to_pylist() == ["FAIL"] * 3
    assert batch_summary(store, "1").final_yield == 0
    with pytest.raises(InputError, match="already a FAIL, by qa-engineer: leaking"):
        fail(store)


def test_failing_a_failed_cell_keeps_what_was_measured_and_counts_it_once(store):
    store_cell(store, "A", BAD_CELL)
    fail(store)
    assert [why.cause for why in disposition_of(store, "A").record.outcome.reasons] == [
        "override",
        "tau1_s_low",
    ]
    assert {count.cause: count.tests for count in rank_causes(store, whole(store))}["tau1_s_low"] == 1


def test_lifting_lets_the_cell_be_tested_but_does_not_pass_it(store):
    store_cell(store, "A")
    fail(store)
    store_cell(store, "A")
    lift_failure(store, QA, "A", "it was condensation")
    assert (disposition_of(store, "A").qa_reason, disposition_of(store, "A").bin) == (None, "reject")
    store_cell(store, "A")
    assert (disposition_of(store, "A").bin, batch_summary(store, "1").passed) == ("accept", 1)


def test_an_override_to_pass_lifts_the_failure(store):
    store_cell(store, "A")
    fail(store)
    override_verdict(store, QA, "A", Verdict.PASS, "wrong serial")
    assert (disposition_of(store, "A").qa_reason, verdicts(store)) == (None, ["PASS"])


def test_voiding_the_failed_test_does_not_bring_back_an_earlier_pass(store):
    first, second = store_cell(store, "A"), store_cell(store, "A")
    fail(store)
    void_test(store, QA, second, "wrong channel")
    assert verdicts(store) == ["FAIL", "RETEST"]
    void_test(store, QA, first, "wrong channel")
    assert (verdicts(store), disposition_of(store, "A").bin) == (["RETEST"] * 2, "reject")


def test_a_cell_with_only_voided_tests_can_be_failed_and_they_stay_voided(store):
    void_test(store, QA, store_cell(store, "A"), "wrong cell")
    fail(store)
    assert (disposition_of(store, "A").bin, cell_history(store, "A")[0].is_voided) == ("reject", True)


def test_it_is_failed_under_each_recipe_that_passed_it(store):
    store_cell(store, "A")
    (other,) = add_tests(store, [NewTest("A", "1", "lfp", 1, "tester")])
    add_results(store, {other: Outcome(Verdict.PASS, values=GOOD)}, "other")
    fail(store)
    assert verdicts(store) == ["FAIL", "FAIL"]


def test_another_stations_pass_does_not_raise_the_plants_yield(store, tmp_path):
    store_cell(store, "A")
    fail(store)
    publish(store, tmp_path / "share")
    with open_store(tmp_path / "other", create=True) as other:
        store_cell(other, "A")
        publish(other, tmp_path / "share")
    with open_published(tmp_path / "share") as plant:
        assert (batch_summary(plant, "1").failed, disposition_of(plant, "A").bin) == (1, "reject")


def test_regrading_neither_fails_a_cell_for_qa_nor_passes_one_that_qa_failed(store):
    store_rows(store, bench_like(0), simulated=False)
    for cell, values in (("A", GOOD), ("A", GOOD), ("BAD", GOOD | {"r_pulse_ohm": 0.05})):
        store_cell(store, cell, values, simulated=False)
    fail(store)
    approve_limits(store, QA, previewed(store, metrics=["r_pulse_ohm"]).proposal, "first limits")
    regrade_ungraded(store, QA, find_scope(store), "first limits")
    assert (verdicts(store), verdicts(store, "BAD"), disposition_of(store, "BAD").qa_reason) == (
        ["FAIL"] * 2,
        ["FAIL"],
        None,
    )

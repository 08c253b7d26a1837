import pytest

from station.core.verdict import Verdict
from station.quality.decisions import decide_batch, override_verdict
from station.store.dispositions import disposition_of, revision
from tests.support.qa_stores import BAD_CELL, NO_CONTACT, QA, store_cell


def bin_of(store, test_id=None):
    return disposition_of(store, "A", test_id).bin


def test_each_verdict_has_its_bin(store):
    assert disposition_of(store, "A") is None
    store_cell(store, "A", recording=NO_CONTACT)
    assert (bin_of(store), disposition_of(store, "a").reason) == ("retest", "No contact.")
    store_cell(store, "A", BAD_CELL)
    assert bin_of(store) == "reject"
    store_cell(store, "A")
    assert (bin_of(store), disposition_of(store, "A", 99)) == ("accept", None)


def test_an_ungraded_cell_is_quarantined(store):
    store_cell(store, "A", simulated=False)
    assert bin_of(store) == "quarantine"
    assert "no approved limits" in disposition_of(store, "A").reason


@pytest.mark.parametrize(("action", "state"), [("hold", "held"), ("reject", "rejected")])
def test_a_pass_is_quarantined_until_its_batch_is_released(store, action, state):
    store_cell(store, "A")
    before = revision(store)
    decide_batch(store, QA, "1", action, "why")
    standing = disposition_of(store, "A")
    assert (standing.verdict, standing.bin, revision(store) != before) == ("PASS", "quarantine", True)
    assert f"batch 1 is {state}" in standing.reason
    decide_batch(store, QA, "1", "release", "why")
    assert bin_of(store) == "accept"


def test_a_tiles_retest_gives_way_only_to_what_came_after_it(store):
    failed = store_cell(store, "A", BAD_CELL)
    unsound = store_cell(store, "A", recording=NO_CONTACT)
    assert [bin_of(store, test) for test in (None, failed, unsound)] == ["reject", "reject", "retest"]
    override_verdict(store, QA, "A", Verdict.PASS, "limit too tight")
    again = store_cell(store, "A", recording=NO_CONTACT)
    assert [bin_of(store, test) for test in (failed, unsound, again)] == ["accept", "accept", "retest"]
    store_cell(store, "A", BAD_CELL)
    assert [bin_of(store, test) for test in (failed, unsound, again)] == ["reject"] * 3


def test_a_cell_that_qa_failed_is_rejected_whatever_is_tested_later(store):
    first = store_cell(store, "A")
    override_verdict(store, QA, "A", Verdict.FAIL, "leaking\nat the cap")
    later = [store_cell(store, "A"), store_cell(store, "A", recording=NO_CONTACT)]
    assert disposition_of(store, "A").qa_reason == "leaking\nat the cap"
    for test_id in (None, first, *later, 99):
        standing = disposition_of(store, "A", test_id)
        assert (standing.verdict, standing.bin, standing.failed_by_qa) == ("FAIL", "reject", True)
        assert standing.reason == "QA failed this cell: leaking at the cap"

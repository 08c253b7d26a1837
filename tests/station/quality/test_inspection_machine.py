"""Every reader agrees with a model of the manual. `benchmarks.inspection_machine` runs many more stories."""

from collections import Counter

import pytest

from tests.support.inspection_faults import FAULTS_PUT_BACK
from tests.support.inspection_machine import run_machine
from tests.support.inspection_readers import ALWAYS, DEAR, IN_TURN

pytestmark = pytest.mark.slow
STORIES = (3, 6, 20)
"""These seeds were chosen because, between them, they have each of the events below."""
EVENTS = (
    *(
        "test",
        "import_table",
        "import_again",
        "attach_sheet",
        "remove_sheet",
        "approve",
        "back_up",
        "restore",
    ),
    *("decide", "override_to_fail", "override_to_pass", "lift", "confirm", "clear", "enrol", "void"),
    *("undo_import", "move", "packs", "dissolve", "refusals"),
    *("PASS", "FAIL", "RETEST", "UNGRADED", "quarantine", "usable"),
    *("dead", "leaking", "rejected_by_supplier", "rejected_in_table", "failure_lost", "outside_limits"),
    *(f"recommended: {advice}" for advice in ("accept", "continue", "reject")),
    *(f"asked: {reader.__name__}" for reader in (*ALWAYS, *IN_TURN, *DEAR)),
)
EARLY_STORIES = dict(zip(FAULTS_PUT_BACK, (38, 52, 2, 21), strict=True))
"""By fault, a seed whose story soon meets it. The benchmark counts the steps from seeds that nobody chose."""


def test_every_reader_gives_the_models_answer_and_nothing_is_accepted_against_evidence():
    events = Counter()
    for story in STORIES:
        run = run_machine(1, first_story=story)
        assert run.violation is None, "\n".join([*run.story, str(run.violation)])
        events += run.events
    assert [event for event in EVENTS if not events[event]] == []


@pytest.mark.parametrize("fault", FAULTS_PUT_BACK)
def test_the_machine_catches_a_fault_that_is_put_back(fault):
    put_back, rule = FAULTS_PUT_BACK[fault]
    with put_back():
        run = run_machine(1, first_story=EARLY_STORIES[fault])
    assert run.violation is not None
    assert run.violation.rule == rule, run.violation

import pytest

from tests.support.custody_faults import FIXES_TAKEN_OUT
from tests.support.custody_machine import run_machine

SLIPS = (
    "abort_and_open_the_right_batch",
    "scan_a_label_as_a_cell",
    "scan_a_cell_as_a_label",
    "scan_a_cell_of_another_lot",
    "change_shifts",
    "restart",
    "lift_out",
    "stop_and_read_the_list",
    "retest_from_the_list",
)
EVENTS = (
    "PASS",
    "FAIL",
    "timeouts",
    "bad seatings",
    "swaps while the lane tests",
    "scans of failed cells",
    "bins checked of failed cells",
    "Operator.push_home",
    "Operator.drop_in",
    "Operator.take_the_next_cell",
    *(f"HurriedOperator.{name}" for name in SLIPS),
    "Qa.decide",
    "Qa.void",
    "Mes.place_and_start",
)


def test_the_right_cell_goes_to_the_right_bin_whatever_anyone_does():
    run = run_machine(350)
    assert run.violation is None, "\n".join([*run.story, str(run.violation)])
    assert run.events["tests"] >= 25
    assert [event for event in EVENTS if not run.events[event]] == []


def test_that_holds_on_an_overlapped_lane_too():
    run = run_machine(150, first_shift=5)
    assert "overlapped" in run.story[0]
    assert run.violation is None, "\n".join([*run.story, str(run.violation)])
    assert run.events["pulses"] >= 8


@pytest.mark.parametrize("fault", FIXES_TAKEN_OUT)
def test_the_machine_catches_a_fault_whose_fix_is_taken_out(fault):
    take_out, rule = FIXES_TAKEN_OUT[fault]
    with take_out():
        run = run_machine(5000)
    assert run.violation is not None
    assert run.violation.rule == rule, run.violation


def test_a_seed_tells_one_story():
    take_out, _ = FIXES_TAKEN_OUT["tiles and the API ignore QA"]
    with take_out():
        first, second = run_machine(5000), run_machine(5000)
    assert (first.story, first.events) == (second.story, second.events)

"""`make quick` goes by these marks, which no test sets for itself."""

import pytest

from benchmarks.kills import kill_repeatedly
from tests.support.bench import rigged_lane
from tests.support.custody_machine import run_machine
from tests.support.needs import needs_of_code
from tests.support.qa_stores import store_cell
from tests.support.server import serving


@pytest.mark.parametrize(
    ("code", "needs"),
    [
        (lambda store: store_cell(store, "A"), set()),
        (lambda data: serving(data), {"server", "subprocess"}),
        (lambda: [rigged_lane() for _ in range(2)], {"bench"}),
        (lambda: run_machine(1), {"bench"}),
        (lambda pulseqc: pulseqc("simulate"), {"bench"}),
        (lambda folder: kill_repeatedly(1, folder), {"bench", "subprocess"}),
    ],
    ids=["a store", "a station", "a lane", "through a class", "a command", "a benchmark"],
)
def test_a_need_is_found_through_any_helper(code, needs):
    assert needs_of_code(code) == needs


def test_a_test_is_marked_by_its_fixtures(request, shared_data):
    assert [mark.name for mark in request.node.iter_markers()] == ["reference_data"]

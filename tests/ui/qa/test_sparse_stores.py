"""Every view of every page, on stores that leave it next to nothing to show."""

import pytest

from station.core.verdict import Outcome, Reason, Recording, Verdict
from station.store.writing import Purpose, add_results
from tests.support.populations import population
from tests.support.qa_pages import page_html
from tests.support.qa_stores import GOOD, NO_CONTACT, store_cell, store_rows

VIEWS = [
    ("overview", {}),
    *(
        ("batches", {"view": view})
        for view in ("Findings", "One batch", "Process control", "List and export", "Audit trail")
    ),
    *(("channels", {"check": check}) for check in ("Bias", "Reference cells", "Gauge R&R")),
    ("limits", {}),
    ("cell", {"cell": "A"}),
    *(("deliveries.page", {"step": step}) for step in ("One lot", "Receive", "Release several", "Suppliers")),
]
DEAD = Recording(defects=(Reason("dead", "Dead."),), ocv_v=0.4)
ALL_IS_WELL = (
    "Nothing needs attention",
    "No channel shows",
    "stands clear of the others, on any metric",
    "it does not stand clear of",
    "no batch is flagged",
)


def reassurances(shown):
    return [phrase for phrase in ALL_IS_WELL if any(phrase in html for html in shown)]


@pytest.mark.parametrize(
    ("details", "query"),
    [
        ({}, {}),
        ({}, {"until": "2001-01-01"}),
        ({}, {"recipe": "samsung-50e (2 states; refit)"}),
        ({"recording": NO_CONTACT}, {}),
        ({"recording": DEAD}, {}),
        ({"purpose": Purpose.REFERENCE}, {}),
    ],
    ids=["one cell", "filtered out", "refit", "retest", "dead", "reference"],
)
def test_one_test_breaks_no_view_and_is_never_called_fine(store, details, query):
    test_id = store_cell(store, "A", **details)
    add_results(store, {test_id: Outcome(Verdict.UNGRADED, values=GOOD)}, "2 states", "refit")
    shown = [page_html(name, store, view | query)[0] for name, view in VIEWS]
    assert "Not enough data to compare batches" in shown[0]
    assert reassurances(shown) == []


def test_a_healthy_store_gets_every_reassurance_that_a_sparse_one_must_not(store):
    """If the product rewords one, this fails, where the test above would pass without checking it."""
    store_rows(store, population(0, batches=12))
    shown = [page_html(name, store, view)[0] for name, view in VIEWS if name in ("overview", "batches")]
    assert reassurances(shown) == list(ALL_IS_WELL)

"""Every view of every page, on stores that leave it next to nothing to show."""

import pytest

from station.core.verdict import Outcome, Reason, Recording, Verdict
from station.store.writing import Purpose, add_results
from tests.support.populations import population
from tests.support.qa_pages import page_app, page_html
from tests.support.qa_stores import GOOD, NO_CONTACT, store_cell, store_rows

FOLDS = ["pull", "findings", "sheet", "comparison", "cells", "trail", "booking", "undo"]
VIEWS = [
    ("overview", {}),
    ("batches.page", {"batch": "1", "open": FOLDS}),
    *(("batches.page", {"view": view}) for view in ("Compare", "Process control", "Figures and export")),
    *(("channels", {"check": check}) for check in ("Bias", "Reference cells", "Gauge R&R")),
    ("limits", {}),
    ("cell", {"cell": "A"}),
    ("batches.page", {}),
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
    shown = [page_html(name, store, view)[0] for name, view in VIEWS if name in ("overview", "batches.page")]
    assert reassurances(shown) == list(ALL_IS_WELL)


@pytest.mark.parametrize(
    ("name", "query", "purpose"),
    [
        ("overview", {}, "attention"),
        ("batches.page", {}, "compares batches"),
        ("batches.page", {"view": "Compare"}, "compares batches"),
        ("channels", {}, "tester is to blame"),
        ("limits", {}, "calculates limits"),
        ("cell", {}, "cell's trace"),
    ],
)
def test_each_page_says_what_to_do_while_the_store_is_empty(store, name, query, purpose):
    (said,) = page_app(name, store, query).run().info
    assert purpose in said.value
    assert "No cell has been tested yet" in said.value


@pytest.mark.parametrize("view", ["Release several", "Suppliers", "Audit trail"])
def test_a_tab_with_nothing_to_list_says_so(store, view):
    (said,) = page_app("batches.page", store, {"view": view}).run().info
    assert said.value.startswith("No ")

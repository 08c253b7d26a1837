"""The Batches page, with no browser."""

import io
import re
from datetime import date

import pytest

from station.core.actor import GUEST, Actor, Role
from station.importing.storing.uploads import sheet_from_upload
from station.quality.decisions import decide_batch
from station.quality.deliveries.receiving import Receipt, receive
from station.store.audit import batch_state
from station.store.deliveries import delivery_of
from station.store.specifications import specification_of
from tests.support.lots import cells_of, sampled_lot
from tests.support.qa_pages import field, page_app, press, text_of
from tests.support.qa_stores import QA, store_rows
from tests.support.specifications import add_readings, approve, serials

P45B = """
name = "p45b"
version = 1
[characteristics]
ocv_v = { min = 3.45, max = 3.65 }
diameter = { unit = "mm", max = 21.55, sample = 5, accept = 0 }
appearance = { defects = ["dent", "<b>rust"], sample = 8, accept = 2 }
"""


def opened(store, **query):
    app = page_app("batches.page", store, query).run()
    assert not app.exception, app.exception[0].message
    return app


def listed(store, **query):
    return re.findall(
        r'batch=(\w+)">', "".join(each.proto.body for each in opened(store, **query).get("html"))
    )


def test_a_batch_shows_its_recommendation_checklist_what_is_open_and_one_decision_form(store):
    approve(store, P45B)
    receive(store, QA, "L1", Receipt(100, "Acme", cell_type="p45b", maker_lot="M-77"))
    store_rows(store, cells_of("L1", 20))
    for cell, defects in zip(serials(3), [("dent",), ("<b>rust",), ()], strict=True):
        add_readings(store, [cell], diameter=21.3, appearance=defects)
    app = opened(store, batch="l1")
    assert re.search(
        "p45b version 1 .*M-77 .*Recommendation: continue .*"
        r"Diameter ≤ 21.55 mm .*Appearance .*&lt;b&gt;rust: 1.*"
        "Diameter: check 2 more cells.*Appearance: check 5 more cells",
        text_of(app),
    ), text_of(app)
    assert 'alt="Histogram of Diameter"' in "".join(each.proto.body for each in app.get("html"))
    assert [each.label for each in app.button] == ["Hold", "Release", "Reject"]


def test_an_address_shows_the_batch_that_it_names_and_never_another(store):
    sampled_lot(store, "L1")
    for query in ({}, {"view": "One batch"}, {"step": "One lot"}, {"batch": "NOPE"}):
        app = opened(store, **query)
        assert (app.title[0].value, list(app.button)) == ("Batches", [])
    assert "There is no batch NOPE" in app.error[0].value

    app = opened(store, batch="L1")
    sampled_lot(store, "L2")
    press(app, "Release", "fine")
    assert (app.title[0].value, app.query_params["batch"] in ("L1", ["L1"])) == ("Batch L1", True)
    assert (batch_state(store, "L1"), batch_state(store, "L2")) == ("released", "open")


@pytest.mark.parametrize(
    ("query", "tab"),
    [
        ({"step": "Receive"}, "Book in"),
        ({"step": "Suppliers"}, "Suppliers"),
        ({"view": "Findings"}, "Compare"),
        ({"view": "List and export"}, "Figures and export"),
        ({"view": "Audit trail"}, "Audit trail"),
    ],
    ids=str,
)
def test_an_old_address_opens_the_tab_that_took_its_place(store, query, tab):
    assert [each.label for each in opened(store, **query).tabs if each.children] == [tab]


def test_the_list_has_every_batch_with_those_that_wait_first_and_can_be_filtered(store):
    approve(store, P45B)
    store_rows(store, cells_of("SCANNED", 2))
    for label, cell_type in (("HELD", None), ("TYPED", "p45b"), ("DONE", None)):
        receive(store, QA, label, Receipt(100, "Acme", cell_type=cell_type, maker_lot=f"M-{label}"))
    decide_batch(store, QA, "HELD", "hold", "why")
    decide_batch(store, QA, "DONE", "reject", "why")
    assert listed(store) == ["HELD", "TYPED", "SCANNED", "DONE"]
    assert listed(store, cell_type="p45b") == ["TYPED"]
    assert listed(store, state="Open or held", supplier="Acme") == ["HELD", "TYPED"]
    assert listed(store, find="m-do") == ["DONE"]
    assert listed(store, until="2001-01-01") == []


def test_anyone_books_a_batch_in_with_a_choice_of_cell_type_and_is_shown_it(store):
    approve(store, P45B)
    app = page_app("batches.page", store, {"view": "Book in"}, Actor(GUEST, Role.OPERATOR)).run()
    for label, value in {
        "Batch label": "L1",
        "Cells delivered": 100,
        "Maker's lot": "M7",
        "Date code": "2651",
    }.items():
        field(app, label).set_value(value)
    press(app, "Book in")
    assert ("Choose the cell type" in app.error[0].value, delivery_of(store, "L1")) == (True, None)
    assert field(app, "Cell type").options == ["p45b", "No specification"]
    field(app, "Cell type").set_value("p45b")
    press(app, "Book in")
    booked = delivery_of(store, "L1")
    assert (specification_of(store, "L1").name, booked.maker_lot, booked.date_code) == ("p45b", "M7", "2651")
    assert app.title[0].value == "Batch L1"


@pytest.mark.parametrize(
    ("label", "value", "said"),
    [
        ("Its date", date(2026, 3, 1), "Attach the file"),
        ("Columns", "cell_id=2", "Attach the file"),
        ("Order number", "", "not left empty"),
    ],
)
def test_a_change_that_would_be_dropped_is_refused_and_nothing_is_saved(store, label, value, said):
    sheet = sheet_from_upload(
        ("theirs.csv", io.BytesIO(b"Barcode,OCV (V)\nA1,3.6\nA2,3.6\n")), "L1", None, None
    )
    receive(store, QA, "L1", Receipt(20, order="PO-1", sheet=sheet))
    app = opened(store, batch="L1", open="booking")
    field(app, label).set_value(value)
    field(app, "Date code").set_value("2651")
    press(app, "Save")
    assert (said in app.error[0].value, list(app.success)) == (True, [])
    assert delivery_of(store, "L1").date_code is None


def test_good_batches_are_released_together_and_a_failed_one_only_with_a_confirmation(store):
    for batch, bad in (("X1", []), ("X2", []), ("X3", [0])):
        sampled_lot(store, batch, bad, "Volta")
    app = press(opened(store, view="Release several"), "Release them", "samples passed")
    assert "Released batches X1 and X2" in app.success[0].value

    app = press(opened(store, batch="X3", open="trail"), "Release", "needed today")
    assert "tick the box" in app.error[0].value
    assert ("Recommendation: reject" in text_of(app), batch_state(store, "X3")) == (True, "open")
    field(app, "If I release it").check()
    assert "confirmed against this" in text_of(press(app, "Release", "needed today"))
    assert re.search("Volta .* 16,667", text_of(opened(store, view="Suppliers")))


@pytest.mark.parametrize(
    ("page", "view"), [("overview", ""), ("batches.page", ""), ("batches.page", "Compare"), ("channels", "")]
)
def test_reversed_dates_are_refused(store, page, view):
    store_rows(store, cells_of("L1", 1))
    app = page_app(page, store, {"view": view, "since": "2026-04-01", "until": "2026-03-01"}).run()
    assert ["is after the last day" in each.value for each in (*app.error, *app.info)] == [True]


def test_failures_by_a_mistyped_limit_are_graded_again_on_the_page(store):
    approve(store, P45B.replace("21.55", "2.155"))
    receive(store, QA, "L1", Receipt(100, cell_type="p45b"))
    add_readings(store, serials(2), diameter=21.3)
    approve(store, P45B.replace("version = 1", "version = 2"))
    app = opened(store, batch="L1", open="undo")
    assert "Recommendation: reject" in text_of(app)
    app.radio[0].set_value("A limit or the cell type was wrong").run()
    assert "Recommendation: continue" in text_of(press(app, "Grade the batch again", "a slip"))

"""A supplier's record: its one row for each cell type, its severity, and its summary for a period."""

from dataclasses import replace
from datetime import date, datetime

import pytest
from openpyxl import load_workbook
from streamlit.testing.v1 import AppTest

from station.core.verdict import Outcome, Verdict
from station.quality.decisions import decide_batch
from station.quality.deliveries.inspection import inspect_batch
from station.quality.deliveries.receiving import Receipt, receive
from station.store.deliveries import save_delivery
from station.store.writing import NewTest, add_results, add_tests
from tests.support.qa_stores import OPERATOR, QA
from tests.support.specifications import P45B, add_readings, approve, serials
from ui.qa.suppliers import show_suppliers

PULSE, SCREEN, OTHER_CELL, TABLE = "samsung-50e", "samsung-50e-screen", "lfp-26650", "table-meter"


def measure(store, batch, recipe, bad=0, supplier="Acme"):
    """Stores 20 cells, which are the normal sample of a batch of 100."""
    tests = [NewTest(f"{batch}-{n}", batch, recipe, 1, "tester", supplier=supplier) for n in range(20)]
    verdicts = [Verdict.FAIL] * bad + [Verdict.PASS] * (20 - bad)
    add_results(store, dict(zip(add_tests(store, tests), map(Outcome, verdicts), strict=True)), "any")


def deliver(store, batch, recipe, bad=0, supplier="Acme", **receipt):
    """The supplier's name is stored as it is given, as an import does."""
    measure(store, batch, recipe, bad, supplier)
    return receive(store, OPERATOR, batch, Receipt(100, **receipt))


def rows(office, *keys):
    return [[row[key] for key in keys] for row in office.run("batch", "suppliers", "--json").json]


def test_spelling_another_way_of_measuring_and_an_untested_batch_make_no_second_row(office):
    deliver(office.store, "A", PULSE, bad=1, supplier="Großcell Ltd.")
    deliver(office.store, "B", TABLE, bad=1, supplier="GROSSCELL,  Ltd")
    waiting = receive(office.store, OPERATOR, "C", Receipt(100, "grosscell ltd"))
    assert waiting.plan.terms.severity == "tightened"
    assert rows(office, "supplier", "lots", "rejected", "severity") == [["Großcell Ltd.", 3, 2, "tightened"]]


@pytest.mark.parametrize("recipe", [SCREEN, TABLE])
def test_no_other_way_of_measuring_escapes_tightened_inspection(office, recipe):
    for batch in "AB":
        deliver(office.store, batch, PULSE, bad=1)
    deliver(office.store, "LFP", OTHER_CELL)
    # It is booked in as more of the other cell, whose record is clean.
    assert receive(office.store, OPERATOR, "C", Receipt(100, "Acme")).plan.terms.severity == "normal"
    measure(office.store, "C", recipe)
    assert inspect_batch(office.store, "C").delivery.plan.terms.severity == "tightened"
    assert ["normal", OTHER_CELL] in rows(office, "severity", "recipe")


def test_passes_that_may_be_of_other_cells_do_not_dilute_rejections(office):
    deliver(office.store, "A", PULSE, bad=1)
    for batch in "WXYZ":
        deliver(office.store, batch, TABLE)
    deliver(office.store, "B", PULSE, bad=1)
    assert rows(office, "lots", "severity") == [[6, "tightened"]]


def test_a_new_cell_type_keeps_the_severity_that_batches_with_no_type_earned(office):
    approve(office.store)
    for batch in "AB":
        deliver(office.store, batch, PULSE, bad=1)
    typed = receive(office.store, OPERATOR, "C", Receipt(100, "Acme", cell_type="P45B"))
    assert typed.plan.terms.severity == "tightened"
    assert rows(office, "cell_type", "lots", "lots_with_no_type", "severity") == [["p45b", 3, 2, "tightened"]]


def test_the_severity_follows_the_cell_type_and_ppm_counts_every_characteristic(office):
    approve(office.store)
    approve(office.store, P45B.replace("p45b", "m50"))
    for batch, series, reading in (("A", "calliper", {"diameter": 22.0}), ("B", "meter", {"acir_ohm": 0.02})):
        receive(office.store, OPERATOR, batch, Receipt(100, "Acme", cell_type="p45b"))
        add_readings(office.store, serials(1, batch=batch), batch, series, **reading)
    add_readings(office.store, serials(2, 1, "B"), "B", diameter=21.0)
    for cell_type, severity in (("m50", "normal"), ("p45b", "tightened")):
        plan = receive(office.store, OPERATOR, cell_type, Receipt(100, "Acme", cell_type=cell_type)).plan
        assert plan.terms.severity == severity
    assert rows(office, "cell_type", "failed_ppm_of_graded") == [["p45b", 500_000], ["m50", None]]


@pytest.fixture
def spring(office):
    """One batch on each side of April, and three in it. QA rejects one of the two that fail."""
    days = {"A": (3, 31), "B": (4, 1), "C": (4, 15), "D": (4, 30), "E": (5, 1)}
    for (batch, day), bad in zip(days.items(), (0, 0, 1, 2, 0), strict=True):
        delivery = deliver(office.store, batch, PULSE, bad, supplier="=Acme")
        late_that_day = datetime(2026, *day, 23, 30).astimezone()
        save_delivery(office.store, replace(delivery, received_at=late_that_day))
    decide_batch(office.store, QA, "C", "reject", "Too many failures")
    return office


def test_a_summary_counts_the_batches_that_were_received_in_its_period(spring, tmp_path):
    april = ("batch", "suppliers", "--since", "2026-04-01", "--until", "2026-04-30")
    (row,) = spring.run(*april, "--json").json
    expected = {"lots": 3, "accepted": 1, "rejected": 2, "cells": 60, "failed_cells": 3}
    expected |= {"delivered_cells": 300, "rejected_by_qa": 1, "cells_rejected_by_qa": 100}
    assert {key: row[key] for key in expected} == expected
    assert row["failed_ppm_of_graded"] == 50_000
    assert spring.api.get("/suppliers", params={"since": "2026-04-01", "until": "2026-04-30"}).json() == [row]
    assert "not a count of the delivered cells" in " ".join(spring.run(*april).out.split())

    spring.run(*april, "--out", tmp_path / "april.xlsx")
    header, cells = load_workbook(tmp_path / "april.xlsx").active.iter_rows()
    assert {name.value: cell.value for name, cell in zip(header, cells, strict=True)}["since"] == "2026-04-01"
    assert (cells[0].value, cells[0].data_type) == ("=Acme", "s")
    # The next batch's severity is today's, whatever the period.
    (march,) = spring.api.get("/suppliers", params={"until": date(2026, 3, 31)}).json()
    assert (march["lots"], march["rejected"], march["severity"]) == (1, 0, "tightened")


def test_reversed_dates_are_refused(office):
    assert "is after" in office.refusal(
        "batch", "suppliers", "--since", "2026-05-01", "--until", "2026-04-01"
    )
    assert office.api.get("/suppliers?since=2026-05-01&until=2026-04-01").status_code == 422


def test_the_page_shows_the_period_in_its_address_and_refuses_a_reversed_one(spring):
    def script(show, store):
        show(store)

    def page(since):
        app = AppTest.from_function(script, args=(show_suppliers, spring.store), default_timeout=60)
        app.query_params.update(received_since=since, received_until="2026-04-30")
        return app.run()

    assert "<td>50,000</td>" in page("2026-04-01").get("html")[0].proto.body
    assert "is after" in page("2026-05-01").error[0].value

"""The QA pages in Chromium. One station serves them all."""

import pyarrow.parquet as pq
import pytest
from playwright.sync_api import expect

from station.quality.batches.holds import hold_anomalous_batches
from station.store.audit import AUTOMATIC, audit_trail, batch_state, log_decision
from station.store.cells import give_place
from station.store.decisions import ReportLoss
from station.store.enrolment import purpose_of
from station.store.opening import open_store
from station.store.recipes import stored_recipe
from station.store.recovery import unread_losses
from station.store.writing import Purpose
from tests.support.cells import circuit_trace, store_trace
from tests.support.populations import NOMINAL, bench_like
from tests.support.qa_browser import decide, downloaded, unfold, wait_until_drawn
from tests.support.qa_stores import BAD_CELL, GOOD, store_cell, store_rows
from tests.support.server import serving

HOSTILE = "<img src=x onerror=alert(1)> **x** :red[=1+1] '; DROP & #007"


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    with open_store(data, create=True) as store:
        store.claim(simulated=True)
    with serving(data) as url, open_store(data) as store:
        yield url, store


@pytest.fixture(scope="module")
def page(browser):
    """One for all, so that Streamlit's scripts are fetched once."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(60_000)
    yield context.new_page()
    context.close()


@pytest.fixture(scope="module")
def filled(station):
    url, store = station
    table = bench_like(0).astype({"batch": str}).replace({"batch": {"21": HOSTILE}})
    table["supplier"] = ["Acme"] * 128 + ["Volta"] * 128
    table.loc[table["channel"] == 3, list(NOMINAL)] *= 1.1
    store_rows(store, table)
    reference = {**GOOD, "cell_id": "REF", "batch": "reference", "purpose": Purpose.REFERENCE}
    store_rows(
        store, [reference | {"tau1_s": tau_s} for tau_s in (0.092, 0.0921, 0.092, 0.0919, 0.099, 0.099)]
    )
    store_trace(store, HOSTILE, "1", circuit_trace(tau_s=(0.05, 2, 15)), channel="1")
    hold_anomalous_batches(store)
    return url, store


def test_the_overview_leads_from_what_needs_attention_to_a_decision_and_a_report(filled, page):
    url, store = filled
    page.goto(f"{url}/overview")
    expect(page.locator(".qa-notice").first).to_contain_text(f"Batches 22, 23, 24, 25 and {HOSTILE} on hold")
    expect(page.get_by_text("Bias on channel 3")).to_be_visible()
    expect(page.get_by_test_id("stVegaLiteChart")).to_have_count(5)
    expect(page.locator("img[src=x]")).to_have_count(0)

    page.get_by_role("link", name="Review").first.click()
    finding = "Anomalous: the median R_pulse is 66 % high, with 1 outlier in 8 cells."
    expect(page.locator(".qa-notice").get_by_text(finding).last).to_be_visible()
    unfold(page, "Its audit trail")
    expect(page.get_by_role("cell", name=finding)).to_be_visible()  # The hold's reason.
    decide(page, "Reject", "")
    expect(page.get_by_text("A decision takes a name and a reason")).to_be_visible()
    decide(page, "Reject", HOSTILE)
    expect(page.get_by_role("cell", name=HOSTILE)).to_be_visible()
    expect(page.get_by_text("✕ Rejected")).to_be_visible()
    assert (batch_state(store, "22"), audit_trail(store)[0].name) == ("rejected", "QA lead")
    assert "<h1>Batch 22</h1>" in downloaded(page, "Download the report").read_text(encoding="utf-8")


def test_the_batches_page_explains_filters_and_exports(filled, page):
    page.goto(f"{filled[0]}/batches?view=Findings")
    expect(page.get_by_text("The cause is unknown")).to_be_visible()
    page.get_by_role("combobox", name="Supplier").click()
    page.get_by_role("option", name="Acme").click()
    expect(page.get_by_text("None of 16 batches stands clear")).to_be_visible()
    page.get_by_role("tab", name="Process control").click()
    expect(page.get_by_role("columnheader", name="Ppk")).to_be_visible()
    page.get_by_role("tab", name="Figures and export").click()
    assert set(pq.read_table(downloaded(page, "tests.parquet"))["supplier"].to_pylist()) == {"Acme"}


def test_the_channels_page_names_the_bias_and_the_drift_and_enrols_cells(filled, page):
    url, store = filled
    page.goto(f"{url}/channels")
    expect(page.get_by_text("Channel 3 reads τ₁")).to_be_visible()
    page.get_by_role("tab", name="Reference cells").click()
    expect(page.get_by_role("heading", name="Channel 1: drifted")).to_be_visible()
    page.get_by_role("tab", name="Gauge R&R").click()
    expect(page.get_by_text("A gauge study takes at least two cells")).to_be_visible()
    expect(page.get_by_label("Your name")).to_have_count(1)  # The other tab's form has gone.
    expect(page.get_by_text("Enrolled reference cells")).to_have_count(0)
    page.get_by_label("Serials, one a line").fill("G1\n G2 \n")
    page.get_by_text("Some of these cells have never been tested").click()
    decide(page, "Enrol", "Yearly study")
    expect(page.get_by_text("2 cells enrolled as gauge")).to_be_visible()
    assert purpose_of(store, "G2") == "gauge"


def test_the_limits_page_approves_the_limits_as_they_were_edited(filled, page):
    url, store = filled
    page.goto(f"{url}/limits")
    highest = page.get_by_role("spinbutton", name="Highest R")
    highest.fill("12.5")
    highest.press("Enter")
    expect(page.get_by_role("cell", name="–12.5 mΩ")).to_be_visible()
    decide(page, "Approve as version 3", "Tighter")
    expect(page.get_by_role("heading", name="In force: samsung-50e, version 3")).to_be_visible()
    assert stored_recipe(store, "samsung-50e").recipe.simulation_limits["r_pulse_ohm"].max == 0.0125


def test_a_serial_on_the_overview_leads_to_its_fit_and_an_override(filled, page):
    page.goto(f"{filled[0]}/overview")
    page.get_by_role("link", name=HOSTILE).first.click()
    expect(page.get_by_label("Serial")).to_have_value(HOSTILE)
    expect(page.get_by_text("Residual (mV)", exact=True)).to_be_visible()
    page.get_by_text("Override the verdict").click()
    decide(page, "Override to PASS", "Engineering sample")
    expect(page.get_by_role("cell", name="Changed from FAIL to PASS by QA lead")).to_be_visible()
    expect(page.locator("img[src=x]")).to_have_count(0)
    page.get_by_label("Serial").fill("**nobody**")
    page.keyboard.press("Enter")
    expect(page.get_by_text("No cell **nobody** has been tested")).to_be_visible()


def test_a_cell_shows_its_place_and_bin_as_qa_voids_moves_fails_and_lifts(filled, page):
    url, store = filled
    give_place(store, "T-9", "1", 9, 1, "B3")
    store_cell(store, "T-9")
    wrong = store_cell(store, "T-9", BAD_CELL)
    page.goto(f"{url}/cell?cell=T-9")
    figures = page.locator(".qa-figures")
    expect(figures).to_contain_text("Tray 1, B3")
    expect(figures).to_contain_text("Belongs in✕ Reject")

    page.get_by_text("Void a test").click()
    decide(page, f"Void test {wrong}", "another cell was in the holder")
    expect(figures).to_contain_text("Belongs in✓ Accept")

    wait_until_drawn(page)
    page.get_by_text("Move to another batch").click()
    page.get_by_label("Its right batch").fill("**new**")
    decide(page, "Move the cell", "wrong label")
    expect(page.get_by_text("There is no batch **new**")).to_be_visible()
    page.get_by_text("New batch", exact=True).click()
    decide(page, "Move the cell", "wrong label")
    expect(figures).to_contain_text("Batch**new**")
    expect(figures).to_contain_text("Tray 1, B3 of batch 1")

    page.get_by_text("Override the verdict").click()
    decide(page, "Override to FAIL", "leaking")
    expect(page.get_by_text("QA failed this cell: leaking", exact=True)).to_be_visible()
    decide(page, "Lift the failure", "it was condensation")
    expect(page.get_by_role("cell", name="lift failure")).to_be_visible()
    expect(page.get_by_text("QA failed this cell")).to_have_count(0)


def test_a_loss_of_records_stands_above_every_page_until_it_is_acknowledged(filled, page):
    url, store = filled
    log_decision(store, AUTOMATIC, ReportLoss("store"), "The store has lost 2 tests.")
    page.goto(f"{url}/limits")
    expect(page.get_by_text("The store has lost 2 tests.")).to_be_visible()
    page.get_by_text("Acknowledge, once it is dealt with").click()
    decide(page, "Acknowledge", "Both were tested again")
    expect(page.get_by_text("Records were lost")).to_have_count(0)
    assert unread_losses(store) == []

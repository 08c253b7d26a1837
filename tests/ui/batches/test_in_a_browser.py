"""One batch from its booking to its report, in Chromium, on a store with no other batch."""

import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from station.quality.decisions import decide_batch
from station.store.deliveries import delivery_of
from station.store.dispositions import disposition_of
from station.store.opening import open_store
from tests.support.lots import cells_of, sampled_lot, sheet_of
from tests.support.qa_browser import decide, downloaded, go_to, unfold, wait_until_drawn
from tests.support.qa_stores import QA, store_rows
from tests.support.screen import CUT_OFF, open_screen, tile_of
from tests.support.server import serving

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    with serving(data, "--sim", "--speed", 50) as url, open_store(data) as store:
        yield url, store


def test_a_batch_is_booked_in_sampled_sorted_released_and_reported(station, page, tmp_path):
    url, store = station
    cells = cells_of("W51", 19)
    sheet_of(cells, leaking=[6]).to_excel(tmp_path / "theirs.xlsx", index=False)
    page.goto(f"{url}/deliveries?step=Receive")
    page.get_by_label("Batch label").fill("W51")
    page.get_by_label("Cells delivered").fill("100")
    page.get_by_role("combobox", name="Supplier").fill("Acme")
    page.get_by_role("option", name="Acme").click()
    page.get_by_label("Order number").fill("PO-4711")
    page.locator("input[type=file]").set_input_files(tmp_path / "theirs.xlsx")
    expect(page.get_by_role("button", name=re.compile("(Remove|Delete) theirs"))).to_be_attached()
    page.get_by_role("button", name="Book in", exact=True).click()
    expect(page.get_by_text("Test 20 of the 100 cells. Accept the batch if none fails")).to_be_visible()
    unfold(page, "Change the plan")
    page.get_by_role("combobox", name="AQL").click()
    page.get_by_role("option", name="2.5", exact=True).click()
    expect(page.get_by_text("Accept the batch if at most 1 fails")).to_be_visible()
    decide(page, "Use this plan", "as in the contract")
    expect(page.get_by_text("MIL-STD-105E, level II, AQL 2.5 %, normal.")).to_be_visible()

    store_rows(store, cells)
    open_screen(page, url)
    page.keyboard.type("OP:line-2\nLOT:w51\n")
    expect(page.get_by_text("19 of 20", exact=True)).to_be_visible()
    page.keyboard.type("W51-0019\n")
    expect(tile_of(page, "W51-0019")).to_contain_text("PASS")
    expect(page.get_by_text("20 of 20", exact=True)).to_be_visible()
    expect(page.get_by_text("The sample is complete").first).to_be_visible()
    assert page.locator(".screen").evaluate(CUT_OFF) == []

    go_to(page, "Batches")
    page.get_by_role("link", name="W51").click()
    expect(page.get_by_text("Recommendation: accept")).to_be_visible()
    assert page.get_by_role("img", name="Histogram").first.evaluate(
        "(img) => img.decode().then(() => img.naturalWidth)"
    )
    unfold(page, "The supplier's sheet, and self-discharge")
    expect(page.get_by_text("Tested, but not on the sheet: W51-0019")).to_be_visible()
    unfold(page, "Cells to pull")
    expect(page.get_by_role("row", name="Tray 1, Position 7")).to_contain_text("Quarantine")
    decide(page, "Confirm, and fail", "0.2 mV a day")
    expect(page.get_by_role("row", name="Tray 1, Position 7")).to_contain_text("Reject")
    decide(page, "Release", "within the plan")
    expect(page.get_by_text("✓ Released")).to_be_visible()
    sampled_lot(store, "W52")
    page.reload()
    expect(page.get_by_role("heading", name="Batch W51")).to_be_visible()
    wait_until_drawn(page)
    text = " ".join(each.extract_text() for each in PdfReader(downloaded(page, "As PDF")).pages)
    for fact in (
        "Batch W51",
        "Acme",
        "PO-4711",
        "AQL 2.5 %",
        "LINE-2",
        "W51-0006",
        "within the plan",
        "2460",
    ):
        assert fact in " ".join(text.split())


def test_pages_ask_about_another_batchs_sheet_and_an_import_into_a_decided_one(station, page, tmp_path):
    url, store = station
    sampled_lot(store, "Y1", supplier="Yuno")
    decide_batch(store, QA, "Y1", "release", "fine")
    sheet_of(cells_of("Y9", 3)).assign(Lot="Y9").to_csv(tmp_path / "theirs.csv", index=False)
    page.goto(f"{url}/deliveries?batch=Y1")
    unfold(page, "Change the booking")
    page.locator("input[type=file]").set_input_files(tmp_path / "theirs.csv")
    expect(page.get_by_role("button", name=re.compile("(Remove|Delete) theirs"))).to_be_attached()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("names batch Y9, and not Y1")).to_be_visible()
    assert delivery_of(store, "Y1").sheet_file is None
    page.get_by_text("but it is this one's").click()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("Batch Y1 is booked in")).to_be_visible()

    (tmp_path / "late.csv").write_text("cell_id,batch,dcir_mohm,simulated\nLATE,Y1,31,true\n")
    go_to(page, "Import")
    page.locator("input[type=file]").first.set_input_files(tmp_path / "late.csv")
    expect(page.get_by_text("How late.csv will be read")).to_be_visible()
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Batch Y1 is already released")).to_be_visible()
    assert disposition_of(store, "LATE") is None
    wait_until_drawn(page)
    page.get_by_role("button", name="all the same").click()
    expect(page.get_by_text("Tests added: 1")).to_be_visible()
    page.get_by_text("Undo an import").click()
    newest = page.get_by_role("combobox", name="Import, newest first")
    expect(newest).to_have_value("late.csv: 1 test in batch Y1")
    decide(page, "Undo the import", "not of this batch")
    expect(page.get_by_text("is undone")).to_be_visible()
    assert disposition_of(store, "LATE").record.is_voided

"""From an empty store and a data sheet to one released batch and one rejected, in Chromium."""

from playwright.sync_api import expect

from tests.support.qa_browser import decide, downloaded, go_to, wait_until_drawn
from tests.support.screen import Keys, open_screen
from tests.support.server import serving_one_channel

expect.set_options(timeout=60_000)
CHECKS = {
    "Add OCV": {"Lowest": "3.45", "Highest": "3.65"},
    "Add capacity": {"Lowest": "4.3"},
    "Add another number": {"Name": "Diameter", "Highest": "21.55", "Unit": "mm"},
    "Add visual check": {"Name": "Appearance", "Defects, with commas between them": "dent, rust"},
}
TABLE = """Serial,Batch,OCV (V),Capacity (mAh),Diameter (mm),simulated
GOOD-0001,GOOD,3.551,4480,21.31,true
GOOD-0002,GOOD,3.553,4470,,true
BAD-0001,BAD,3.552,4460,21.32,true
BAD-0002,BAD,3.554,4490,21.33,true
"""


def write_the_specification(page):
    page.get_by_role("button", name="New cell type").click()
    page.get_by_label("Name of the cell type").fill("p45b")
    for rows, (button, fields) in enumerate(CHECKS.items(), 1):
        page.get_by_role("button", name=button, exact=True).click()
        expect(page.get_by_role("combobox", name="Sample")).to_have_count(rows)
        for label, text in fields.items():
            wait_until_drawn(page)
            page.get_by_role("textbox", name=label, exact=True).last.fill(text)
            page.keyboard.press("Enter")
    expect(page.get_by_text("No defect (dent, rust)")).to_be_visible()
    decide(page, "Approve the specification", "the data sheet")
    expect(page.get_by_text("p45b version 1 is approved")).to_be_visible()


def book_in(page, url, batch):
    page.goto(f"{url}/deliveries?step=Receive")
    page.get_by_label("Batch label").fill(batch)
    page.get_by_label("Cells delivered").fill("2")
    page.get_by_role("combobox", name="Cell type").click()
    page.get_by_role("option", name="p45b").click()
    page.get_by_role("button", name="Book in", exact=True).click()
    expect(page.get_by_text("Still to check: OCV on 2 cells").first).to_be_visible()


def check_by_hand(page, keys, batch, task, readings):
    keys.scan(f"LOT:{batch}")
    tasks = page.get_by_label("Still to do")
    tasks.get_by_role("button", name=f"{task} {len(readings)} to do").click()
    expect(page.get_by_label("Scan", exact=True)).to_have_attribute("placeholder", f"{task}: Scan a cell")
    for serial, typed in readings.items():
        keys.scan(serial)
        keys.scan(typed, gap_s=0.2)
        expect(page.get_by_label("Readings by hand")).to_contain_text(f"{serial} · {task}")


def decide_on(page, batch, advice, action):
    go_to(page, "Batches")
    page.get_by_role("link", name=batch, exact=True).click()
    expect(page.get_by_text(f"Recommendation: {advice}")).to_be_visible()
    expect(page.get_by_role("heading", name="Details")).to_be_visible()
    decide(page, action, "by the checklist")
    expect(page.get_by_text("This batch is")).to_be_visible()


def test_a_specification_takes_one_batch_to_acceptance_and_another_to_rejection(page, tmp_path):
    (data := tmp_path / "data").mkdir()
    (table := tmp_path / "lab.csv").write_text(TABLE)
    with serving_one_channel(data) as url:
        page.goto(f"{url}/setup")
        write_the_specification(page)
        book_in(page, url, "GOOD")
        book_in(page, url, "BAD")
        go_to(page, "Import")
        page.locator("input[type=file]").first.set_input_files(table)
        expect(page.get_by_text("How lab.csv will be read")).to_be_visible()
        page.get_by_role("button", name="Import", exact=True).click()
        expect(page.get_by_text("Tests added: 4")).to_be_visible()

        keys = Keys(open_screen(page, url, channels=1))
        check_by_hand(page, keys, "GOOD", "Diameter", {"GOOD-0002": "21,35"})
        check_by_hand(page, keys, "GOOD", "Appearance", {"GOOD-0001": "+", "GOOD-0002": "+"})
        check_by_hand(page, keys, "BAD", "Appearance", {"BAD-0001": "+", "BAD-0002": "1"})

        decide_on(page, "GOOD", "accept", "Release")
        for name in ("OCV", "Capacity", "Diameter", "Appearance"):
            expect(page.get_by_role("row", name=name).first).to_contain_text("Passed")
        decide_on(page, "BAD", "reject", "Reject")
        expect(page.get_by_role("row", name="Appearance").first).to_contain_text("dent: 1")
        wait_until_drawn(page)
        claim = downloaded(page, "Download the report").read_text(encoding="utf-8")
        assert "report and claim" in claim
        assert "BAD-0002" in claim

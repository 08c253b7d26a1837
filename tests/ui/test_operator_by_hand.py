"""A scanner, a calliper and a person share one keyboard."""

from playwright.sync_api import expect

from station.quality.deliveries.receiving import Receipt, receive
from station.store.opening import open_store
from tests.support.qa_stores import QA
from tests.support.screen import CUT_OFF, Keys, open_screen, tile_of
from tests.support.server import serving
from tests.support.specifications import approve

expect.set_options(timeout=60_000)


def test_an_operator_records_a_dent_on_a_cell_in_a_holder_and_measures_another(page, tmp_path):
    with serving(tmp_path, "--sim", "--speed", 1) as url:
        with open_store(tmp_path) as store:
            approve(store)
            receive(store, QA, "L1", Receipt(size=200, cell_type="p45b"))
        page.set_viewport_size({"width": 1024, "height": 600})
        keys = Keys(open_screen(page, url))
        tasks, panel = page.get_by_label("Still to do"), page.get_by_label("Readings by hand")
        keys.scan("LOT:L1")
        keys.scan("P45-0001")
        keys.press("F10")
        keys.scan("1", gap_s=0.2)
        expect(panel).to_contain_text("Scan the damaged cell")
        tile_of(page, "P45-0001").locator("h3").click()
        expect(panel).to_contain_text("FAIL→ Reject bin P45-0001 · Appearance has a defect: dent.")
        tasks.get_by_role("button", name="Diameter 8 to do").click()
        expect(page.get_by_label("Scan", exact=True)).to_have_attribute(
            "placeholder", "Diameter: Scan a cell"
        )
        keys.scan("P45-0002")
        keys.scan("+021,35 mm")
        expect(panel).to_contain_text("PASS→ More to check P45-0002 · Diameter: 21.35 mm")
        expect(tasks).to_contain_text("Diameter 7 to do")
        assert page.locator(".screen").evaluate(CUT_OFF) == []

"""How soon the demo is usable and complete, and a stored verdict on screen: `python -m benchmarks.screen`.

Verdicts are timed while the demo's history is still to be filled, which is its busiest time.
"""

import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from station.store.opening import open_store
from tests.support.server import serving

_CELLS = 16
NOTE_VERDICTS = """screen => {
    window.shownMs = {};
    new MutationObserver(() => screen.querySelectorAll(".tile").forEach(tile => {
        const serial = tile.querySelector("h3 span").textContent;
        if (/PASS|FAIL/.test(tile.dataset.look)) shownMs[serial] ??= Date.now();
    })).observe(screen, { subtree: true, attributeFilter: ["data-look"] });
}"""

if __name__ == "__main__":
    expect.set_options(timeout=300_000)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        began_s = time.perf_counter()
        with serving(Path(scratch), "--no-browser", command="demo") as url:
            page.goto(url)
            expect(page.get_by_role("article")).to_have_count(8)
            print(f"The demo takes scans {time.perf_counter() - began_s:.1f} s after it is started")
            page.locator(".screen").evaluate(NOTE_VERDICTS)
            page.keyboard.type("".join(f"TIMED-{index}\n" for index in range(_CELLS)))
            page.wait_for_function(f"Object.keys(shownMs).length == {_CELLS}", timeout=300_000)
            shown_ms = page.evaluate("shownMs")
            expect(page.get_by_text("Filling the history")).to_have_count(0)
            print(f"Its history is complete after {time.perf_counter() - began_s:.0f} s")
            with open_store(Path(scratch)) as store:
                rows = store.db.rows("SELECT cell_id, stored_at FROM records WHERE cell_id LIKE 'TIMED-%'")
    delays_s = sorted(shown_ms[row["cell_id"]] / 1e3 - row["stored_at"].timestamp() for row in rows)
    print(f"From storing to showing: median {delays_s[len(delays_s) // 2]:.2f} s, most {delays_s[-1]:.2f} s")

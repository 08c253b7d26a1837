"""From contact to a quick screen's verdict on its tile: `python -m benchmarks.quick_screen`."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import tomlkit
from playwright.sync_api import Page, expect, sync_playwright

from benchmarks.screen import NOTE_VERDICTS
from instruments.clock import Clock
from instruments.sim.bench import Layout, VirtualBench
from instruments.sim.holder import Visit
from instruments.sim.population import Cell, Population
from station.line.simulation.wiring import SCREEN_LANE, bench_tables
from tests.support.server import serving

_CHANNELS, _ROUNDS = 4, 4
_SCANS_APART_S = 1.53
"""So that one cell is read at a time, at any moment of the lane's and the browser's polling."""


class _TimedBench(VirtualBench):
    def __init__(self, layout: Layout) -> None:
        super().__init__([layout] * _CHANNELS, Population(), Clock)
        self.contact_s: dict[str, float] = {}

    def put_in(self, channel: int, visit: Visit, cell: Cell | None = None) -> None:
        self.contact_s[visit.serial] = time.time()
        super().put_in(channel, visit, cell)


def delays_s(page: Page, layout: Layout) -> list[float]:
    with tempfile.TemporaryDirectory() as scratch, _TimedBench(layout) as bench:
        tables = {"recipe": "samsung-50e-screen", **bench_tables(bench)}
        (Path(scratch) / "station.toml").write_text(tomlkit.dumps(tables), encoding="utf-8")
        with serving(Path(scratch)) as url:
            page.goto(url)
            expect(page.get_by_role("article")).to_have_count(_CHANNELS)
            page.locator(".screen").evaluate(NOTE_VERDICTS)
            for index in range(_CHANNELS * _ROUNDS):
                page.keyboard.type(f"TIMED-{index:02d}\n")
                time.sleep(_SCANS_APART_S)
            page.wait_for_function(f"Object.keys(shownMs).length == {_CHANNELS * _ROUNDS}", timeout=300_000)
            shown_ms = page.evaluate("shownMs")
    return [shown_ms[serial] / 1e3 - at_s for serial, at_s in bench.contact_s.items()]


if __name__ == "__main__":
    expect.set_options(timeout=300_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, lane in (("An ACIR meter", SCREEN_LANE), ("A lane with a cycler", Layout(1))):
            found_s = delays_s(browser.new_page(), lane)
            print(f"{name}: median {np.median(found_s):.2f} s, most {max(found_s):.2f} s")

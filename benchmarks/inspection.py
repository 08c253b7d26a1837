"""Decisions and pages on a million tests and 2,000 deliveries with sheets, beside a tenth of that.

Run it with `python -m benchmarks.inspection`. A page is timed from the start of its script to the part that
fills its first screen, and to its end. Its process has loaded its libraries, but read nothing of this store.
"""

import logging
import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from benchmarks.measure import in_fresh_process, print_rows, timed
from benchmarks.qa_scale import fill

SIZES = (100_000, 1_000_000)
_CELLS_A_BATCH, _OPEN_BATCHES = 500, 20
_IMPORTED_SHARE = 5
"""One fifth as many cells as the store has tests are imported and graded."""
_PAGES = {
    "Overview": ("overview", "qa-figures"),
    "The list of batches": ("batches.page", "qa-table"),
    "One batch": ("batches.page", "qa-checklist"),
}
"""By name: its module, and the class of the last part of its first screen."""

# One cell in 1,000 leaks, and the supplier rejects one in 2,000.
_DELIVERIES = """
INSERT INTO deliveries BY NAME SELECT
    batch[2:]::INT AS delivery_id, batch, first_seen_at AS received_at, 100 AS box_cells,
    delivery_id AS sheet_id, batch || '.csv' AS sheet_file, {cells} AS size, 'standard' AS kind,
        0.65 AS aql_pct,
    'II' AS level, 'normal' AS severity, 1 AS defective_pct, 5 AS risk_pct, 80 AS n, 1 AS accept, 2 AS reject,
    false AS was_lost, range(1, 81) AS drawn
FROM batches;
INSERT INTO supplier_readings BY NAME SELECT
    batch[2:]::INT AS sheet_id, cell_id AS serial, 'Tray ' || test_id % {cells} AS place,
    tested_at - INTERVAL 20 DAY AS measured_at,
    ocv_v + 0.002 + hash(test_id) % 100 * 2e-6 + 0.004 * (test_id % 1000 = 311)::INT AS ocv_v
FROM records WHERE test_id % 50 <> 0 ORDER BY test_id;
INSERT INTO table_rejects BY NAME SELECT
    cell_id AS serial, 'NG' AS words, batch || '.csv' AS file, batch[2:]::INT AS sheet_id, batch,
    0 AS after_entry_id
FROM tests WHERE test_id % 2000 = 777
"""


def _fill(folder: Path, tests: int) -> float:
    """Gives how long the first search for findings takes, as after an upgrade."""
    from station.store.audit import log_decisions
    from station.store.decisions import Release
    from station.store.findings.search import search_for_findings
    from station.store.opening import open_store

    fill(folder, tests, _CELLS_A_BATCH)
    with open_store(folder) as store:
        store.db.execute(_DELIVERIES.format(cells=_CELLS_A_BATCH))
        released = range(1, tests // _CELLS_A_BATCH - _OPEN_BATCHES)
        log_decisions(store, "QA", [Release(f"L{number:05}") for number in released], "The sample passed")
        search_s = timed(lambda: search_for_findings(store)).wall_s
        store.db.execute("CHECKPOINT")
    return search_s


class _TimedLock:
    """Stands in for the store's write lock, and keeps the longest time that it was held."""

    def __init__(self) -> None:
        self._lock, self._taken_s, self.longest_s = threading.Lock(), 0.0, 0.0

    def acquire(self) -> None:
        self._lock.acquire()
        self._taken_s = time.perf_counter()

    def release(self) -> None:
        self.longest_s = max(self.longest_s, time.perf_counter() - self._taken_s)
        self._lock.release()


def _one_cell_ms(folder: Path, tests: int) -> float:
    from station.store.dispositions import disposition_of
    from station.store.opening import open_store

    with open_store(folder) as store:
        serials = [f"SN{number:012}" for number in range(10, tests, tests // 40)]
        return 1e3 * statistics.median(
            timed(lambda each=each: disposition_of(store, each)).wall_s for each in serials
        )


def _time_page(name: str, small: Path, folder: Path) -> tuple[float, float]:
    """Gives the time to its first screen, and to its end. The small store only loads the libraries."""
    import streamlit as st

    from station.store.opening import open_store
    from tests.support.qa_pages import page_app

    logging.disable(logging.WARNING)
    (page, last_part), show_html, drawn_at_s = _PAGES[name], st.html, []

    def show_and_note(body: object, **options: object) -> None:
        show_html(body, **options)
        if last_part in str(body):
            drawn_at_s.append(time.perf_counter())

    for data in (small, folder):
        newest = f"L{int(data.name) // _CELLS_A_BATCH - 1:05}"
        with open_store(data) as store, patch.object(st, "html", show_and_note):
            app = page_app(page, store, {"batch": newest} if name == "One batch" else {})
            drawn_at_s.clear()
            start_s = time.perf_counter()
            whole_s = timed(app.run).wall_s
            if app.exception or not drawn_at_s:
                raise RuntimeError(f"{name} failed: {app.exception}")
    return drawn_at_s[0] - start_s, whole_s


def _decisions(folder: Path, tests: int) -> dict[str, tuple[float, float]]:
    """By step, how long it took and how long it held the write lock at once."""
    from analytics.matching.packs import Design, match
    from station.core.verdict import Verdict
    from station.importing.storing.files import ImportOptions, import_files
    from station.quality import corrections
    from station.quality.cells.findings import clear_findings, confirm_findings, list_findings
    from station.quality.decisions import override_verdict
    from station.quality.deliveries.deciding import decide
    from station.quality.deliveries.receiving import Receipt, receive
    from station.quality.deliveries.undoing import remove_sheet
    from station.quality.limits.approval import approve_limits
    from station.quality.limits.proposal import Choices, propose_limits
    from station.quality.limits.regrading import regrade_ungraded
    from station.quality.packs.assigning import assign
    from station.quality.packs.stock import stock_in, stock_table
    from station.quality.population import analyse
    from station.store.batches import tested_cells
    from station.store.opening import open_store
    from station.store.statistics.selection import Selection, find_scope
    from tests.support.qa_stores import QA

    table, cells = folder.parent / f"table-{tests}.csv", tests // _IMPORTED_SHARE
    rows = pd.DataFrame({"number": range(cells)})
    pd.DataFrame(
        {
            "cell_id": "T" + rows["number"].astype(str),
            "batch": "T" + (rows["number"] // 2000).astype(str),
            "dcir_ohm": 0.03 + rows["number"] * 7919 % 1000 * 1e-6,
            "simulated": True,
        }
    ).to_csv(table, index=False)
    found: dict[str, tuple[float, float]] = {}
    with open_store(folder) as store:

        def step(name: str, work: Callable[[], object]) -> None:
            store.file.writer = lock = _TimedLock()
            found[name] = timed(work).wall_s, lock.longest_s

        def approve() -> None:
            scope = find_scope(store, "table-dcir")
            proposal = propose_limits(store, scope, analyse(store, Selection(scope)), Choices())
            approve_limits(store, QA, proposal, "Why")
            if regrade_ungraded(store, QA, scope, "Why")[Verdict.PASS] != cells:
                raise RuntimeError("The imported cells were not all graded.")

        newest = f"L{tests // _CELLS_A_BATCH - 1:05}"
        doubted = list(dict.fromkeys(each.cell_id for each in list_findings(store)))
        design = Design(32, 9, ("dcir_ohm",))
        pack = match(stock_table(stock_in(store, ["L00001"]).readings, design.metrics), design)
        step("Assign a 32s9p pack", lambda: assign(store, QA, pack, "P1", "Why"))
        step("Release a batch", lambda: decide(store, QA, [newest], "release", "Why", confirmed=True))
        step("Receive a batch", lambda: receive(store, QA, "NEW", Receipt(500, "Supplier 1")))
        step("Fail a cell", lambda: override_verdict(store, QA, "SN000000000010", Verdict.FAIL, "Why"))
        step("Pass it again", lambda: override_verdict(store, QA, "SN000000000010", Verdict.PASS, "Why"))
        step("Void a test", lambda: corrections.void_test(store, QA, 20, "Why"))
        step("Confirm half of all findings", lambda: confirm_findings(store, QA, doubted[::2], "Why"))
        step("Clear the others", lambda: clear_findings(store, QA, doubted[1::2], "Why"))
        step("Remove a sheet", lambda: remove_sheet(store, QA, "L00003", "Why"))
        whole_batch = tested_cells(store, "L00004")
        step("Move a whole batch", lambda: corrections.move_cells(store, QA, whole_batch, "L00005", "Why"))
        step("Import a fifth as many cells", lambda: import_files(store, QA, [table], ImportOptions()))
        step("Approve limits, and grade them", approve)
        undone = corrections.find_import(store, table)
        step("Undo that import", lambda: corrections.undo_import(store, QA, undone, "Why"))
    return found


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        small, *folders = (Path(scratch, str(tests)) for tests in (20_000, *SIZES))
        _, *searches_s = (in_fresh_process(_fill, folder, int(folder.name)) for folder in (small, *folders))
        figures = {
            "One cell's disposition (ms)": [
                in_fresh_process(_one_cell_ms, each, int(each.name)) for each in folders
            ]
        }
        for name in _PAGES:
            runs = [
                min(in_fresh_process(_time_page, name, small, folder) for _ in range(2)) for folder in folders
            ]
            figures[f"{name}, first screen (s)"] = [first_s for first_s, _ in runs]
            figures[f"{name}, whole page (s)"] = [whole_s for _, whole_s in runs]
        figures["The first search for findings (s)"] = searches_s
        rows = [
            [name, f"{less:.3g}", f"{more:.3g}", f"{more / less:.1f}"]
            for name, (less, more) in figures.items()
        ]
        print_rows(["What", "100,000 tests", "1,000,000 tests", "Ratio"], rows)
        less, more = (in_fresh_process(_decisions, folder, int(folder.name)) for folder in folders)
        rows = [
            [name, *(f"{seconds:.2f}" for each in (less, more) for seconds in each[name])] for name in less
        ]
        print_rows(
            ["Step", "100,000 tests (s)", "Its longest lock", "1,000,000 tests (s)", "Its longest lock"], rows
        )


if __name__ == "__main__":
    main()

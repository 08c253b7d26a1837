"""Looking for findings in whatever is new, once each batch's specification has graded it.

Every reader of dispositions does this first.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, fields
from pathlib import PureWindowsPath

from analytics.inspection.dead_cells import could_hold_a_dead_cell, is_dead
from analytics.inspection.leaks import self_discharge
from analytics.inspection.self_discharge import LEAST_ALIKE
from station.core.errors import StationError
from station.store.audit import AUTOMATIC, log_decisions
from station.store.database import in_turns
from station.store.decisions import (
    ApplySpecification,
    CancelDelivery,
    Finding,
    FindingCode,
    Receive,
    RemoveSheet,
    SheetWasImported,
    UndoImport,
    VoidTest,
)
from station.store.deliveries import SHEET_METRICS
from station.store.findings.defects import damaged_cells, readings_outside_limits
from station.store.findings.marks import findings_from_marks
from station.store.findings.readings import (
    SHEET_ROWS,
    production_tests,
    sheet_rows,
    tests_of_batches,
    usual_ocvs_of_files,
)
from station.store.findings.register import add_findings, findings_of, withdraw
from station.store.published import is_published, unify_spellings
from station.store.reading import MOVED, REGRADED, VOIDED
from station.store.specifying import (
    grade_stored_readings,
    mark_sheets_outside_specifications,
    mark_unread_readings,
)
from station.store.store import Store

_BATCHES_AT_ONCE = 100
_COPIED_SHARE = 0.9
"""Two meters agree to the last digit on far fewer cells than this."""
_ONE_SEARCH = threading.Lock()
_POSITIONS = f"""
SELECT 'result_id' AS name, coalesce(max(result_id), 0) AS now FROM results
UNION ALL SELECT 'delivery_id', coalesce(max(delivery_id), 0) FROM deliveries
UNION ALL SELECT 'marks', count(*) FROM table_rejects
UNION ALL SELECT 'entry_id', coalesce(max(entry_id), 0) FROM audit WHERE kind = '{ApplySpecification.kind}'
"""
_TO_GRADE = f"""
SELECT subject AS batch FROM audit WHERE entry_id > $2 AND kind = '{ApplySpecification.kind}'
UNION SELECT batch FROM moves SEMI JOIN (FROM results WHERE result_id > $1 AND kind = 'override'
    AND list_contains(causes, '{MOVED}')) USING (test_id)
"""
_WITH_SHEETS = "SELECT DISTINCT batch FROM deliveries WHERE delivery_id > ? AND sheet_id IS NOT NULL"
_TOUCHED = f"""
WITH marks AS (FROM table_rejects WHERE sheet_id IS NOT NULL AND NOT is_withdrawn), touched AS (
    SELECT batch FROM records
    WHERE result_id > $1 AND (kind = 'first' OR list_has_any(causes, ['{MOVED}', '{VOIDED}', '{REGRADED}']))
    UNION SELECT batch FROM deliveries WHERE delivery_id > $2
)
SELECT batch, min(ocv_v) AS lowest_v, max(ocv_v) AS highest_v, count(DISTINCT cell_id) AS cells,
    count(*) AS tests, bool_or(source = 'table') AS has_tables,
    min(recipe) <> max(recipe) AS has_several_recipes, count(readings) > 0 AS has_readings,
    batch IN (SELECT batch FROM current_deliveries WHERE sheet_id IS NOT NULL) AS has_sheet,
    batch IN (SELECT batch FROM marks) OR bool_or(upper(cell_id) IN (SELECT upper(serial) FROM marks))
        AS has_marks
FROM records SEMI JOIN touched USING (batch) WHERE kind = 'first' GROUP BY batch ORDER BY min(test_id)
"""
IMPORTED_SHEETS = f"""
SELECT subject AS batch, details ->> 'sha256' AS source_sha256 FROM decisions
WHERE kind IN ('{SheetWasImported.kind}', '{RemoveSheet.kind}')
QUALIFY entry_id > coalesce(max(entry_id) FILTER (kind = '{RemoveSheet.kind}') OVER (PARTITION BY subject), 0)
"""
_SAME = " AND ".join(
    f"coalesce(abs(ours.{m} - theirs.{m}) <= 1e-6 * abs(theirs.{m}), true)" for m in SHEET_METRICS
)
_COPIES = f"""
SELECT batch, source_sha256, min(source_file) AS file
FROM (FROM counted_records WHERE batch IN $1 AND source = 'table' AND kind = 'first') AS ours
JOIN ({SHEET_ROWS}) AS theirs USING (batch, cell_id)
ANTI JOIN ({IMPORTED_SHEETS}) USING (batch, source_sha256)
WHERE coalesce({", ".join(f"ours.{m} + theirs.{m}" for m in SHEET_METRICS)}) IS NOT NULL
    OR source_sha256 = theirs.sha256
GROUP BY batch, source_sha256 HAVING avg(({_SAME})::INTEGER) >= {_COPIED_SHARE}
"""
_TAKEN_BACK = [each.kind for each in (VoidTest, UndoImport, RemoveSheet, CancelDelivery, Receive)]


@dataclass(frozen=True)
class _Position:
    result_id: int
    delivery_id: int
    marks: int
    entry_id: int


def search_for_findings(store: Store) -> None:
    """Stores the findings in all that came since the last search. With nothing new, it costs one query."""
    if store.read_only and is_published(store.folder):
        unify_spellings(store)
    if store.read_only or _unsearched(store) is None:
        return
    # A thread that holds the write lock must not wait for one that needs it.
    with nullcontext() if store.db.in_transaction else _ONE_SEARCH:
        while (span := _unsearched(store)) and not _search(store, *span):
            pass


def _unsearched(store: Store) -> tuple[_Position, _Position] | None:
    rows = store.db.rows(f"FROM ({_POSITIONS}), searched")
    done = _Position(*(rows[0][each.name] for each in fields(_Position)))
    now = _Position(**{row["name"]: row["now"] for row in rows})
    return None if now == done else (done, now)


def _search(store: Store, done: _Position, now: _Position) -> bool:
    """False where there are new marks, or QA took evidence back meanwhile. The search is then repeated."""
    taken_back = _last_taken_back(store)
    to_grade = store.db.arrow(_TO_GRADE, done.result_id, done.entry_id)["batch"].to_pylist()
    received = (
        store.db.arrow(_WITH_SHEETS, done.delivery_id)["batch"].to_pylist()
        if now.delivery_id != done.delivery_id
        else []
    )
    if mark_sheets_outside_specifications(store, [*to_grade, *received]) | mark_unread_readings(
        store, to_grade
    ):
        return False
    grade_stored_readings(store, to_grade)
    touched = store.db.rows(_TOUCHED, done.result_id, done.delivery_id)
    marked = [each["batch"] for each in touched if each["has_marks"]] + to_grade
    found, mistaken = (
        findings_from_marks(store, marked, done.marks) if marked or now.marks != done.marks else ([], [])
    )
    _withdraw_mistaken(store, mistaken)
    low = [
        each["batch"]
        for each in touched
        if each["lowest_v"] is not None and could_hold_a_dead_cell(each["lowest_v"], each["highest_v"])
    ]
    read_twice = [
        each["batch"]
        for each in touched
        if (each["cells"] if each["has_sheet"] else each["tests"] - each["cells"]) >= LEAST_ALIKE
    ]
    for batches in in_turns(low, _BATCHES_AT_ONCE):
        found += _dead_cells(store, batches)
    for batches in in_turns(read_twice, _BATCHES_AT_ONCE):
        found += _leaking_cells(store, batches)
    if any(each["has_readings"] for each in touched):
        found += damaged_cells(store, done.result_id)
    _note_imported_sheets(
        store, [each["batch"] for each in touched if each["has_sheet"] and each["has_tables"]]
    )
    found += _outside_limits(store, [each["batch"] for each in touched if each["has_several_recipes"]], found)
    for some in in_turns(found):
        with store.db.transaction():
            if _last_taken_back(store) != taken_back:
                return False
            add_findings(store, some)
    # On a full disk the search is repeated, and dispositions can still be read.
    with nullcontext() if store.db.in_transaction else suppress(StationError), store.db.transaction():
        columns = ", ".join(f"{name} = ?" for name in vars(now))
        store.db.execute(f"UPDATE searched SET {columns}", *vars(now).values())
    return True


def _withdraw_mistaken(store: Store, mistaken: Sequence[Finding]) -> None:
    """One that QA has confirmed is left to QA."""
    questions = {each.question for each in mistaken}
    standing = findings_of(store, [each.subject for each in mistaken]) if mistaken else []
    ended = [each for each in standing if each.question in questions and each.kind == Finding.kind]
    withdraw(store, AUTOMATIC, ended, "The sheet means another cell with this serial.")


def _last_taken_back(store: Store) -> int | None:
    entry_id: int | None = store.db.value("SELECT max(entry_id) FROM audit WHERE kind IN ?", _TAKEN_BACK)
    return entry_id


def _dead_cells(store: Store, batches: Sequence[str]) -> Iterator[Finding]:
    """Charging such a cell again does not repair it, so no later reading ends the finding."""
    tests = tests_of_batches(store, batches)
    files = tests["source_sha256"]
    usual_v = files.map(usual_ocvs_of_files(store, files.dropna().unique().tolist())).astype(float)
    for test in tests[is_dead(tests["ocv_v"], tests["cell_id"], tests["batch"], usual_v)].itertuples():
        source = f"test {test.test_id}"
        message = f"It read {test.ocv_v:.2f} V in {source}, so it is dead or reversed."
        yield Finding(
            test.cell_id, FindingCode.DEAD, f"dead in {source}", source, message, [int(test.test_id)]
        )


def _leaking_cells(store: Store, batches: Sequence[str]) -> Iterator[Finding]:
    listed = sheet_rows(store, batches)
    sheets = dict(iter(listed.groupby("batch")))
    for batch, tests in production_tests(tests_of_batches(store, batches)).groupby("batch"):
        sheet = sheets.get(batch, listed[:0])
        for pair in self_discharge(tests, sheet):
            for leak in pair.leaks:
                is_theirs, last = pair.since == "supplier", f"test {leak.test_ids[-1]}"
                first = sheet["sheet_file"].iloc[0] if is_theirs else f"test {leak.test_ids[0]}"
                sheet_id = int(sheet["sheet_id"].iloc[0]) if is_theirs else None
                a_day = f" ({leak.k_mv_per_day:.2g} mV a day)" * math.isfinite(leak.k_mv_per_day)
                yield Finding(
                    leak.cell_id,
                    FindingCode.LEAKING,
                    f"leak from {f'sheet {sheet_id}' if is_theirs else first} to {last}",
                    f"{first} and {last}",
                    f"It shows self-discharge: it lost {leak.excess_mv:.1f} mV{a_day} more than its batch.",
                    leak.test_ids,
                    sheet_id,
                )


def _outside_limits(store: Store, batches: Sequence[str], found: Sequence[Finding]) -> list[Finding]:
    """A dead cell is outside every limit, and has its finding already."""
    not_ours = store.db.arrow(IMPORTED_SHEETS)["source_sha256"].to_pylist() if batches else []
    dead = {each.source for each in found if each.code == FindingCode.DEAD}
    outside = (each for batch in batches for each in readings_outside_limits(store, batch, not_ours))
    return [each for each in outside if each.source not in dead]


def _note_imported_sheets(store: Store, batches: Sequence[str]) -> None:
    copies = store.db.rows(_COPIES, list(batches)) if batches else []
    log_decisions(
        store,
        AUTOMATIC,
        [SheetWasImported(each["batch"], each["source_sha256"]) for each in copies],
        [
            f"{PureWindowsPath(each['file']).name} has the same readings as the supplier's sheet, so its "
            "rows do not fill the sample."
            for each in copies
        ],
    )

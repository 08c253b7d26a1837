"""Where each cell belongs now. Every reader asks here, so that a cell has one answer.

1. A FAIL stands until a later PASS by the same method measures what failed, or QA voids or overrides it.
   A method is a source and a recipe. Nothing else ends a FAIL: no move, no change of duty, and no reading
   of the supplier's.
2. An imported test is later only if it was stored later and is not dated earlier.
3. A finding, or a batch that is held or rejected, sends a passed cell to quarantine.
4. Under a specification, a RETEST stands until that method next gives a valid test. Another reading that
   passes says nothing about what could not be measured.
5. A cell is usable if its bin is accept, its batch is released, and it is no reference or gauge cell.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import pyarrow as pa

from analytics.metrics import METRICS
from station.core.verdict import STOPPED, Reason, Verdict
from station.store.among import Among
from station.store.audit import BatchState
from station.store.characteristics import grades_by_cell
from station.store.decisions import FindingCode
from station.store.findings.register import STANDS
from station.store.findings.search import IMPORTED_SHEETS, search_for_findings
from station.store.reading import (
    ASIDE,
    MOVED,
    SCREEN,
    STANDING,
    VOIDED,
    Record,
    cell_history,
    known_spelling,
    standing_records,
)
from station.store.specifications import specification_versions
from station.store.store import Store

_MEASURED = " + ".join(f"({name} IS NOT NULL)::INTEGER * {1 << bit}" for bit, name in enumerate(METRICS))
_BREACHED = (
    f"coalesce(list_bit_or([1 << (list_position({list(METRICS)}, "
    "regexp_replace(cause, '_(low|high)$', '')) - 1) FOR cause IN causes]), 0)"
)
"""Both are sets of metrics, one bit each."""
BREACHES = r"regexp_extract_all(causes, '(\S+)_(?:low|high|defect)(?: |$)', 1)"
"""On `tests_now`: the names of the characteristics that failed the test."""
_READS_ITS_OWN_AGAIN = f"""list_has_all(
    coalesce(json_keys(later.readings), []),
    list_intersect(coalesce(json_keys(earlier.readings), []), {BREACHES.replace("causes", "earlier.causes")})
)"""
_IS_LATER = """(later.dated_at, later.test_id) > (earlier.dated_at, earlier.test_id) AND (
    later.source = 'bench' OR if(
        later.station = earlier.station, later.test_id > earlier.test_id, later.stored_at > earlier.stored_at
    )
)"""
SAME_METHOD = (
    "later.cell_id = earlier.cell_id AND later.source = earlier.source AND later.recipe = earlier.recipe"
)
_EVIDENCE = f"""
WITH tests_now AS MATERIALIZED (
    SELECT station, test_id, cell_id, batch, purpose, source, source_sha256, recipe,
        min(stored_at) AS stored_at,
        if(source = 'bench', tested_at, least(tested_at, min(stored_at))) AS dated_at,
        arg_max(verdict, result_id) AS verdict,
        arg_min(verdict, result_id) FILTER (verdict <> 'UNGRADED') AS first_verdict,
        bool_and({SCREEN} IS NOT NULL) AS is_screen,
        bool_or(kind = 'override' AND list_contains(causes, '{VOIDED}')) AS is_voided,
        bool_and(verdict = 'RETEST' AND list_contains(causes, '{STOPPED}')) AS was_stopped,
        bit_or({_MEASURED}) AS measured, min(readings) AS readings, bool_or({ASIDE}) AS is_aside,
        arg_max(if(verdict = 'FAIL', array_to_string(causes, ' '), ''), result_id) AS causes,
        arg_max(CASE WHEN verdict = 'FAIL' THEN {_BREACHED} ELSE 0 END, result_id) AS breached
    FROM records WHERE {STANDING} AND {{cells}}
    GROUP BY station, test_id, cell_id, batch, purpose, source, source_sha256, recipe, tested_at
), failures AS (
    SELECT cell_id,
        list({{{{'station': station, 'test_id': test_id}}}} ORDER BY dated_at, test_id) AS failed_tests
    FROM (FROM tests_now WHERE verdict = 'FAIL') AS earlier
    ANTI JOIN (
        FROM tests_now ANTI JOIN ({IMPORTED_SHEETS}) USING (source_sha256) WHERE verdict = 'PASS'
    ) AS later
    ON {SAME_METHOD} AND {_IS_LATER} AND earlier.breached & ~later.measured = 0 AND {_READS_ITS_OWN_AGAIN}
    GROUP BY cell_id
), unmeasured AS (
    SELECT cell_id,
        arg_max({{{{'station': station, 'test_id': test_id, 'verdict': verdict}}}}, test_id) AS retest
    FROM (FROM tests_now WHERE verdict = 'RETEST' AND NOT (is_voided OR was_stopped)) AS earlier
    ANTI JOIN (FROM tests_now WHERE verdict <> 'RETEST') AS later
    ON {SAME_METHOD} AND (later.stored_at, later.test_id) > (earlier.stored_at, earlier.test_id)
    GROUP BY cell_id
), by_cell AS (
    SELECT cell_id, upper(cell_id) AS cell_key,
        arg_max({{{{'batch': batch, 'purpose': purpose, 'station': station, 'test_id': test_id}}}},
            (NOT is_voided, dated_at, test_id)) AS newest,
        arg_max(
            {{{{'station': station, 'test_id': test_id, 'verdict': verdict}}}},
            (verdict IN ('PASS', 'UNGRADED'), NOT is_voided, NOT is_screen, is_screen AND verdict = 'PASS',
                dated_at, test_id)
        ) AS best,
        count(*) FILTER (purpose = 'production' AND NOT is_voided) AS tests
    FROM tests_now GROUP BY cell_id
), judged AS (
    SELECT cell_id, newest.batch AS batch, coalesce(state, 'open') AS batch_state, qa_reason, tests,
        newest AS last, cell_type, if(cell_type IS NULL, best, coalesce(retest, best)) AS deciding,
        if(qa_reason IS NOT NULL OR failed_tests IS NOT NULL, 'FAIL', deciding['verdict']) AS verdict,
        coalesce(failed_tests[-1].station, deciding['station']) AS station,
        coalesce(failed_tests[-1].test_id, deciding['test_id']) AS test_id,
        coalesce(failed_tests, []) AS failed_tests, coalesce(against, []) AS findings,
        coalesce(enrolled, newest.purpose) AS purpose
    FROM by_cell LEFT JOIN failures USING (cell_id) LEFT JOIN unmeasured USING (cell_id)
    LEFT JOIN batch_states ON batch_states.batch = newest.batch
    LEFT JOIN batch_specifications ON batch_specifications.batch = newest.batch
    LEFT JOIN (
        SELECT cell_key, arg_max(reason, logged_at) AS qa_reason FROM qa_failures WHERE {{keys}}
        GROUP BY cell_key
    ) USING (cell_key)
    LEFT JOIN (SELECT cell_key, purpose AS enrolled FROM enrolments WHERE {{keys}}) USING (cell_key)
    LEFT JOIN (
        SELECT cell_key, list(struct_pack(code, state, source, message) ORDER BY entry_id) AS against
        FROM findings WHERE {STANDS} AND {{keys}} GROUP BY cell_key
    ) USING (cell_key)
), dispositions AS (
    SELECT *, CASE
            WHEN verdict = 'FAIL' THEN 'reject'
            WHEN verdict = 'RETEST' THEN 'retest'
            WHEN verdict = 'PASS' AND len(findings) = 0 AND batch_state IN ('open', 'released') THEN 'accept'
            ELSE 'quarantine'
        END AS bin,
        bin = 'accept' AND batch_state = 'released' AND purpose = 'production' AS usable
    FROM judged
)
"""
TO_PULL = "FROM dispositions WHERE verdict = 'FAIL' OR len(findings) > 0"
WORST_FIRST = (
    "FROM dispositions WHERE tests > 0 ORDER BY list_position(['FAIL', 'RETEST', "
    "'UNGRADED', 'PASS'], verdict), "
    "len(findings) = 0, test_id"
)
_NOT_GRADED = Reason("not_graded", "No approved limits have graded this cell. Set it aside for QA.")


class Bin(StrEnum):
    ACCEPT = "accept"
    REJECT = "reject"
    RETEST = "retest"
    QUARANTINE = "quarantine"


def query_dispositions(
    store: Store, among: Among, select: str = "FROM dispositions", *parameters: Any, **tables: pa.Table
) -> pa.Table:
    """The one function that gives dispositions.

    `select` is our own SQL. It may read `dispositions`, with a row for each cell, and `tests_now`, with one
    for each of their tests. It may start with a comma, to add tables of its own.
    """
    search_for_findings(store)
    query = _EVIDENCE.format(cells=among.condition, keys=among.keys) + select
    return store.db.arrow(query, *among.parameters, *parameters, **among.tables, **tables)


@dataclass(frozen=True)
class FindingNow:
    code: str
    state: str
    source: str
    message: str


@dataclass(frozen=True)
class Disposition:
    cell_id: str
    batch: str
    batch_state: BatchState
    verdict: Verdict
    bin: Bin
    usable: bool
    purpose: str
    findings: tuple[FindingNow, ...]
    qa_reason: str | None
    """Why QA failed the cell, for as long as that stands."""
    failed_tests: tuple[Record, ...]
    """Every FAIL that stands, oldest first."""
    record: Record | None
    """The result that determines the verdict. None for a cell that QA failed while its test still runs."""
    last: Record | None = None
    """The test that a tile or a request made, or else the newest."""
    cell_type: str | None = None
    grade: str | None = None
    """Only a passed cell has one."""

    @property
    def failed_by_qa(self) -> bool:
        return self.qa_reason is not None

    @property
    def reasons(self) -> tuple[Reason, ...]:
        """Why the cell is in its bin. A plain PASS needs none."""
        if self.qa_reason is not None or self.record is None:
            return (Reason("failed_by_qa", f"QA failed this cell: {self.qa_reason}"),)
        own = tuple(why for why in self.record.outcome.reasons if why.cause != MOVED)
        found = tuple({each.code: Reason(each.code, each.message) for each in self.findings}.values())
        if self.verdict is Verdict.FAIL and self.last and self.last.method != self.record.method:
            return Reason("failed_other_test", f"It failed its {self.record.method_in_words}."), *own
        if self.verdict is Verdict.UNGRADED:
            return *found, *(own or [_NOT_GRADED])
        if self.bin is not Bin.QUARANTINE:
            return own
        if self.batch_state in (BatchState.HELD, BatchState.REJECTED):
            held = f"The cell passed, but batch {self.batch} is {self.batch_state}. Set it aside for QA."
            return *found, Reason(f"batch_{self.batch_state}", held)
        return *found[:-1], replace(found[-1], message=f"{found[-1].message} Set it aside for QA.")

    @property
    def evidence(self) -> str:
        """All that counts against the cell, as one line for a list."""
        failed = (
            why.message for test in self.failed_tests for why in test.outcome.reasons if why.cause != MOVED
        )
        return " ".join(dict.fromkeys([*failed, *(each.message for each in self.findings)]))

    @property
    def reason(self) -> str:
        """The reasons as one line."""
        return " ".join(word for why in self.reasons for word in why.message.split())


def dispositions(
    store: Store, among: Among, select: str = "FROM dispositions ORDER BY cell_id"
) -> dict[str, Disposition]:
    """By cell, with the results that they rest on."""
    rows = query_dispositions(store, among, select).to_pylist()
    test_ids = {test["test_id"] for row in rows for test in (row, row["last"], *row["failed_tests"])}
    records = standing_records(store, test_ids)
    grades = _grades(store, among, rows)
    return {row["cell_id"]: _disposition(row, records, grades.get(row["cell_id"])) for row in rows}


def _grades(store: Store, among: Among, rows: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    passed = {row["cell_id"]: row["batch"] for row in rows if row["cell_type"] and row["verdict"] == "PASS"}
    return grades_by_cell(store, among, passed) if passed else {}


def grades_of(store: Store, among: Among) -> dict[str, str]:
    """Gives each cell's grade. A cell that has none is left out."""
    if not any(each.grades for each in specification_versions(store)):
        return {}
    select = "SELECT cell_id, batch, cell_type, verdict FROM dispositions WHERE cell_type IS NOT NULL"
    return _grades(store, among, query_dispositions(store, among, select).to_pylist())


def disposition_of(store: Store, cell_id: str, test_id: int | None = None) -> Disposition | None:
    """None until the cell, or that test of it, has a result.

    `test_id` is the test that a tile or a request made. No earlier verdict then hides its RETEST.
    """
    found = dispositions(store, Among.cells([cell_id]))
    if not found and (spelling := known_spelling(store, "cell_id", cell_id)) not in (None, cell_id):
        found = dispositions(store, Among.cells([spelling or cell_id]))
    now = next(iter(found.values()), None)
    if now is None or now.record is None or test_id is None:
        return now
    if now.record.test_id == test_id:
        return replace(now, last=now.record)
    return _after_test(now, now.record, cell_history(store, now.cell_id), test_id)


def _after_test(
    now: Disposition, deciding: Record, history: list[Record], test_id: int
) -> Disposition | None:
    own = next((test for test in history if test.test_id == test_id), None)
    if now.failed_by_qa:
        return replace(now, record=own, last=own)
    if own is None:
        return None
    if now.verdict is Verdict.FAIL and any(each.code == FindingCode.DAMAGED for each in now.findings):
        return replace(now, last=own)  # It is never tested again, so a RETEST does not send it to that tray.
    is_newer = deciding.test_id > own.test_id and deciding.source == own.source
    is_overridden_since = deciding.kind == "override" and deciding.result_id > own.result_id
    # A voided test may have been of another cell, so nothing vouches for the one in that holder.
    if own.outcome.verdict is Verdict.RETEST and (own.is_voided or not (is_newer or is_overridden_since)):
        return replace(
            now, verdict=Verdict.RETEST, bin=Bin.RETEST, usable=False, grade=None, record=own, last=own
        )
    shows_its_own = own.outcome.verdict is now.verdict and own.method != deciding.method
    return replace(now, record=own if shows_its_own else deciding, last=own)


def _disposition(
    row: Mapping[str, Any], records: Mapping[tuple[str, int], Record], grade: str | None
) -> Disposition:
    return Disposition(
        row["cell_id"],
        row["batch"],
        BatchState(row["batch_state"]),
        Verdict(row["verdict"]),
        Bin(row["bin"]),
        row["usable"],
        row["purpose"],
        tuple(FindingNow(**each) for each in row["findings"]),
        row["qa_reason"],
        tuple(records[test["station"], test["test_id"]] for test in row["failed_tests"]),
        records[row["station"], row["test_id"]],
        records[row["last"]["station"], row["last"]["test_id"]],
        row["cell_type"],
        grade,
    )


def revision(store: Store) -> Hashable:
    """Changes whenever any disposition could have, since evidence and decisions are only ever added."""
    counts = " + ".join(f"(SELECT count(*) FROM {table})" for table in ("results", "audit", "table_rejects"))
    return int(store.db.value(f"SELECT {counts}"))

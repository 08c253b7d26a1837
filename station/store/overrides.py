"""Storing QA's verdicts. Each adds results too, which is how an MES and a published folder learn of it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from station.core.verdict import Outcome, Verdict
from station.store.among import Among
from station.store.audit import log_decisions
from station.store.database import in_turns
from station.store.decisions import ConfirmFinding, Finding, Override
from station.store.dispositions import query_dispositions
from station.store.failures import Failure, failures_of
from station.store.findings.register import as_kind
from station.store.reading import STANDING, Record, cell_histories
from station.store.store import Store
from station.store.writing import add_results

_CELLS_AT_ONCE = 1000


def fail_cells(
    store: Store, failure: Failure, cells: Sequence[str], confirming: Sequence[Finding] = ()
) -> list[str]:
    """Gives those that QA had not failed yet. The findings are confirmed together with their cells."""
    failed: list[str] = []
    for some in in_turns(cells, _CELLS_AT_ONCE):
        select = "SELECT cell_id, verdict FROM dispositions WHERE qa_reason IS NULL ORDER BY cell_id"
        rows = query_dispositions(store, Among.cells(some), select).to_pylist()
        decisions = [Override(row["cell_id"], row["verdict"], Verdict.FAIL) for row in rows]
        keys = {cell.upper() for cell in some}
        confirmed = as_kind(ConfirmFinding, (each for each in confirming if each.subject.upper() in keys))
        with store.db.transaction():
            log_decisions(store, failure.name, [*confirmed, *decisions], failure.reason)
            histories = cell_histories(store, [each.subject for each in decisions]).values()
            tests = [test for history in histories for test in _tests_to_fail(history)]
            store_overrides(store, tests, {test.test_id: failure.imposed_on(test.outcome) for test in tests})
        failed += [each.subject for each in decisions]
    return failed


def reapply_qa_failure(store: Store, *cells: str) -> None:
    """Fails the tests that these cells fall back on, where QA's FAIL stands."""
    failures = failures_of(store, cells) if cells else {}
    histories = cell_histories(store, list(failures)).values() if failures else ()
    tests = [test for each in histories for test in _tests_to_fail(each) if test.outcome.verdict != "FAIL"]
    store_overrides(
        store, tests, {test.test_id: failures[test.cell_id].imposed_on(test.outcome) for test in tests}
    )


def passed_once(store: Store, test_ids: Sequence[int]) -> set[int]:
    """Those that have had a PASS, by their limits or by QA."""
    query = f"SELECT test_id FROM results WHERE test_id IN ?::BIGINT[] AND verdict = 'PASS' AND {STANDING}"
    return set(store.db.arrow(query, list(test_ids))["test_id"].to_pylist()) if test_ids else set()


def store_overrides(store: Store, tests: Sequence[Record], outcomes: Mapping[int, Outcome]) -> None:
    by_settings: dict[str, dict[int, Outcome]] = defaultdict(dict)
    for test in tests:
        by_settings[test.settings][test.test_id] = outcomes[test.test_id]
    for settings, own in by_settings.items():
        add_results(store, own, settings, "override")


def _tests_to_fail(history: Sequence[Record]) -> list[Record]:
    """Gives the newest valid test of each recipe, settings and purpose, or else the newest RETEST.

    They go by the order of storing, since a PASS that was stored later would end the FAIL.
    """
    history = sorted(history, key=lambda test: test.test_id)
    valid = (test for test in history if test.outcome.verdict is not Verdict.RETEST)
    newest = {(test.recipe, test.settings, test.purpose): test for test in valid}
    return list(newest.values()) or [test for test in history if not test.is_voided][-1:]

"""Taking tests out of every figure: one test, or all that an import stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import PureWindowsPath

import pyarrow as pa

from station.store.audit import AuditEntry, entries_of, log_decision
from station.store.database import in_turns
from station.store.decisions import UndoImport
from station.store.findings.marks import withdraw_marks_of_import
from station.store.findings.register import findings_of_import, withdraw, withdraw_findings_of_tests
from station.store.overrides import reapply_qa_failure
from station.store.reading import VOIDED
from station.store.store import Store

_TESTS_AT_ONCE = 6000
UNDONE = f"""
SELECT test_id FROM tests SEMI JOIN (FROM decisions WHERE kind = '{UndoImport.kind}')
ON source_sha256 = (details ->> 'sha256') AND test_id <= (details ->> 'last_test_id')::BIGINT
"""
"""The tests of the imports that were undone. Their file and its rows may come in again."""
_IMPORTS = """
SELECT sha256, arg_max(file, test_id) AS file, count(test_id) AS tests, max(test_id) AS last_test_id,
    list(DISTINCT batch ORDER BY batch) FILTER (batch IS NOT NULL) AS batches, min(file) AS any_file
FROM (
    SELECT source_sha256 AS sha256, source_file AS file, test_id, batch
    FROM current_tests ANTI JOIN voids USING (test_id) WHERE source <> 'bench'
    UNION ALL SELECT sha256, file, NULL, NULL FROM table_rejects WHERE sheet_id IS NULL AND NOT is_withdrawn
) WHERE sha256 IS NOT NULL GROUP BY sha256 ORDER BY last_test_id DESC NULLS FIRST
"""


@dataclass(frozen=True)
class StoredImport:
    sha256: str
    file: str
    tests: int
    batches: Sequence[str]

    @property
    def name(self) -> str:
        """Without its folder, and without the place of a log in a file of many."""
        file = self.file.rpartition(" [")[0] if self.file.endswith("]") else self.file
        return PureWindowsPath(file or self.file).name


def void_tests(store: Store, name: str, test_ids: Sequence[int], reason: str) -> None:
    """Each test gets a result that says so, and the findings that rest on it end."""
    wanted, name, reason = pa.table({"test_id": pa.array(test_ids, pa.int64())}), name.strip(), reason.strip()
    with store.db.transaction():
        store.db.execute(
            "INSERT INTO results BY NAME SELECT test_id, settings, 'override' AS kind, ? AS stored_at, "
            "? + row_number() OVER (ORDER BY test_id) AS result_id, 'RETEST' AS verdict, false AS marginal, "
            "[?] AS causes, [?] AS reasons, []::VARCHAR[] AS flags "
            "FROM results SEMI JOIN wanted USING (test_id) ANTI JOIN voids "
            "USING (test_id) WHERE kind = 'first'",
            *(datetime.now(UTC), store.next_id("results", "result_id") - 1, VOIDED),
            f"Voided by {name}: {reason}",
            wanted=wanted,
        )
        store.db.execute("INSERT INTO voids FROM wanted ANTI JOIN voids USING (test_id)", wanted=wanted)
        withdraw_findings_of_tests(store, name, test_ids, reason)
        failed = store.db.arrow(
            "SELECT DISTINCT cell_id FROM tests SEMI JOIN wanted USING (test_id) SEMI JOIN qa_failures "
            "USING (cell_id) SEMI JOIN (FROM tests ANTI JOIN voids USING (test_id)) USING (cell_id)",
            wanted=wanted,
        )
        reapply_qa_failure(store, *failed["cell_id"].to_pylist())


def is_voidable(store: Store, test_id: int) -> bool:
    query = "SELECT count(*) FROM results ANTI JOIN voids USING (test_id) WHERE test_id = ?"
    return bool(store.db.value(query, test_id))


def stored_imports(store: Store) -> list[StoredImport]:
    """Those that can be undone, newest first."""
    return [
        StoredImport(row["sha256"], row["file"] or row["any_file"], row["tests"], row["batches"] or [])
        for row in store.db.rows(_IMPORTS)
    ]


def undo_import(store: Store, name: str, stored: StoredImport, reason: str) -> None:
    with store.db.transaction():
        last_test_id = store.db.value("SELECT coalesce(max(test_id), 0) FROM tests")
        log_decision(store, name, UndoImport(stored.name, stored.sha256, last_test_id), reason)
        withdraw_marks_of_import(store, stored.sha256)
    finish_undoing(store, entries_of(store, UndoImport, subject=stored.name)[-1])


def finish_undoing(store: Store, entry: AuditEntry) -> None:
    """Voids the tests in turns, so that the lanes never wait for long. Repeating it does no harm."""
    undo = entry.decision
    assert isinstance(undo, UndoImport)
    for findings in in_turns(findings_of_import(store, undo.sha256)):
        withdraw(store, entry.name, findings, entry.reason)
    test_ids = store.db.arrow(
        "SELECT test_id FROM tests ANTI JOIN voids USING (test_id) "
        "WHERE source_sha256 = ? AND test_id <= ? ORDER BY test_id",
        *(undo.sha256, undo.last_test_id),
    )["test_id"].to_pylist()
    for some in in_turns(test_ids, _TESTS_AT_ONCE):
        void_tests(store, entry.name, some, f"{entry.reason} [the import of {undo.subject} was undone]")


def finish_interrupted_undoing(store: Store) -> None:
    """After a crash in the middle of it."""
    entries = entries_of(store, UndoImport)
    if entries and store.db.value(f"SELECT count(*) FROM ({UNDONE}) ANTI JOIN voids USING (test_id)"):
        finish_undoing(store, entries[-1])

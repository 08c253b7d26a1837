"""Lists of cells: by a part of their serial, or by their dispositions."""

from collections.abc import Sequence
from dataclasses import dataclass

from station.core.verdict import Verdict
from station.store.among import Among
from station.store.audit import BatchState
from station.store.dispositions import (
    TO_PULL,
    WORST_FIRST,
    Bin,
    Disposition,
    dispositions,
    query_dispositions,
)
from station.store.reading import Record, standing_records
from station.store.store import Store


def serials_with(store: Store, part: str, most: int) -> list[str]:
    """Those that hold this text, in any letter case."""
    query = (
        "SELECT DISTINCT cell_id FROM tests WHERE contains(upper(cell_id), upper(?)) ORDER BY cell_id LIMIT ?"
    )
    return list(store.db.arrow(query, part.strip(), most)["cell_id"].to_pylist())


def worst_cells(store: Store, batch: str, most: int) -> dict[str, Disposition]:
    """Gives the batch's production cells, those that are not accepted first."""
    return dispositions(store, Among.batches(store, [batch]), f"{WORST_FIRST} LIMIT {most:d}")


def cells_to_pull(store: Store, among: Among) -> dict[str, Disposition]:
    """Gives the cells that have failed or have a finding."""
    return dispositions(store, among, TO_PULL)


def failed_tests(store: Store, batch: str) -> list[Record]:
    """Gives the batch's production tests that failed, oldest first, with those that a retest has ended."""
    select = (
        "SELECT station, test_id FROM tests_now WHERE verdict = 'FAIL' AND purpose = 'production' "
        "ORDER BY dated_at, test_id"
    )
    rows = query_dispositions(store, Among.batches(store, [batch]), select).to_pylist()
    records = standing_records(store, [row["test_id"] for row in rows])
    return [records[row["station"], row["test_id"]] for row in rows]


def graded_and_failed(store: Store, batches: Sequence[str]) -> dict[str, tuple[int, int]]:
    """Counts each batch's graded cells, and those of them that ever failed on any characteristic."""
    select = """
    SELECT batch, count(*) FILTER (failed OR passed) AS graded, count(*) FILTER (failed) AS failed FROM (
        SELECT cell.batch, bool_or('FAIL' IN (cell.verdict, test.verdict)) AS failed,
            bool_or(test.verdict = 'PASS') AS passed
        FROM dispositions AS cell JOIN tests_now AS test USING (cell_id)
        WHERE test.purpose = 'production' GROUP BY cell.batch, cell_id
    ) GROUP BY batch"""
    rows = query_dispositions(store, Among.batches(store, batches), select).to_pylist() if batches else []
    return {row["batch"]: (row["graded"], row["failed"]) for row in rows}


@dataclass(frozen=True)
class BriefDisposition:
    """A disposition without the results that it rests on, which is much quicker to read."""

    batch: str
    batch_state: BatchState
    verdict: Verdict
    bin: Bin
    usable: bool
    purpose: str
    finding_codes: tuple[str, ...]


def brief_dispositions(store: Store, cells: Sequence[str]) -> dict[str, BriefDisposition]:
    """Gives them by serial. A cell with no result is left out."""
    return {
        row["cell_id"]: BriefDisposition(
            row["batch"],
            BatchState(row["batch_state"]),
            Verdict(row["verdict"]),
            Bin(row["bin"]),
            row["usable"],
            row["purpose"],
            tuple(finding["code"] for finding in row["findings"]),
        )
        for row in query_dispositions(store, Among.cells(cells)).to_pylist()
    }

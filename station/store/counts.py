"""Counts of cells by their dispositions: for yields, for samples, and for what needs attention."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from station.store.among import Among
from station.store.decisions import FindingCode, MoveCell
from station.store.dispositions import BREACHES, SAME_METHOD, query_dispositions
from station.store.failures import OVERRIDE
from station.store.findings.register import STANDS
from station.store.findings.search import IMPORTED_SHEETS, search_for_findings
from station.store.reading import STANDING
from station.store.store import Store

IN_DOUBT = "len(findings) > 0 AND verdict <> 'FAIL'"
"""A condition on `dispositions`: the cell has a finding that waits for QA."""
_TALLY = f"""
, stumbles AS (
    SELECT DISTINCT cell_id FROM (
        FROM tests_now
        WHERE first_verdict <> 'PASS' AND purpose = 'production' AND NOT (is_voided OR was_stopped)
    ) AS later
    ANTI JOIN (FROM tests_now WHERE first_verdict = 'PASS' AND NOT is_voided) AS earlier
    ON {SAME_METHOD} AND (later.dated_at, later.test_id) > (earlier.dated_at, earlier.test_id)
)
SELECT batch, count(*) AS cells, sum(tests)::BIGINT AS tests,
    count(*) FILTER (verdict = 'PASS') AS passed, count(*) FILTER (verdict = 'FAIL') AS failed,
    count(*) FILTER (verdict = 'RETEST') AS retest, count(*) FILTER (verdict = 'UNGRADED') AS ungraded,
    count(*) FILTER (verdict = 'PASS' AND cell_id NOT IN (FROM stumbles)) AS passed_first,
    count(*) FILTER ({IN_DOUBT}) AS in_doubt
FROM dispositions WHERE tests > 0 GROUP BY batch
"""
# For a sample, a cell that failed once stays a failure. A test that Stop ended says nothing at all.
# A method is blamed only for the cells that it failed first, since rejects are often measured again.
# A failure of a characteristic with a plan of its own counts in that sample, and here as a pass.
_SAMPLES = f"""
, told_apart AS (
    SELECT *, verdict = 'FAIL' AND len({BREACHES}) > 0 AND list_has_all(apart, {BREACHES})
            AND purpose = 'production' AND is_theirs IS NULL AS is_apart,
        len({BREACHES}) = 0 AND starts_with(causes, '{OVERRIDE}') AS is_by_qa
    FROM tests_now LEFT JOIN planned USING (batch)
    LEFT JOIN (SELECT DISTINCT source_sha256, true AS is_theirs FROM ({IMPORTED_SHEETS}))
        USING (source_sha256)
), failed_apart AS (
    SELECT DISTINCT cell_id, true AS has_failed_apart FROM told_apart WHERE is_apart
), counted AS MATERIALIZED (
    SELECT * REPLACE (if(is_apart OR is_by_qa AND has_failed_apart, 'PASS', verdict) AS verdict)
    FROM told_apart LEFT JOIN failed_apart USING (cell_id)
), tries AS (
    SELECT batch, recipe, cell_id, copied.batch IS NOT NULL AS is_copied,
        bool_or(source = 'bench') AS on_a_bench, bool_and(source = 'table') AS is_imported,
        bool_and(is_aside) AS is_aside, bool_and(is_screen) AS is_screen, min(test_id) AS tried_id,
        min(test_id) FILTER (verdict <> 'RETEST') AS first_id,
        min(stored_at) FILTER (verdict <> 'RETEST') AS first_at,
        min(test_id) FILTER (verdict = 'FAIL') AS failed_id, bool_or(verdict = 'PASS') AS passed
    FROM counted LEFT JOIN (SELECT DISTINCT * FROM ({IMPORTED_SHEETS})) AS copied
        USING (batch, source_sha256)
    WHERE purpose = 'production' AND NOT (is_voided OR was_stopped) GROUP BY ALL
), cells_now AS (
    SELECT cell_id, first_failed_id, batch AS batch_now,
        first_failed_id IS NOT NULL OR verdict = 'FAIL' AND has_failed_apart IS NULL AS failed,
        len([f FOR f IN findings IF has_failed_apart IS NULL OR f.code <> '{FindingCode.DAMAGED}']) > 0
            AND NOT failed AS has_findings
    FROM dispositions LEFT JOIN failed_apart USING (cell_id) LEFT JOIN (
        SELECT cell_id, min(test_id) AS first_failed_id FROM counted WHERE verdict = 'FAIL' GROUP BY cell_id
    ) USING (cell_id)
), ranked AS (
    SELECT *, coalesce(failed_id = first_failed_id, false) AS failed_here,
        first_id IS NULL AND NOT failed AS unread,
        count(first_id) OVER (
            PARTITION BY batch, recipe, is_copied ORDER BY coalesce(first_id, tried_id)
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ) < n AS is_early,
        is_early AND first_id IS NOT NULL AS is_sampled
    FROM tries JOIN cells_now USING (cell_id) JOIN planned USING (batch)
), totals AS (
    SELECT batch, count(*) FILTER (is_read) AS cells, count(*) FILTER (failed OR passed) AS all_graded,
        count(*) FILTER (failed) AS all_failed, count(*) FILTER (has_findings OR unread) AS all_in_doubt,
        count(*) FILTER (failed OR passed OR has_findings OR unread) AS all_tried
    FROM (
        SELECT batch, cell_id, bool_or(first_id IS NOT NULL) AS is_read, bool_or(failed) AS failed,
            bool_or(passed) AS passed, bool_or(has_findings) AS has_findings, bool_and(unread) AS unread
        FROM ranked GROUP BY ALL
        -- A finding, or QA's FAIL, also counts where each test of the cell was stopped or voided.
        UNION ALL SELECT batch_now, cell_id, false, failed, false, has_findings, false
        FROM cells_now ANTI JOIN tries USING (cell_id)
        SEMI JOIN (FROM tests_now WHERE purpose = 'production') USING (cell_id)
    ) GROUP BY batch
)
FROM totals JOIN (
    SELECT batch, recipe, is_copied, bool_or(on_a_bench) AS on_a_bench, bool_and(is_imported) AS is_imported,
        bool_and(is_aside) AS is_aside, bool_and(is_screen) AS is_screen,
        max(first_at) FILTER (is_sampled) AS last_at,
        count(*) FILTER (is_sampled) AS tested, count(*) FILTER (is_sampled AND failed) AS failed,
        count(*) FILTER (is_sampled AND failed_here) AS failed_here,
        count(*) FILTER (is_sampled AND NOT (failed OR passed)) AS ungraded,
        count(*) FILTER (is_early AND (unread OR has_findings)) AS in_doubt,
        count(*) FILTER (failed_id IS NOT NULL OR passed) AS graded,
        count(*) FILTER (failed_here) AS all_failed_here, count(*) FILTER (unread) AS unread,
        count(*) FILTER (first_id IS NOT NULL AND NOT (failed OR passed)) AS all_ungraded
    FROM ranked GROUP BY ALL
) USING (batch) ORDER BY batch, recipe
"""


def tally(store: Store, among: Among) -> pd.DataFrame:
    """By batch, the production cells of each verdict."""
    return query_dispositions(store, among, _TALLY).to_pandas().set_index("batch")


def tally_of_tests(store: Store, condition: str, parameters: Sequence[Any]) -> pd.DataFrame:
    """The same for the cells whose tests meet a condition on `records`. Only those tests are counted."""
    query = (
        "SELECT batch, count(*) AS tests FROM counted_records WHERE kind = 'first' "
        f"AND {condition} GROUP BY batch"
    )
    tests = store.db.frame(query, *parameters).set_index("batch")["tests"]
    counted = f"cell_id IN (SELECT cell_id FROM counted_records WHERE {STANDING} AND {condition})"
    found = tally(store, Among(counted, parameters))
    return found[found.index.isin(tests.index)].assign(tests=tests)


def sample_counts(
    store: Store, n_by_batch: Mapping[str, int], apart: Mapping[str, Sequence[str]]
) -> list[dict[str, Any]]:
    """A row for each batch and recipe. A recipe's sample is the first `n` cells that had a valid test.

    `apart` names, by batch, the characteristics that have a plan of their own.
    """
    names = pa.array([apart.get(batch, ()) for batch in n_by_batch], pa.list_(pa.string()))
    planned = pa.table({"batch": list(n_by_batch), "n": list(n_by_batch.values()), "apart": names})
    among = Among.batches(store, list(n_by_batch))
    return list(query_dispositions(store, among, _SAMPLES, planned=planned).to_pylist())


def cells_with_findings(store: Store) -> Among:
    search_for_findings(store)
    return Among(f"upper(cell_id) IN (SELECT cell_key FROM findings WHERE {STANDS})")


def cells_in_doubt(store: Store) -> dict[str, list[str]]:
    """By batch, the newest first: the cells whose findings wait for QA. A rejected batch has none."""
    select = (
        f"SELECT batch, list(cell_id) AS cells FROM dispositions WHERE {IN_DOUBT} "
        "AND batch_state <> 'rejected' GROUP BY batch ORDER BY max(test_id) DESC"
    )
    rows = query_dispositions(store, cells_with_findings(store), select).to_pylist()
    return {row["batch"]: row["cells"] for row in rows}


def numbers_in_test_order(store: Store, batches: Sequence[str]) -> dict[str, int]:
    """By cell, its place from 1 in the order that its batch's cells were tested."""
    rows = store.db.arrow(
        "SELECT cell_id, row_number() OVER (PARTITION BY batch ORDER BY min(test_id)) AS number "
        "FROM current_tests WHERE batch IN ?::VARCHAR[] GROUP BY batch, cell_id",
        list(batches),
    )
    return dict(zip(rows["cell_id"].to_pylist(), rows["number"].to_pylist(), strict=True))


def findings_among(store: Store, among: Among) -> list[dict[str, Any]]:
    """A row for each finding that stands, with its cell's batch and verdict."""
    select = "SELECT cell_id, batch, verdict, unnest(findings, recursive := true) FROM dispositions"
    return list(query_dispositions(store, among, select).to_pylist())


def failed_among(store: Store, cells: Sequence[str]) -> set[str]:
    if not cells:
        return set()
    select = "SELECT cell_id FROM dispositions WHERE verdict = 'FAIL'"
    return set(query_dispositions(store, Among.cells(cells), select)["cell_id"].to_pylist())


def failures_on_duty(store: Store, batch: str) -> list[str]:
    """Gives the failed cells that were tested only as reference or gauge cells, and so are in no sample."""
    if not store.db.value(
        "SELECT count(*) FROM current_tests WHERE batch = ? AND purpose <> 'production'", batch
    ):
        return []
    select = "SELECT cell_id FROM dispositions WHERE verdict = 'FAIL' AND tests = 0 ORDER BY cell_id"
    return list(query_dispositions(store, Among.batches(store, [batch]), select)["cell_id"].to_pylist())


def failures_moved_out(store: Store, batch: str) -> list[str]:
    """The failed cells that were moved out of the batch, and so count no longer in its sample."""
    moved = store.db.arrow(
        f"SELECT DISTINCT subject FROM audit WHERE kind = '{MoveCell.kind}' AND (details ->> 'source') = ?",
        batch,
    )["subject"].to_pylist()
    if not moved:
        return []
    select = "SELECT cell_id, batch FROM dispositions WHERE verdict = 'FAIL' ORDER BY cell_id"
    failed = query_dispositions(store, Among.cells(moved), select).to_pylist()
    return [row["cell_id"] for row in failed if row["batch"] != batch]

"""Counts: verdicts, yield, and the causes of failures and retests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa

from analytics.quality.analysis import Analysis
from analytics.quality.describing import describe_batches
from station.core.recipe.conditions import OTHER_CHARGE
from station.core.recipe.model import NO_PULSE
from station.core.verdict import Verdict
from station.quality.decisions import require_batch
from station.quality.population import IS_REPEATED, NEWEST_FIRST, SOUND, population
from station.quality.selection import Selection
from station.store.audit import BatchState, batch_state
from station.store.reading import MOVED, SCREEN, STANDING, Record, select_records
from station.store.store import Store


@dataclass(frozen=True)
class Tally:
    """Production cells, by the verdict of their latest sound test. RETEST counts those that have none."""

    cells: int = 0
    tests: int = 0
    passed: int = 0
    failed: int = 0
    retest: int = 0
    ungraded: int = 0
    passed_first: int = 0
    """Passed at the first attempt, with no retest or override, and still pass."""

    @property
    def verdicts(self) -> Mapping[Verdict, int]:
        return dict(zip(Verdict, (self.passed, self.failed, self.retest, self.ungraded), strict=True))

    @property
    def first_pass_yield(self) -> float | None:
        """A share of the cells that have a PASS or a FAIL, or None where there are none."""
        return self._of_graded(self.passed_first)

    @property
    def final_yield(self) -> float | None:
        return self._of_graded(self.passed)

    def _of_graded(self, cells: int) -> float | None:
        return cells / (self.passed + self.failed) if self.passed + self.failed else None


@dataclass(frozen=True, kw_only=True)
class BatchSummary(Tally):
    batch: str
    state: BatchState
    supplier: str | None

    def as_json(self) -> dict[str, Any]:
        return {
            "batch": self.batch,
            "state": self.state.value,
            "supplier": self.supplier,
            "cells": self.cells,
            "tests": self.tests,
            "verdicts": {verdict.value: cells for verdict, cells in self.verdicts.items()},
            "first_pass_yield": self.first_pass_yield,
            "final_yield": self.final_yield,
        }


@dataclass(frozen=True)
class CauseCount:
    verdict: Verdict
    cause: str
    tests: int


# A cell's first verdict skips UNGRADED, so that one graded later under new limits can still pass first time.
# QA's failures are asked for, since another station may have passed the cell without knowing.
# A pulse and a screen are joined as in `deciding_test`.
BY_CELL = f"""
    SELECT batch, cell_id, sum(tests) AS tests,
        CASE WHEN cell_id IN (SELECT cell_id FROM qa_failures) THEN 'FAIL' ELSE coalesce(
            arg_max(standing, (standing = 'FAIL', screen IS NULL, standing = 'PASS')), 'RETEST'
        ) END AS standing,
        CASE WHEN bool_and(earliest = 'PASS') THEN 'PASS' END AS earliest
    FROM (
        SELECT batch, cell_id, {SCREEN} AS screen, count(DISTINCT (station, test_id)) AS tests,
            first(verdict ORDER BY {NEWEST_FIRST}) FILTER ({SOUND}) AS standing,
            last(verdict ORDER BY {NEWEST_FIRST}) FILTER (verdict <> 'UNGRADED') AS earliest
        FROM counted_records WHERE {{}} GROUP BY batch, cell_id, screen
    ) GROUP BY batch, cell_id"""
_COUNTS = """count(*) AS cells, coalesce(sum(tests), 0)::BIGINT AS tests,
    count(*) FILTER (standing = 'PASS') AS passed, count(*) FILTER (standing = 'FAIL') AS failed,
    count(*) FILTER (standing = 'RETEST') AS retest, count(*) FILTER (standing = 'UNGRADED') AS ungraded,
    count(*) FILTER (standing = 'PASS' AND earliest = 'PASS') AS passed_first"""
_OF_BATCH = f"""batch = $1 AND purpose = 'production' AND {STANDING} AND (
    recipe = coalesce($2, recipe) OR source = 'bench' AND (settings = '{NO_PULSE}'
        OR $2 IN (SELECT recipe FROM records WHERE batch = $1 AND settings = '{NO_PULSE}'))
)"""


def batch_summary(store: Store, batch: str, recipe: str | None = None) -> BatchSummary:
    """Under one recipe, joined with its screen or its pulse, or else over all that the batch has met."""
    require_batch(store, batch)
    (counts,) = store.db.rows(f"SELECT {_COUNTS} FROM ({BY_CELL.format(_OF_BATCH)})", batch, recipe)
    supplier = store.db.value("SELECT min(supplier) FROM batches WHERE batch = ?", batch)
    return BatchSummary(**counts, batch=batch, state=batch_state(store, batch), supplier=supplier)


def failed_cells(store: Store, batch: str) -> frozenset[str]:
    return _failed(store, _OF_BATCH, batch, None)


def failed_among(store: Store, cells: Sequence[str]) -> frozenset[str]:
    of_cells = f"cell_id IN (SELECT unnest(?::VARCHAR[])) AND purpose = 'production' AND {STANDING}"
    return _failed(store, of_cells, list(cells)) if cells else frozenset()


def _failed(store: Store, where: str, *parameters: object) -> frozenset[str]:
    query = f"SELECT cell_id FROM ({BY_CELL.format(where)}) WHERE standing = 'FAIL'"
    return frozenset(store.db.arrow(query, *parameters)["cell_id"].to_pylist())


def cells_by_recipe(store: Store, batch: str) -> dict[str, int]:
    rows = store.db.rows(
        "SELECT recipe, count(DISTINCT cell_id) AS cells FROM counted_records "
        "WHERE batch = ? AND purpose = 'production' GROUP BY recipe ORDER BY recipe",
        batch,
    )
    return {row["recipe"]: row["cells"] for row in rows}


def tally_by_batch(store: Store, selection: Selection) -> pd.DataFrame:
    """Indexed by batch, with the fields of `Tally`."""
    where, parameters = selection.where()
    where = f"{where} AND {STANDING}"
    once = "SELECT batch, 1 AS tests, verdict AS standing, verdict AS earliest FROM counted_records"
    return store.db.frame(
        f"SELECT batch, {_COUNTS} FROM ({once} WHERE {where} AND NOT {IS_REPEATED} "
        f"UNION ALL BY NAME {BY_CELL.format(f'{where} AND {IS_REPEATED}')}) GROUP BY batch",
        *parameters,
        *parameters,
        repeated=population(store, selection).repeated,
    ).set_index("batch")


def batch_list(store: Store, selection: Selection, analysis: Analysis, metric: str) -> pd.DataFrame:
    """Newest first, with what `describe_batches` and `Tally` give, and each one's state and supplier."""
    batches = describe_batches(analysis, metric).set_index("batch").drop(columns="cells")[::-1]
    tally = tally_by_batch(store, selection)
    batches = batches.reindex(batches.index.append(tally.index.difference(batches.index))).join(tally)
    known = store.db.frame(
        "SELECT batch, min(supplier) AS supplier, coalesce(min(state), 'open') AS state "
        "FROM batches LEFT JOIN batch_states USING (batch) GROUP BY batch"
    )
    graded = batches["passed"] + batches["failed"]
    yields = {"first_pass_yield": batches["passed_first"] / graded, "final_yield": batches["passed"] / graded}
    return batches.join(known.set_index("batch")).assign(**yields).rename_axis("batch").reset_index()


def total(by_batch: pd.DataFrame) -> Tally:
    return Tally(**{name: int(count) for name, count in by_batch.sum().items()})


def rank_causes(store: Store, selection: Selection, batch: str | None = None) -> list[CauseCount]:
    """Why tests failed or had to be repeated, commonest first. A test counts once for each of its causes."""
    where, parameters = selection.where()
    if batch is not None:
        where, parameters = f"{where} AND batch = ?", [*parameters, batch]
    rows = store.db.rows(
        "SELECT verdict, cause, count(DISTINCT (station, test_id)) AS tests FROM "
        "(SELECT station, test_id, verdict, unnest(causes) AS cause FROM counted_records "
        f"WHERE {where} AND {STANDING} AND verdict IN ('FAIL', 'RETEST')) "
        f"WHERE cause NOT IN ('regraded', '{MOVED}', '{OTHER_CHARGE}') "
        "GROUP BY ALL ORDER BY tests DESC, cause",
        *parameters,
    )
    return [CauseCount(Verdict(row["verdict"]), row["cause"], row["tests"]) for row in rows]


def latest_tests(store: Store, most: int) -> list[Record]:
    """Of any recipe and purpose, newest first, each with its standing result."""
    newest = store.db.arrow(
        "SELECT tested_at, test_id FROM records WHERE kind = 'first' ORDER BY ALL DESC LIMIT ?", most
    )
    if not newest.num_rows:
        return []
    return _standing(store, newest)[:most]


def _standing(store: Store, tests: pa.Table) -> list[Record]:
    clause = (
        f"WHERE tested_at >= ? AND test_id >= ? AND test_id IN (SELECT unnest(?)) AND {STANDING} "
        f"ORDER BY {NEWEST_FIRST}"
    )
    test_ids = tests["test_id"].to_pylist()
    found: dict[tuple[str, int], Record] = {}
    for record in select_records(store, clause, tests["tested_at"][-1].as_py(), min(test_ids), test_ids):
        found.setdefault((record.station, record.test_id), record)
    return list(found.values())

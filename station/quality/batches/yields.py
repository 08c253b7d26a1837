"""Counts: verdicts, yield, and the causes of failures and retests."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa

from analytics.quality.analysis import Analysis
from analytics.quality.describing import describe_batches
from station.core.recipe.conditions import OTHER_CHARGE
from station.core.verdict import Verdict
from station.quality.population import NEWEST_FIRST
from station.quality.selection import Selection
from station.store.audit import BatchState, batch_state
from station.store.batches import stored_batch, supplier_of
from station.store.counts import tally, tally_of_tests
from station.store.dispositions import Among
from station.store.reading import MOVED, STANDING, Record, select_records
from station.store.store import Store


@dataclass(frozen=True)
class Tally:
    """Production cells, by the verdict of their disposition."""

    cells: int = 0
    tests: int = 0
    passed: int = 0
    failed: int = 0
    retest: int = 0
    ungraded: int = 0
    passed_first: int = 0
    """Passed at the first attempt, with no retest or override, and still pass."""
    in_doubt: int = 0
    """Not failed, but with a finding that waits for QA."""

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
            "in_doubt": self.in_doubt,
            "first_pass_yield": self.first_pass_yield,
            "final_yield": self.final_yield,
        }


@dataclass(frozen=True)
class CauseCount:
    verdict: Verdict
    cause: str
    tests: int


def batch_summary(store: Store, label: str) -> BatchSummary:
    batch = stored_batch(store, label)
    counts = tally(store, Among.batches(store, [batch]))
    return BatchSummary(
        **vars(total(counts[counts.index == batch])),
        batch=batch,
        state=batch_state(store, batch),
        supplier=supplier_of(store, batch),
    )


def cells_by_recipe(store: Store, batch: str) -> dict[str, int]:
    rows = store.db.rows(
        "SELECT recipe, count(DISTINCT cell_id) AS cells FROM counted_records "
        "WHERE batch = ? AND purpose = 'production' GROUP BY recipe ORDER BY recipe",
        batch,
    )
    return {row["recipe"]: row["cells"] for row in rows}


def tally_by_batch(store: Store, selection: Selection) -> pd.DataFrame:
    """Indexed by batch, with the fields of `Tally`, for the cells that have a test in the selection."""
    return tally_of_tests(store, *selection.where())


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

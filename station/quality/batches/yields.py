"""Counts: verdicts, yield, and the causes of failures and retests."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from analytics.quality.analysis import Analysis
from analytics.quality.describing import describe_batches
from station.core.verdict import Verdict
from station.store.among import Among
from station.store.audit import BatchState, batch_state
from station.store.batches import stored_batch, supplier_of
from station.store.counts import tally
from station.store.listings.batches import suppliers_and_states
from station.store.statistics.population import tally_by_batch
from station.store.statistics.selection import Selection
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


def batch_summary(store: Store, label: str) -> BatchSummary:
    batch = stored_batch(store, label)
    counts = tally(store, Among.batches(store, [batch]))
    return BatchSummary(
        **vars(total(counts[counts.index == batch])),
        batch=batch,
        state=batch_state(store, batch),
        supplier=supplier_of(store, batch),
    )


def batch_list(store: Store, selection: Selection, analysis: Analysis, metric: str) -> pd.DataFrame:
    """Newest first, with what `describe_batches` and `Tally` give, and each one's state and supplier."""
    batches = describe_batches(analysis, metric).set_index("batch").drop(columns="cells")[::-1]
    tally = tally_by_batch(store, selection)
    batches = batches.reindex(batches.index.append(tally.index.difference(batches.index))).join(tally)
    known = suppliers_and_states(store)
    graded = batches["passed"] + batches["failed"]
    yields = {"first_pass_yield": batches["passed_first"] / graded, "final_yield": batches["passed"] / graded}
    return batches.join(known).assign(**yields).rename_axis("batch").reset_index()


def total(by_batch: pd.DataFrame) -> Tally:
    return Tally(**{name: int(count) for name, count in by_batch.sum().items()})

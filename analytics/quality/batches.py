"""Flagging batches that differ from the rest by more than batches normally do."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analytics.quality.cells import Cells, natural_key
from analytics.quality.ordering import SortedGroups
from analytics.quality.screening import LEAST_BATCHES, LEAST_CELLS, Screening
from analytics.quality.testers import Bias, check_testers, gains


@dataclass(frozen=True)
class BatchFlags:
    """Batches are named by their labels, as they stand in the table."""

    metric: str
    low: list[Any]
    high: list[Any]
    unjudged: list[Any]
    """Not known to be fine: those with too few cells, or all of them where there are too few batches."""
    judged: int
    released: int
    """How many released batches served as a baseline: none, unless there were enough."""
    biases: tuple[Bias, ...]
    """The testers' biases that were taken out first."""

    @cached_property
    def flagged(self) -> list[Any]:
        return sorted([*self.low, *self.high], key=natural_key)

    @property
    def enough_data(self) -> bool:
        return self.judged > 0


def flag_batches(
    table: pd.DataFrame, metric: str = "tau1_s", *, released: Collection[Any] = ()
) -> BatchFlags:
    """`table` has one row a cell, with `batch` and the metric.

    Where it has `channel` or `station`, a tester's bias is taken out first. Where six or more batches are
    `released`, the others are judged against them too.
    """
    cells = Cells(table)
    return flag_cells(cells, metric, check_testers(cells, [metric]).named(metric), released)


def flag_cells(cells: Cells, metric: str, biases: Sequence[Bias], released: Collection[Any]) -> BatchFlags:
    values, codes, labels = cells.values(metric), cells.batch.codes, cells.batch.labels
    if biases:
        values = values / gains(cells, biases)[cells.loads.of_cell]
    if not (finite := np.isfinite(values)).all():
        values, codes = values[finite], codes[finite]
    groups = SortedGroups.of(values, codes, len(labels))

    def named(chosen: Any) -> list[Any]:
        return cells.batch.in_order(np.flatnonzero(chosen))

    if (groups.count >= LEAST_CELLS).sum() < LEAST_BATCHES:
        return BatchFlags(metric, [], [], sorted(labels, key=natural_key), 0, 0, tuple(biases))
    screen = Screening.of_midmeans(groups)
    is_released = cells.batch.among(released) & screen.judged
    flagged = screen.flag(is_released)
    is_high = screen.centre > np.median(screen.centre[screen.judged & ~flagged])
    return BatchFlags(
        metric,
        low=named(flagged & ~is_high),
        high=named(flagged & is_high),
        unjudged=named(~screen.judged),
        judged=int(screen.judged.sum()),
        released=int(is_released.sum()) if is_released.sum() >= LEAST_BATCHES else 0,
        biases=tuple(biases),
    )

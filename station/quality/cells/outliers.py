"""The cells that stand apart from their own batch, by serial."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.arrays import Integers
from analytics.quality.analysis import Analysis
from analytics.quality.cells import natural_key
from analytics.quality.ordering import group_medians

Serials = Callable[[Integers], Sequence[str]]
"""Gives the serials of some rows of an analysis."""


@dataclass(frozen=True)
class OutlierCell:
    """One cell on one metric. The field names are keys of `analyze --json`."""

    cell_id: str
    batch: str
    metric: str
    value: float
    batch_median: float
    """Of the cells that are no outliers. NaN where there are none."""


def outlier_cells(analysis: Analysis, serials: Serials, batch: Any = None) -> list[OutlierCell]:
    """Of every batch, or of one. Ordered by batch and serial."""
    cells, outliers = analysis.cells, analysis.assessment.outliers
    codes, labels = cells.batch.codes, cells.batch.labels
    wanted = outliers.rows if batch is None else outliers.rows & cells.batch.among([batch])[codes]
    rows = np.flatnonzero(wanted)
    if not rows.size:
        return []
    serial_of, found = dict(zip(rows.tolist(), serials(rows), strict=True)), []
    for metric, of_metric in outliers.by_metric.items():
        if (chosen := of_metric[wanted[of_metric]]).size:
            values = cells.values(metric)
            others = np.isfinite(values) & ~outliers.rows
            medians = group_medians(values[others], codes[others], len(labels))
            found += [
                OutlierCell(
                    serial_of[row],
                    str(labels[codes[row]]),
                    metric,
                    _digits(value),
                    _digits(medians[codes[row]]),
                )
                for row, value in zip(chosen.tolist(), values[chosen], strict=True)
            ]
    return sorted(found, key=lambda cell: (natural_key(cell.batch), natural_key(cell.cell_id)))


def _digits(value: float) -> float:
    """A store's values are analysed in single precision."""
    return float(f"{value:.7g}")

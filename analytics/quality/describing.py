"""Small tables that stand for many cells, so that no chart is handed a million points."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Judgement
from analytics.quality.cells import Cells
from analytics.quality.ordering import group_medians, thinned
from analytics.quality.process import control_limits

_BINS = 48


def describe_batches(analysis: Analysis, metric: str) -> pd.DataFrame:
    """One row a batch in the order of testing: its size, centre, spread, assessment and control limits."""
    cells, moments = analysis.cells, analysis.cells.by_batch(metric)
    assessed = [analysis.assessment.batches[label] for label in cells.batch.labels]
    table = pd.DataFrame(
        {
            "batch": cells.batch.labels,
            "cells": moments.count.astype(int),
            "median": group_medians(*cells.measured(metric, cells.batch.codes), moments.count.size),
            "mean": np.where(moments.count > 0, moments.mean, np.nan),
            "sd": moments.sd,
            "judgement": [batch.judgement.value for batch in assessed],
            "cause": [batch.cause and batch.cause.value for batch in assessed],
            "outliers": [batch.outliers for batch in assessed],
        }
    )
    if limits := control_limits(moments, table["judgement"].to_numpy() == Judgement.NORMAL):
        table = table.assign(mean_centre=limits.mean, mean_low=limits.mean_low, mean_high=limits.mean_high)
        table = table.assign(sd_centre=limits.sd, sd_low=limits.sd_low, sd_high=limits.sd_high)
    return table.iloc[cells.batch_order].reset_index(drop=True)


def sample_cells(cells: Cells, metrics: Sequence[str], batches: Collection[Any], most: int) -> pd.DataFrame:
    """Up to so many of these batches' cells: `batch`, `station`, `channel`, `failed` and the metrics."""
    rows = thinned(np.flatnonzero(cells.batch.among(batches)[cells.batch.codes]), most)
    sample = cells.table.iloc[rows][list(metrics)].astype(float).reset_index(drop=True)
    sample["failed"] = cells.table["failed"].to_numpy()[rows] if "failed" in cells.table else False
    for name, factor in (("batch", cells.batch), ("station", cells.station), ("channel", cells.channel)):
        sample[name] = pd.Series([factor.labels[code] for code in factor.codes[rows].tolist()], dtype=object)
    return sample.dropna(subset=list(metrics))


def plotted_range(values: Floats, *also: float) -> tuple[float, float]:
    """Wide enough for nearly all values and for `also`, so that one wild cell does not flatten the rest."""
    values = values[np.isfinite(values)]
    edges = [*(np.quantile(values, [0.01, 0.99]) if values.size else ()), *filter(np.isfinite, also)]
    low, high = min(edges, default=0.0), max(edges, default=1.0)
    margin = 0.08 * (high - low) or 0.05 * abs(high) or 1.0
    return float(low - margin), float(high + margin)


def histogram(cells: Cells, metric: str, batches: Collection[Any], edges: Sequence[float]) -> pd.DataFrame:
    """Bars of `start`, `end`, `cells` and `chosen`, wide enough for `edges`. The end bars hold all beyond."""
    values, codes = cells.measured(metric, cells.batch.codes)
    low, high = plotted_range(thinned(values, 20_000), *edges)
    width = (high - low) / _BINS
    bar = np.clip((values - low) / width, 0, _BINS - 1).astype(np.int64)
    counts = np.bincount(bar + _BINS * cells.batch.among(batches)[codes], minlength=2 * _BINS)
    start = np.tile(low + width * np.arange(_BINS), 2)
    chosen = np.repeat([False, True], _BINS)
    return pd.DataFrame({"start": start, "end": start + width, "cells": counts, "chosen": chosen})

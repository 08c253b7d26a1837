"""A table of cells, coded once so that every check runs in a few passes over plain arrays."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from analytics.arrays import Booleans, Floats, Integers
from analytics.errors import UnusableDataError
from analytics.quality.ordering import slices

Result = TypeVar("Result")
_THREADED_FROM = 50_000
_NUMBER = re.compile(r"(\d{1,18})")


def natural_key(label: Any) -> list[tuple[int, str]]:
    """Sorts 2 before 10, and B2 before B10."""
    parts = _NUMBER.split(str(label))
    return [(int(part) if index % 2 else -1, part) for index, part in enumerate(parts)]


@dataclass(frozen=True, eq=False)
class Factor:
    """A column of labels: row i has `labels[codes[i]]`. A missing label is None."""

    codes: Integers
    labels: Sequence[Any]

    @classmethod
    def from_column(cls, table: pd.DataFrame, column: str) -> "Factor":
        if column not in table:
            return cls(np.zeros(len(table), np.int8), [None])
        codes, found = table[column].factorize()
        labels = found.tolist()
        if (missing := codes < 0).any():
            codes[missing] = len(labels)
            labels.append(None)
        return cls(codes.astype(np.int32), labels)

    def in_order(self, codes: Integers) -> list[Any]:
        """The labels of these codes, as people sort them."""
        return [self.labels[code] for code in codes[np.argsort(self._places[codes])].tolist()]

    @cached_property
    def _places(self) -> Integers:
        return np.argsort(sorted(range(len(self.labels)), key=lambda code: natural_key(self.labels[code])))

    def among(self, labels: Collection[Any]) -> Booleans:
        """By code, not by row."""
        found = np.zeros(len(self.labels), bool)
        found[[self._code_of[label] for label in labels if label in self._code_of]] = True
        return found

    @cached_property
    def _code_of(self) -> dict[Any, int]:
        return {label: code for code, label in enumerate(self.labels)}


@dataclass(frozen=True, eq=False)
class Moments:
    """The count, mean and sum of squared deviations of each of several groups."""

    count: Floats
    mean: Floats
    squares: Floats

    def merged(self, codes: Integers, size: int) -> "Moments":
        """The same, for the larger groups that `codes` puts these in."""
        count = np.bincount(codes, self.count, size).astype(float)
        mean = np.bincount(codes, self.count * self.mean, size) / np.maximum(count, 1)
        squares = self.squares + self.count * (self.mean - mean[codes]) ** 2
        return Moments(count, mean, np.bincount(codes, squares, size).astype(float))

    def pooled(self) -> "Moments":
        return self.merged(np.zeros(self.count.size, int), 1)

    def take(self, chosen: Booleans | Integers) -> "Moments":
        return Moments(self.count[chosen], self.mean[chosen], self.squares[chosen])

    @property
    def sd(self) -> Floats:
        """NaN for a group of one."""
        return np.sqrt(self.squares / np.where(self.count > 1, self.count - 1, np.nan))

    @property
    def within_sd(self) -> float:
        freedom = np.maximum(self.count - 1, 0).sum()
        return float(np.sqrt(self.squares.sum() / freedom)) if freedom else np.nan


@dataclass(frozen=True, eq=False)
class Loads:
    """A load is the cells of one batch on one channel of one station. Codes are those of `Cells`."""

    of_cell: Integers
    batch: Integers
    station: Integers
    channel: Integers


class Cells:
    """One row a cell: `batch`, the metrics and, where known, `channel`, `station` and `tested_at`."""

    def __init__(self, table: pd.DataFrame) -> None:
        if "batch" not in table:
            raise UnusableDataError("The table has no batch column. Add one that names each cell's batch.")
        unlabelled = table["batch"].isna()
        self.table = table[~unlabelled] if unlabelled.any() else table
        self.batch = Factor.from_column(self.table, "batch")
        self.station = Factor.from_column(self.table, "station")
        self.channel = Factor.from_column(self.table, "channel")
        self._by_load: dict[str, Moments] = {}
        self._by_batch: dict[str, Moments] = {}

    def __len__(self) -> int:
        return len(self.table)

    def values(self, metric: str, rows: Integers | None = None) -> Floats:
        """Of every row or of some, with NaN where a cell has none."""
        if metric not in self.table:
            raise UnusableDataError(f"The table has no {metric} column. Name one of its metrics.")
        column = self.table[metric] if rows is None else self.table[metric].iloc[rows]
        if column.dtype in (np.float32, np.float64):
            return np.asarray(column, float)
        try:
            return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
        except (TypeError, ValueError) as error:
            raise UnusableDataError(f"The {metric} column holds text. It must hold numbers.") from error

    def with_values(self, metrics: Iterable[str]) -> tuple[str, ...]:
        return tuple(name for name in metrics if name in self.table and self.table[name].notna().any())

    def measured(self, metric: str, codes: Integers) -> tuple[Floats, Integers]:
        """The finite values, each with its code. Single precision is left so, to save a copy."""
        is_single = metric in self.table and self.table[metric].dtype == np.float32
        values = self.table[metric].to_numpy() if is_single else self.values(metric)
        finite = np.isfinite(values)
        return (values, codes) if finite.all() else (values[finite], codes[finite])

    @cached_property
    def loads(self) -> Loads:
        stations, channels = len(self.station.labels), len(self.channel.labels)
        keys = (self.batch.codes.astype(np.int64) * stations + self.station.codes) * channels
        of_cell, found = pd.factorize(keys + self.channel.codes)
        return Loads(of_cell, found // (stations * channels), found // channels % stations, found % channels)

    def by_metric(self, work: Callable[[str], Result], metrics: Sequence[str]) -> dict[str, Result]:
        """Two at a time where that pays: NumPy frees the interpreter's lock. More would cost memory."""
        if self.loads.of_cell.size < _THREADED_FROM:
            return {metric: work(metric) for metric in metrics}
        with ThreadPoolExecutor(2) as pool:
            return dict(zip(metrics, pool.map(work, metrics), strict=True))

    def by_load(self, metric: str) -> Moments:
        if metric not in self._by_load:
            values, codes = self.measured(metric, self.loads.of_cell)
            size = self.loads.batch.size
            # Squares about a typical value keep their digits where the spread is tiny, as OCV's is.
            origin = float(np.median(values[:101])) if values.size else 0.0
            count, total, squares = np.zeros((3, size))
            for part in slices(values.size):
                offsets = values[part].astype(float) - origin
                count += np.bincount(codes[part], minlength=size)
                total += np.bincount(codes[part], offsets, size)
                squares += np.bincount(codes[part], offsets**2, size)
            mean = total / np.maximum(count, 1)
            squares -= count * mean**2
            self._by_load[metric] = Moments(count, mean + origin, np.maximum(squares, 0) * (count > 1))
        return self._by_load[metric]

    def by_batch(self, metric: str) -> Moments:
        if metric not in self._by_batch:
            self._by_batch[metric] = self.by_load(metric).merged(self.loads.batch, len(self.batch.labels))
        return self._by_batch[metric]

    @cached_property
    def tested_s(self) -> Floats | None:
        """Seconds since 1970 by row, or None unless every cell has a time."""
        times = self.table.get("tested_at")
        if times is None or not pd.api.types.is_datetime64_any_dtype(times) or times.isna().any():
            return None
        return np.asarray(times.to_numpy(dtype="datetime64[us]").view(np.int64) / 1e6)

    @cached_property
    def batch_order(self) -> Integers:
        """Batch codes in the order of their first tests, or else of the table."""
        first_s = np.full(len(self.batch.labels), np.inf)
        if self.tested_s is not None:
            np.minimum.at(first_s, self.batch.codes, self.tested_s)
        return np.argsort(first_s, kind="stable")

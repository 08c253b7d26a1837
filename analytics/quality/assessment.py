"""What is concluded about each batch, over all its metrics together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from enum import StrEnum
from functools import cached_property
from statistics import median, mode
from typing import Any

from analytics.arrays import Booleans, Integers


class Judgement(StrEnum):
    NORMAL = "normal"
    ANOMALOUS = "anomalous"
    EXPLAINED = "explained"
    """It differs as measured, by what its temperature or charge accounts for."""
    NOT_COMPARABLE = "not_comparable"
    """It was tested at a charge or temperature whose effect the other batches don't show."""
    UNJUDGED = "unjudged"
    """It has too few cells, or there are too few batches to be sure of it."""


class Cause(StrEnum):
    OHMIC = "ohmic"
    INTERFACE = "interface"
    DIFFUSION = "diffusion"
    ELECTROLYTE = "electrolyte"
    TEMPERATURE = "temperature"
    CHARGE = "charge"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Deviation:
    """One metric of a batch's typical cell, or of its bad cells, against the normal batches."""

    measured_pct: float
    pct: float
    """With the effects of temperature and charge taken out."""
    normal_pct: float
    """How far a normal batch may lie by chance."""

    @property
    def moved(self) -> bool:
        return abs(self.pct) > self.normal_pct


Pattern = Mapping[str, Deviation]
"""By metric."""


@dataclass(frozen=True)
class BadCells:
    """A batch's cells that lie far out in the same way, more of them than chance puts in one batch."""

    count: int
    metric: str
    high: bool


@dataclass(frozen=True)
class Condition:
    """A batch's temperature in °C or its OCV in V, beside the range of the normal batches'."""

    value: float
    lowest: float
    highest: float


@dataclass(frozen=True)
class BatchAssessment:
    batch: Any
    cells: int
    judgement: Judgement
    cause: Cause | None = None
    pattern: Pattern = field(default_factory=dict)
    """Of its typical cell: the median one, where some stand apart."""
    outliers: int = 0
    """How many cells stand apart from the rest of it, on any metric."""
    shifted: bool = False
    """Whether the batch as a whole stands apart."""
    bad_cells: BadCells | None = None
    bad_cell_pattern: Pattern = field(default_factory=dict)
    temperature: Condition | None = None
    ocv: Condition | None = None

    @property
    def rests_on_bad_cells(self) -> bool:
        return self.bad_cells is not None and not self.shifted

    @property
    def telling_pattern(self) -> Pattern:
        """The one that the judgement rests on."""
        return self.bad_cell_pattern if self.rests_on_bad_cells else self.pattern

    @property
    def lead(self) -> str | None:
        """The metric that moved most, among those that clearly did."""
        if self.bad_cells and not self.shifted:
            return self.bad_cells.metric
        pattern = self.pattern
        if self.judgement in (Judgement.EXPLAINED, Judgement.NOT_COMPARABLE):
            return max(pattern, key=lambda name: abs(pattern[name].measured_pct), default="ocv_v")
        return max(pattern, key=lambda name: (pattern[name].moved, abs(pattern[name].pct)), default=None)


def lead_of(batches: Sequence[BatchAssessment]) -> str | None:
    return mode(batch.lead for batch in batches)


def median_pattern(patterns: Sequence[Pattern]) -> Pattern:
    found: dict[str, list[Deviation]] = {}
    for pattern in patterns:
        for metric, deviation in pattern.items():
            found.setdefault(metric, []).append(deviation)
    return {
        metric: Deviation(*map(median, zip(*map(astuple, deviations), strict=True)))
        for metric, deviations in found.items()
    }


@dataclass(frozen=True, eq=False)
class Outliers:
    """Cells that stand apart from their own batch, as rows of the table."""

    by_metric: Mapping[str, Integers]
    rows: Booleans
    """On any metric."""


@dataclass(frozen=True, eq=False)
class Assessment:
    batches: Mapping[Any, BatchAssessment]
    """By label, as people sort them."""
    outliers: Outliers
    metrics: tuple[str, ...]
    released: int = 0
    """How many released batches served as a baseline: none, unless there were enough."""

    def judged_as(self, *judgements: Judgement) -> list[Any]:
        return [label for label, batch in self.batches.items() if batch.judgement in judgements]

    @cached_property
    def anomalous(self) -> list[Any]:
        """The batches that a station holds."""
        return self.judged_as(Judgement.ANOMALOUS)

    @cached_property
    def unproven(self) -> list[Any]:
        """Those that lie far out, among too few batches to be sure."""
        return [label for label in self.judged_as(Judgement.UNJUDGED) if self.batches[label].pattern]

    def alike(self, batches: Iterable[Any]) -> list[list[BatchAssessment]]:
        """In groups that one sentence can describe, the largest first."""
        groups: dict[object, list[BatchAssessment]] = {}
        for batch in (self.batches[label] for label in batches):
            # Two metrics that moved about equally must not split what is one defect.
            main = next((name for name, each in batch.telling_pattern.items() if each.moved), None)
            side = main and (main, batch.telling_pattern[main].pct > 0, batch.shifted)
            is_anomalous = batch.judgement in (Judgement.ANOMALOUS, Judgement.UNJUDGED)
            groups.setdefault((batch.judgement, batch.cause, is_anomalous and side), []).append(batch)
        return sorted(groups.values(), key=len, reverse=True)

    @cached_property
    def compared(self) -> int:
        return sum(
            bool(batch.pattern) or batch.judgement is Judgement.ANOMALOUS for batch in self.batches.values()
        )

"""What is concluded about each batch, over all its metrics together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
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
    """Of its typical cell."""
    shifted: bool = False
    """Whether the batch as a whole stands apart."""
    bad_cells: BadCells | None = None
    bad_cell_pattern: Pattern = field(default_factory=dict)
    temperature: Condition | None = None
    ocv: Condition | None = None

    @property
    def telling_pattern(self) -> Pattern:
        """The one that the judgement rests on."""
        return self.bad_cell_pattern if self.bad_cells and not self.shifted else self.pattern

    @property
    def lead(self) -> str | None:
        """The metric that moved most, among those that clearly did."""
        pattern = self.telling_pattern
        if self.cause is Cause.CHARGE and self.judgement is Judgement.ANOMALOUS:
            return "ocv_v"
        if self.judgement in (Judgement.EXPLAINED, Judgement.NOT_COMPARABLE):
            return max(pattern, key=lambda name: abs(pattern[name].measured_pct), default=None)
        return max(pattern, key=lambda name: (pattern[name].moved, abs(pattern[name].pct)), default=None)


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
    def compared(self) -> int:
        return len(self.judged_as(Judgement.NORMAL, Judgement.ANOMALOUS, Judgement.EXPLAINED))

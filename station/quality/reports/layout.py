"""The parts of a batch's report, which the HTML and the PDF template both lay out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from station.quality.display.tables import Table

BREACH = " ✕"
"""It ends a table's text that is outside its limit, and the templates then stress that text."""


@dataclass(frozen=True)
class Chart:
    spec: dict[str, Any]
    width: int

    @classmethod
    def of(cls, chart: Any, width: int, height: int = 170) -> "Chart":
        return cls(chart.properties(width=width, height=height).to_dict(validate=False), width)


@dataclass(frozen=True)
class Conclusion:
    text: str
    is_against: bool


@dataclass(frozen=True)
class Section:
    """Its parts are shown in this order."""

    title: str = ""
    sentences: Sequence[str] = ()
    facts: dict[str, str] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    table: Table | None = None
    note: str = ""
    conclusion: Conclusion | None = None
    """It stands before the sentences."""
    pictures: Sequence[str] = ()
    """An SVG, or "", for the last column of each of the table's rows."""
    in_appendix: bool = False

    @property
    def is_empty(self) -> bool:
        return not (self.conclusion or self.sentences or self.facts or self.charts or self.table)


@dataclass(frozen=True)
class Report:
    company: str
    title: str
    batch: str
    simulated: bool
    made: str
    facts: dict[str, str]
    sections: Sequence[Section]


def unless_empty(table: Table) -> Table | None:
    return table if table.rows else None

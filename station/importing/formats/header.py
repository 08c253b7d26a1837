"""Finding a table's row of headings, and joining a row of units to it."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from station.core.errors import InputError
from station.importing.formats.numbers import looks_numeric
from station.importing.formats.sheet import Row, Sheet, filled_width

HEADER_WITHIN_ROWS = 100
_UNIT = re.compile(
    r"[\[(（].*[\])）]|-|%|°?c|℃|[mµμk]?(s|v|a|ah|g|ohms?|ω|Ω|f|hz)|min|h|utc|units?|单位|einheit",
    re.IGNORECASE,
)
_UNIT_SPELLINGS = {"ω": "ohm", "ohms": "ohm", "%": "pct", "°": "", "μ": "u"}
_NAMED_UNIT = re.compile(r"_([muk]?(?:s|v|a|ah|g|ohm|f)|pct|c)$")


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    known: int
    """How many of its headings the caller knows."""

    @property
    def written(self) -> Row:
        row = self.sheet.head[self.row]
        return row[: filled_width(row)]

    @property
    def first_row(self) -> int:
        below = self.sheet.head[self.row + 1 : self.row + 2]
        return self.row + 1 + any(map(_is_unit_row, below))

    def headings(self) -> list[str]:
        """With their units, where those have a row of their own."""
        headings = list(self.written)
        units = self.sheet.head[self.row + 1] if self.first_row > self.row + 1 else ()
        for index, (heading, cell) in enumerate(zip(self.written, units, strict=False)):
            unit, named = column_name(cell), _NAMED_UNIT.search(column_name(heading))
            if not heading or not _NAMED_UNIT.fullmatch(f"_{unit}"):
                continue
            if named and named[1] != unit:
                raise InputError(
                    f"{self.sheet.label}, line {self.row + 2}: the unit {cell} contradicts the column's "
                    f"name, {column_name(heading)}. Correct one of them."
                )
            headings[index] = heading if named else f"{heading} ({cell.strip('[]()（）')})"
        return headings


def column_name(cell: str) -> str:
    """`R pulse (Ω)` and `r_pulse_ohm` are one name."""
    name = unicodedata.normalize("NFKC", cell).lower().replace("τ", "tau")
    for spelling, plain in _UNIT_SPELLINGS.items():
        name = name.replace(spelling, plain)
    return re.sub(r"[\s_\-/()\[\]]+", "_", name).strip("_#")


def likeliest_header(sheet: Sheet, count_known: Callable[[Row], int]) -> Header | None:
    """Titles, export details and group names may stand above it."""
    candidates = [
        Header(sheet, index, known)
        for index, row in enumerate(sheet.head[:HEADER_WITHIN_ROWS])
        if any(row) and ((known := count_known(row)) or not any(map(looks_numeric, row)))
    ]
    # A row of units tells quantities too, but says less than the names above it.
    named = [each for each in candidates if not _is_unit_row(each.written)] or candidates
    return max(named, key=lambda found: (found.known, len(set(found.written) - {""})), default=None)


def _is_unit_row(row: Row) -> bool:
    """Cell A of batch C is no row of units."""
    filled = [cell for cell in row if cell]
    are_labels = not filled or (bool(row[0]) and all(re.fullmatch("[A-Z]", cell) for cell in filled))
    return all(map(_UNIT.fullmatch, filled)) and not are_labels

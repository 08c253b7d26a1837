"""Finding a table's row of headings, and joining a row of units to it."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace

from station.core.errors import InputError
from station.importing.formats.numbers import looks_numeric
from station.importing.formats.sheet import Row, Sheet, filled_width

HEADER_WITHIN_ROWS = 100
GROUP_MARK = " › "
POWER_OF_TEN = r"(?:0[.,]0*1|1/10+|10+|1e[-+]?\d+|10\^-?\d+)"
# The heading's reader decides on these, so they must not be lost on the way.
_OTHER_UNIT = re.compile(
    rf"[x×*] ?{POWER_OF_TEN} ?[^\W\d_]{{0,4}}|{POWER_OF_TEN} ?[mµμk]?(v|ah?|g|ohms?|ω)"
    r"|[cmµμu]m|in(ch(es)?)?|lbs?|oz|[mk]?wh|[毫微千]?(伏特?|欧姆?|安时|克)",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[\[(（].*[\])）]|-|%|(°|deg ?)?[cf]|[℃℉k]|[摄华]氏度|[mµμk]?(s|v|a|ah|g|ohms?|ω|Ω|f|hz)|min|h|utc"
    rf"|units?|单位|einheit|{_OTHER_UNIT.pattern}",
    re.IGNORECASE,
)
_UNIT_SPELLINGS = {"ω": "ohm", "ohms": "ohm", "%": "pct", "°": "", "μ": "u", "摄氏度": " c", "华氏度": " f"}
_NAMED_UNIT = re.compile(r"_([muk]?(?:s|v|a|ah|g|ohm|f)|pct|c|k)$")


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    known: int
    """How many of its headings the caller knows."""

    @property
    def written(self) -> Row:
        """As wide as its sub-headings, if it has any."""
        row = self.sheet.head[self.row]
        width = max(filled_width(row), filled_width(self.subheadings))
        return [*row, *[""] * width][:width]

    @property
    def subheadings(self) -> Row:
        """Such as Min, Max and Actual under one merged `Voltage (V)`."""
        row, *below = self.sheet.head[self.row : self.row + 2]
        return below[0] if below and _are_groups(row, below[0]) else ()

    @property
    def first_row(self) -> int:
        last = self.row + bool(self.subheadings)
        return last + 1 + any(map(is_unit_row, self.sheet.head[last + 1 : last + 2]))

    def headings(self) -> list[str]:
        """With their sub-headings and units, where those have rows of their own."""
        headings, group = list(self.written), ""
        for index, sub in enumerate(self.subheadings[: len(headings)]):
            group = headings[index] or (group if sub else "")
            headings[index] = GROUP_MARK.join(filter(None, (group, sub)))
        has_units = self.first_row > self.row + 1 + bool(self.subheadings)
        units = self.sheet.head[self.first_row - 1] if has_units else ()
        for index, (heading, cell) in enumerate(zip(list(headings), units, strict=False)):
            unit, named = column_name(cell), _NAMED_UNIT.search(column_name(heading))
            if not heading:
                continue
            if _OTHER_UNIT.fullmatch(cell.strip("[]()（）")):
                named = None
            elif not _NAMED_UNIT.fullmatch(f"_{unit}"):
                continue
            if named and named[1] != unit:
                raise InputError(
                    f"{self.sheet.label}, line {self.first_row}: the unit {cell} contradicts the column's "
                    f"name, {column_name(heading)}. Correct one of them."
                )
            headings[index] = heading if named else f"{heading} ({cell.strip('[]()（）')})"
        return headings


def column_name(cell: str) -> str:
    """`R pulse (Ω)` and `r_pulse_ohm` are one name."""
    name = unicodedata.normalize("NFKC", cell).lower().replace("τ", "tau")
    for spelling, plain in _UNIT_SPELLINGS.items():
        name = name.replace(spelling, plain)
    name = re.sub(r"[\s_\-/()\[\]]+", "_", name).strip("_#")
    return re.sub(r"(^|_)(?:deg|grad)_?([cf])$", r"\1\2", name)


def likeliest_header(sheet: Sheet, count_known: Callable[[Row], int]) -> Header | None:
    """Titles, export details and group names may stand above it."""
    candidates = [
        Header(sheet, index, known)
        for index, row in enumerate(sheet.head[:HEADER_WITHIN_ROWS])
        if any(row) and ((known := count_known(row)) or not any(map(looks_numeric, row)))
    ]
    # A row of units tells quantities too, but says less than the names above it.
    named = [each for each in candidates if not is_unit_row(each.written)] or candidates
    best = max(named, key=lambda found: (found.known, len(set(found.written) - {""})), default=None)
    if (
        best
        and best.row
        and not best.subheadings
        and _are_groups(sheet.head[best.row - 1], own := sheet.head[best.row])
    ):
        filled = [cell for cell in own if cell]
        if len(set(filled)) < max(len(filled), filled_width(own) - _indent(sheet.head[best.row - 1])):
            return replace(best, row=best.row - 1)  # It needs them to tell its columns apart.
    return best


def _are_groups(row: Row, below: Row) -> bool:
    """Whether the row has a heading that spans several in the row below."""
    cells = [cell for cell in below if cell]
    if sum(map(bool, row)) < 2 or any(map(looks_numeric, cells)) or is_unit_row(below):
        return False
    above = [*row, *[""] * len(below)]
    spans = any(
        below[at - 1] and below[at] and above[at - 1] and not above[at] for at in range(1, len(below))
    )
    return spans and not any(re.search(r"\d{3}|[:：]", cell) for cell in (*cells, *row))


def _indent(row: Row) -> int:
    return next((index for index, cell in enumerate(row) if cell), 0)


def is_unit_row(row: Row) -> bool:
    """Cell A of batch C is no row of units."""
    filled = [cell for cell in row if cell]
    are_labels = not filled or (bool(row[0]) and all(re.fullmatch("[A-Z]", cell) for cell in filled))
    return all(map(_UNIT.fullmatch, filled)) and not are_labels

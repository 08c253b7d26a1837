"""Numbers as people and spreadsheets spell them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans, Floats

DecimalMark = Literal[".", ","] | None

_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_NUMERIC = re.compile(r"\s*[+\-−(]?(\d[\d.,']*|[.,]\d+)([eE][+-]?\d+)?[)-]?\s*")
MISSING = r"(?i)^(|-+|–|—|n/?a|#n/a|nan|nat|null|none)$"
_GROUP = r"[1-9]\d{0,2}"
_EITHER_WAY = {mark: rf"^[+-]?{_GROUP}\{mark}\d{{3}}$" for mark in ".,"}
_HAS_DECIMALS = {mark: re.compile(rf"[+\-−]?[\d.,' ]*\{mark}\d+([eE][+-]?\d+)?") for mark in ".,"}
_RESPELLINGS = (
    (r"[−–]", "-"),
    (r"^\((.*)\)$", r"-\1"),
    (r"^([^-].*)-$", r"-\1"),
)


@dataclass(frozen=True)
class Parsed:
    values: Floats
    """NaN where the cell is empty or unreadable."""
    unreadable: Booleans


def looks_numeric(cell: str) -> bool:
    return len(cell) < 64 and _NUMERIC.fullmatch(cell) is not None


def decimal_mark(cells: Iterable[str]) -> DecimalMark:
    """The mark that these cells prove. 1,234 proves nothing, and neither do cells that disagree."""
    proven = {
        mark
        for cell in cells
        for mark in ".,"
        if cell.count(mark) == 1
        and len(cell) < 64
        and _HAS_DECIMALS[mark].fullmatch(cell)
        and not re.match(_EITHER_WAY[mark], cell.replace("−", "-"))
    }
    return "." if proven == {"."} else "," if proven == {","} else None


def parse_numbers(cells: pa.Array, mark: DecimalMark) -> Parsed:
    """A cell such as 1,234 is unreadable unless `mark` is a comma, and 1.234 is unreadable if it is."""
    values = _as_they_stand(cells, mark)
    if values is not None:
        return _finite(values, np.zeros(values.size, dtype=bool))
    text = pc.utf8_trim_whitespace(cells).fill_null("")
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.utf8_normalize(text, "NFKC")
    missing = matches(text, MISSING)
    for pattern, replacement in _RESPELLINGS:
        text = pc.replace_substring_regex(text, pattern, replacement)
    ambiguous = matches(text, _EITHER_WAY["." if mark == "," else ","])
    for grouping, point in ((",", r"\."), (r"\.", ","), ("[ '’]", "[.,]")):
        groups = rf"^[+-]?{_GROUP}({grouping}\d{{3}})"
        sure = (
            rf"{groups}+({point}\d+)?$"
            if " " in grouping
            else rf"{groups}(({grouping}\d{{3}})+|({grouping}\d{{3}})*{point}\d+)$"
        )
        text = pc.if_else(matches(text, sure), pc.replace_substring_regex(text, grouping, ""), text)
    text = pc.replace_substring(text, ",", ".")
    readable = matches(text, _PLAIN) & ~ambiguous
    values = pc.if_else(readable, text, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return _finite(values, ~readable & ~missing)


def why_not_a_number(cell: str) -> str:
    """The cause and the mend, to follow the cell in a message."""
    if any(re.match(pattern, cell.strip()) for pattern in _EITHER_WAY.values()):
        return "could have decimals or thousands. Use one decimal mark throughout, and no thousands separator"
    return "is not a number. Write a plain number, with no unit, or leave the cell empty"


def _as_they_stand(cells: pa.Array, mark: DecimalMark) -> Floats | None:
    """The fast way, for a column with nothing odd in it."""
    if pa.types.is_string(cells.type):
        if mark == ",":
            if pc.any(pc.match_substring(cells, ".")).as_py():
                return None
            cells = pc.replace_substring(cells, ",", ".")
        if len(cells) and (cells[0].as_py() or "").startswith(" "):
            cells = pc.ascii_trim_whitespace(cells)
    with suppress(pa.ArrowInvalid):
        cells[:20].cast(pa.float64(), safe=False)  # A cast that fails is slow, so try a few first.
        return np.asarray(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    return None


def _finite(values: Floats, unreadable: Booleans) -> Parsed:
    infinite = np.isinf(values)
    return Parsed(np.where(infinite, np.nan, values) if infinite.any() else values, unreadable | infinite)


def matches(text: pa.Array, pattern: str) -> Booleans:
    return np.asarray(pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False))

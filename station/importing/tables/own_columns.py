"""The columns of the characteristics that users define: which they are, and what their cells say.

A column is known by its heading before any row's cell type is. So its cells are kept as they were written,
and each is then read by the specification of its own batch.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from station.core.specification import Characteristic
from station.core.specification.units import is_a_unit
from station.core.specification.words import BRACKETED, heads
from station.importing.formats.header import GROUP_MARK
from station.importing.formats.numbers import DecimalMark, decimal_mark, parse_numbers
from station.importing.tables import judging_words as words
from station.importing.tables.vocabulary import Meaning

_RANK = 2
_WITH_A_UNIT = re.compile(r"([+\-−]?[\d.,]*\d(?:[eE][+-]?\d+)?)\s*([^\d.,\s]\D*)")
_BETWEEN_DEFECTS = re.compile(r"[|,;/+&、，；\n]")
_BETWEEN_UNITS = "\t"


@dataclass(frozen=True)
class Entry:
    """One filled cell of such a column."""

    heading: str
    text: str
    number: float
    """NaN where the text is none."""
    units: tuple[str, ...]
    """Every unit that the table states for it."""

    @property
    def quote(self) -> str:
        return f"{self.heading}: {self.text}"[:80]


def key_of(name: str) -> str:
    """Gives the name of a characteristic's column among the rows. It is like no other column's."""
    return f"<{name}>"


def name_in(key: str) -> str | None:
    """Gives the characteristic that a column of the rows holds, if it holds one."""
    return key[1:-1] if key.startswith("<") and key.endswith(">") else None


def units_in(meaning: Meaning) -> tuple[str, ...]:
    return tuple(meaning.unit.split(_BETWEEN_UNITS)) if meaning.unit else ()


def own_meaning(heading: str, own: Sequence[Characteristic]) -> Meaning | None:
    """For a heading that is a characteristic's name or label, with or without a unit."""
    if not own:
        return None
    text, of_group = split_heading(heading)
    found = [
        (length, _meaning(each.name, [*of_group, *units]))
        for each in own
        for length, units in heads(text, each)
    ]
    return max(found, key=lambda each: each[0])[1] if found else None


def split_heading(heading: str) -> tuple[str, list[str]]:
    """Gives the column's own heading, and the units in that of its group."""
    group, _, text = " ".join(unicodedata.normalize("NFKC", heading).split()).rpartition(GROUP_MARK)
    return text, BRACKETED.findall(group)


def under_heading(meaning: Meaning, heading: str) -> Meaning:
    """A column that the user names with no unit has that of its heading, as in `Ø (inch)`."""
    text = unicodedata.normalize("NFKC", heading)
    *before, last = re.split(r"[\s_/,]+", BRACKETED.sub("", text).strip())
    units = [*BRACKETED.findall(text), *[last] * bool(before and is_a_unit(last))]
    return meaning if meaning.unit else _meaning(name_in(meaning.name) or "", units)


def _meaning(name: str, units: Sequence[str]) -> Meaning:
    stated = (re.sub(r"(?i)^in (?=\S)", "", unit.strip()) for unit in units)
    return Meaning(key_of(name), _BETWEEN_UNITS.join(filter(None, stated)) or None, _RANK)


def entries_of(cells: pa.Array, heading: str, units: Sequence[str], mark: DecimalMark) -> list[Entry | None]:
    """`mark` is the table's decimal mark, for a column that does not show its own."""
    is_text = pa.types.is_string(cells.type)
    cells = cells.cast(pa.string())
    texts = pc.unique(cells.drop_null()).to_pylist()
    parts = [found.groups() if (found := _WITH_A_UNIT.fullmatch(text)) else (text,) for text in texts]
    figures = [each[0] for each in parts]
    numbers = parse_numbers(
        pa.array(figures, pa.string()), (decimal_mark(figures) or mark) if is_text else "."
    )
    entries = {
        text: Entry(heading, text, float(number), (*units, *each[1:]) if math.isfinite(number) else ())
        for text, each, number in zip(texts, parts, numbers.values, strict=True)
    }
    return [entries.get(text) for text in cells.to_pylist()]


def defects_in(text: str, attribute: Characteristic) -> tuple[str, ...] | None:
    """Gives no defects where the text says that the cell is fine, and None where it says neither."""
    plain = unicodedata.normalize("NFKC", text)
    if whole := attribute.defect_named(text) or attribute.defect_named(plain):
        return (whole,)
    if words.says_fine(plain):
        return ()
    # A defect's own name may hold any of the other marks.
    pieces = (
        [piece] if attribute.defect_named(piece) else _BETWEEN_DEFECTS.split(piece)
        for piece in text.split(";")
    )
    parts = [part.strip() for each in pieces for part in each if part.strip()]
    named = [attribute.defect_named(part) for part in parts]
    if any(named) and not any(map(words.says_fine, parts)) and not words.denies(text):
        return tuple(dict.fromkeys(defect or part for defect, part in zip(named, parts, strict=True)))
    return (text,) if words.is_only_against(plain) else None

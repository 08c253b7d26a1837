"""Which column of a table is which quantity, and in which unit: by its heading, or as the user says."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pyarrow as pa

from analytics.metrics import METRICS
from station.core.advice import option
from station.core.errors import InputError
from station.core.specification import Characteristic
from station.importing.formats.header import GROUP_MARK, Header, column_name, likeliest_header
from station.importing.formats.numbers import looks_numeric
from station.importing.formats.sheet import Block, Row, Sheet, filled_width
from station.importing.formats.summaries import is_summary
from station.importing.tables.codes import is_a_code
from station.importing.tables.judging_words import is_against
from station.importing.tables.own_columns import name_in, own_meaning, under_heading
from station.importing.tables.vocabulary import (
    TESTED_AT,
    TIME_OF_DAY,
    Meaning,
    is_german,
    meaning_of,
    units_of,
)

LEAVE_OUT = "-"
_EXAMPLE = '"cell_id=Barcode,batch=2,acir_mohm=IR"'
_NEXT_ENTRY = re.compile(r",(?=\s*[\w%°/-]+\s*=)")
_WIDEST_HEADER = 200


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    meaning: Meaning | None
    is_stated: bool = False
    rivals: tuple[str, ...] = ()
    """The headings of the columns that could have been this quantity too."""

    @property
    def title(self) -> str:
        return " ".join(self.heading.split()) or f"column {self.index + 1}"

    @property
    def is_ours(self) -> bool:
        """Named as PulseQC names it, by its heading or by the user."""
        return self.is_stated or (self.meaning is not None and self.meaning.rank < 2)

    def could_be_headed(self, heading: str) -> bool:
        """Without a change of quantity, unit or conditions."""
        own, other = self.meaning, meaning_of(heading)
        if own is None or other is None or other.name != own.name:
            return False
        figures = re.findall(r"\d+", heading)
        return other.unit in (None, own.unit) and figures in ([], re.findall(r"\d+", self.heading))


@dataclass(frozen=True)
class Stated:
    """The entries of --columns. Each gives a column, by its heading or number, a meaning or none."""

    entries: Sequence[tuple[Meaning | None, str]] = ()
    characteristics: Sequence[Characteristic] = ()
    """Those of each cell type that the table may hold."""
    keeps_unread: bool = False
    """Whether the readings that failed, such as OL, get columns that quote them."""

    @cached_property
    def own(self) -> list[Characteristic]:
        return [each for each in self.characteristics if not each.is_built_in]

    def meaning_of(self, heading: str) -> Meaning | None:
        """A user's name goes before other people's words for a metric, but not before PulseQC's own."""
        known = meaning_of(heading)
        return known if known and known.rank == 0 else own_meaning(heading, self.own) or known

    @classmethod
    def parse(cls, text: str | None, characteristics: Sequence[Characteristic] = ()) -> "Stated":
        names = cls((), characteristics)
        entries: list[tuple[Meaning | None, str]] = []
        for position, entry in enumerate(_entries(text), 1):
            name, _, place = (part.strip() for part in entry.partition("="))
            meaning = None if name == LEAVE_OUT else names.meaning_of(name)
            if meaning is None and name != LEAVE_OUT:
                raise InputError(
                    f"{option('--columns')}: {name!r} is no column of a table. "
                    f"Write it as in {option('--columns', _EXAMPLE)}."
                )
            if meaning and any(other and other.name == meaning.name for other, _ in entries):
                raise InputError(f"{option('--columns')} names {meaning.name} twice. Name it once.")
            entries.append((meaning, place or str(position)))
        return cls(entries, characteristics)


def _entries(text: str | None) -> list[str]:
    """A heading may hold a comma."""
    return [] if not text else _NEXT_ENTRY.split(text) if "=" in text else text.split(",")


def names_of_entries(text: str | None) -> list[str]:
    return [entry.partition("=")[0].strip() for entry in _entries(text)]


def find_header(sheet: Sheet, stated: Stated) -> Header | None:
    places = {column_name(place) for _, place in stated.entries if not place.isdecimal()}

    def count_known(row: Row) -> int:
        cells = [cell for cell in row[:_WIDEST_HEADER] if cell and not looks_numeric(cell)]
        names = {meaning.name for meaning in map(stated.meaning_of, cells) if meaning}
        return len(names) + len(places and places.intersection(map(column_name, cells)))

    header = likeliest_header(sheet, count_known)
    is_narrow = header and not header.known and 2 * len(header.written) <= max(map(filled_width, sheet.head))
    if stated.entries and not places and (header is None or is_narrow or _is_a_row_like_the_next(header)):
        return Header(_with_headings(sheet), 0, 0)
    return header


def _is_a_row_like_the_next(header: Header) -> bool:
    """As the first of a bare list of serials is: only its digits differ."""
    rows = (header.written, *header.sheet.head[header.first_row :][:1])
    shapes = [re.sub(r"\d+", "0", "|".join(row)) for row in rows]
    return not header.known and len(shapes) == 2 and shapes[0] == shapes[1]


def _with_headings(sheet: Sheet) -> Sheet:
    """For a table that has none."""

    def blocks(first_row: int, wanted: Sequence[int]) -> Iterator[Block]:
        return sheet.blocks(first_row - 1, wanted)

    headings = [f"column {index + 1}" for index in range(max(map(len, sheet.head)))]
    return replace(sheet, head=[headings, *sheet.head], blocks=blocks)


def columns_of(header: Header, stated: Stated) -> list[Column]:
    """At most one has each meaning."""
    headings, rows = header.headings(), header.sheet.head[header.first_row :]
    columns = [
        Column(index, heading, _meaning_under(heading, stated)) for index, heading in enumerate(headings)
    ]
    columns = [_checked(column, headings, _cells(rows, column.index)) for column in columns]
    for meaning, place in stated.entries:
        if place != LEAVE_OUT:
            index = _index_of(place, header, headings)
            if columns[index].is_stated:
                raise InputError(
                    f"{option('--columns')} gives two quantities the same column. Give each its own."
                )
            columns[index] = Column(index, headings[index], _with_own_unit(meaning, headings[index]), True)
    unwanted = {meaning.name for meaning, place in stated.entries if meaning and place == LEAVE_OUT}
    chosen = [replace(column, meaning=None) for column in columns]
    for name in {column.meaning.name for column in columns if column.meaning} - unwanted:
        rivals = [column for column in columns if column.meaning and column.meaning.name == name]
        best, *others = sorted(rivals, key=lambda column: _preference(column, rows))
        twin = next((each for each in others if column_name(each.heading) == column_name(best.heading)), None)
        if twin and not best.is_stated and (best.is_ours or name in (*METRICS, "cell_id")):
            raise InputError(
                f"{header.sheet.label} has two columns named {best.title} ({best.index + 1} and "
                f"{twin.index + 1}). Put blocks of cells under one another, or rename or remove one."
            )
        if others and name_in(name) and not best.is_stated:
            raise InputError(
                f"{header.sheet.label} has two columns of {name_in(name)}: {best.title} and "
                f"{others[0].title}. Rename or remove one, or choose the one to read."
            )
        chosen[best.index] = replace(
            best, rivals=() if best.is_ours else tuple(each.title for each in others)
        )
    return chosen


def metrics_among(columns: Sequence[Column]) -> set[str]:
    """Gives the names of the columns of readings, the users' own too."""
    names = (column.meaning.name for column in columns if column.meaning)
    return {name for name in names if name in METRICS or name_in(name)}


def _meaning_under(heading: str, stated: Stated) -> Meaning | None:
    """A group such as `After` adds nothing to its sub-heading, but one such as `Limits` undoes it."""
    group, mark, own = heading.partition(GROUP_MARK)
    if mark and is_summary(pa.array([group]))[0]:
        return meaning_of(heading)
    if (meaning := stated.meaning_of(heading)) or not mark:
        return meaning
    meaning = meaning_of(own)
    return meaning and replace(meaning, rank=max(meaning.rank, 2))


def _cells(rows: Sequence[Row], index: int) -> list[str]:
    return [row[index] for row in rows[:100] if index < len(row) and row[index]]


def _checked(column: Column, headings: Sequence[str], cells: Sequence[str]) -> Column:
    """Some headings mean what they seem to only if their cells agree."""
    meaning = column.meaning
    if meaning is None or column.is_ours:
        return column
    if meaning.name == "batch" and meaning.doubt:
        are_codes = all(re.search(r"\d", cell) and not looks_numeric(cell.rstrip("%")) for cell in cells[:5])
        return column if are_codes or any(map(is_german, headings)) else replace(column, meaning=None)
    if meaning.name == TIME_OF_DAY and any(re.search(r"\d[-/.年]\d+[-/.月]\d", cell) for cell in cells[:5]):
        return replace(column, meaning=replace(meaning, name=TESTED_AT))
    if units_of(meaning.name) and cells and not any(re.search(r"\d", cell) for cell in cells):
        # Those are judgements, such as OK under `OCV`, unless the meter was over range for each cell.
        is_unread = meaning.unit and all(is_a_code(cell) and not is_against(cell) for cell in cells)
        return column if is_unread else replace(column, meaning=None)
    return column


def _preference(column: Column, rows: Sequence[Row]) -> tuple[bool, bool, bool, int, int, int]:
    """Of OCV1 and OCV2 the later one, which is the nearer to delivery. Of temperatures, the room's."""
    assert column.meaning
    is_a_reading = bool(units_of(column.meaning.name))
    order = (
        -column.index if is_a_reading and re.search(rf"\d\b|{GROUP_MARK}", column.heading) else column.index
    )
    is_empty, lacks_unit = not _cells(rows, column.index), is_a_reading and not column.meaning.unit
    stated_c = re.search(r"(-?\d+) ?(?:± ?\d ?)?(?:°C|℃)", column.heading.replace("−", "-"))
    off_c = abs(int(stated_c[1]) - 25) if stated_c else 0
    return (
        not column.is_stated,
        is_empty and not column.is_ours,
        lacks_unit,
        off_c,
        column.meaning.rank,
        order,
    )


def _index_of(place: str, header: Header, headings: Sequence[str]) -> int:
    if place.isdecimal() and len(place) < 6 and 1 <= int(place) <= len(headings):
        return int(place) - 1
    for row in (header.written, headings):
        if column_name(place) in (names := [column_name(cell) for cell in row]):
            return names.index(column_name(place))
    listed = ", ".join(f"{index + 1} {heading}" for index, heading in enumerate(headings[:20]) if heading)
    raise InputError(
        f"{header.sheet.label} has no column {place}. It has {listed[:300]}. Correct {option('--columns')}."
    )


def _with_own_unit(meaning: Meaning | None, heading: str) -> Meaning | None:
    """`dcir=IR (mΩ)` is in mΩ."""
    if meaning is None:
        return None
    if name_in(meaning.name):
        return under_heading(meaning, heading)
    last = column_name(heading).rpartition("_")[2]
    return replace(meaning, unit=meaning.unit or (last if last in units_of(meaning.name) else None), doubt="")

"""Finding a log's header, and the columns that matter."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from station.core.advice import option
from station.core.errors import InputError
from station.core.notes import Note
from station.importing.formats.numbers import DecimalMark, decimal_mark, looks_numeric
from station.importing.formats.sheet import Row, Sheet, filled_width
from station.importing.logs.choosing import (
    CLOCKS,
    Candidates,
    by_member,
    candidates_in,
    cells_in,
    lacking,
    notes_on_choices,
)
from station.importing.logs.vocabulary import NEVER_RANK, Meaning, Role, Unit, is_unit, meaning_of

_EXAMPLE = "time_s=1,current_a=2,voltage_v=3"
_STAMP = re.compile(r"\d:\d\d")
_WORKING_ELECTRODE = re.compile(r"\W*ewe\W*m?v?\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    unit: Unit | None
    mark: DecimalMark


@dataclass(frozen=True)
class Layout:
    first_row: int
    columns: Mapping[Role, Column]
    header: Row
    layered: bool
    """Rows that sum up a step or a cycle stand between the samples, further to the left."""
    beyond: int | None
    """The column past the header's last. A value in it means that the row's cells have shifted."""
    other_clocks: Sequence[Column]
    member: str
    """The cell that these columns are of, where the header has columns for several."""
    notes: Sequence[Note]
    """On each choice between columns."""
    stated_units: Collection[Role] = ()
    """Where the user's word overrules the heading's."""

    @property
    def clock(self) -> Role:
        return next(role for role in CLOCKS if role in self.columns)


def find_layouts(sheet: Sheet, columns: str | None) -> list[Layout]:
    """One for each cell that has columns of its own. `columns`, the user's word, overrules any header."""
    if columns:
        return [_stated_layout(sheet, columns)]
    missing = lacking({})
    for index, row in enumerate(sheet.head):
        if _is_data(row):
            continue
        names, first_row = _with_units(sheet.head, index)
        found = candidates_in(names, sheet.head[first_row:])
        if lacking(found):
            missing = min(missing, lacking(found), key=len)
        elif _samples_follow(sheet.head[first_row:], found[Role.VOLTAGE][0][0]):
            return [_layout(sheet, first_row, names, own, member) for member, own in by_member(found).items()]
    cause = (
        f"has no {' or '.join(missing)} column that PulseQC knows"
        if len(missing) < 3
        else "has no header that names time, current and voltage"
    )
    raise InputError(
        f"{sheet.label} {cause}. If it is a cycler's log, say which column is which, "
        f"as in {option('--columns', _EXAMPLE)}; "
        f"if a table of results, as in {option('--columns', 'cell_id=1,ocv_v=2')}."
        f"{_first_rows(sheet)}"
    )


def _is_data(row: Row) -> bool:
    return sum(looks_numeric(cell) or bool(_STAMP.search(cell)) for cell in row) >= 3


def _samples_follow(rows: Sequence[Row], voltage_index: int) -> bool:
    """A test's description may name the same quantities as a header does."""
    data = [row for row in rows[:50] if _is_data(row)]
    return not data or any(len(row) > voltage_index for row in data)


def _with_units(head: Sequence[Row], index: int) -> tuple[Row, int]:
    """The names, joined to their units if those have a row of their own, and the row after them."""
    names = head[index]
    below = head[index + 1] if index + 1 < len(head) else ()
    if any(map(looks_numeric, below)) or not any(map(is_unit, below)):
        return names, index + 1
    joined = []
    for name, unit in zip(names, [*below, *[""] * len(names)], strict=False):
        meaning = meaning_of(name)
        has_unit = meaning is not None and meaning.unit is not None and len(name) > 1
        joined.append(
            name if has_unit or not name or ":" in unit or not unit.strip("-[]()") else f"{name} {unit}"
        )
    return joined, index + 2


def _layout(sheet: Sheet, first_row: int, names: Row, found: Candidates, member: str = "") -> Layout:
    for role in (Role.CURRENT, Role.VOLTAGE):
        best = [entry for entry in found[role] if entry[1].rank == found[role][0][1].rank]
        # One reading in two units is no conflict.
        if len({meaning.unit for _, meaning in best}) < len(best):
            rivals = " and ".join(f"{index + 1} ({names[index]})" for index, _ in best[:4])
            raise InputError(
                f"{sheet.label}: the {role} could be in columns {rivals}. "
                f"Say which, as in {option('--columns', _EXAMPLE)}."
            )
    rows = sheet.head[first_row:]
    usual_mark = decimal_mark(cell for row in rows[:200] for cell in row)

    def column(index: int, meaning: Meaning) -> Column:
        name = names[index] if index < len(names) and names[index] else f"column {index + 1}"
        return Column(index, name, meaning.unit, decimal_mark(cells_in(rows, index)) or usual_mark)

    columns = {
        role: column(*entries[0]) for role, entries in found.items() if entries[0][1].rank < NEVER_RANK
    }
    notes = list(notes_on_choices(found, names))
    voltage, counter = columns[Role.VOLTAGE], columns.pop(Role.COUNTER, None)
    if counter and _WORKING_ELECTRODE.fullmatch(voltage.name):
        columns[Role.COUNTER] = counter
        text = f"The voltage is the whole cell's: {voltage.name} less {counter.name}."
        notes.append(Note("voltage_from_electrodes", text))
    if charge := columns.get(Role.CHARGE_CURRENT):
        text = f"The current is {charge.name} less {columns[Role.CURRENT].name}."
        notes.append(Note("current_from_two_columns", text))
    clocks = [column(*entry) for role in CLOCKS for entry in found.get(role, ())]
    indented = sum(not any(row[:2]) for row in rows if any(row))
    layered = len(names) > 2 and not any(names[:2]) and 2 * indented > sum(map(any, rows))
    # Rows that are all one cell longer than the header just have a column with no name.
    widths = {len(row) for row in rows if _is_data(row)}
    unnamed = len(widths) == 1 and widths.pop() == len(names) + 1
    beyond = None if unnamed or layered else len(names) or None
    return Layout(first_row, columns, names, layered, beyond, clocks[1:], member, notes)


def _stated_layout(sheet: Sheet, columns: str) -> Layout:
    first_row = _first_data_row(sheet)
    above = [row for row in sheet.head[:first_row] if any(row)][-2:]
    found: dict[Role, list[tuple[int, Meaning]]] = {}
    stated_units = set()
    for position, entry in enumerate(columns.split(","), 1):
        name, _, place = (part.strip() for part in entry.partition("="))
        meaning = meaning_of(name)
        if meaning is None and place:
            raise InputError(
                f"{option('--columns')}: {name!r} is not a quantity and unit. "
                f"Write it as in {option('--columns', _EXAMPLE)}."
            )
        if meaning and meaning.role in found and (place or meaning.role in (Role.CURRENT, Role.VOLTAGE)):
            raise InputError(f"{option('--columns')} names the {meaning.role} twice. Name it once.")
        if meaning:
            index = _place(sheet, first_row, above, place or str(position))
            found.setdefault(meaning.role, [(index, _with_headers_unit(meaning, above, index))])
            stated_units |= {meaning.role} if meaning.unit else set()
    if Role.DISCHARGE_CURRENT in found:
        found.setdefault(Role.CURRENT, found.pop(Role.DISCHARGE_CURRENT))
    if missing := lacking(found):
        raise InputError(
            f"{option('--columns')} does not name the {' or '.join(missing)}. "
            f"Write it as in {option('--columns', _EXAMPLE)}."
        )
    if len({entries[0][0] for entries in found.values()}) < len(found):
        raise InputError(f"{option('--columns')} gives two quantities the same column. Give each its own.")
    names = next((row for row in above if len(row) == len(sheet.head[first_row])), ())
    if first_row > 1 and names is sheet.head[first_row - 2]:
        names, _ = _with_units(sheet.head, first_row - 2)
    return replace(_layout(sheet, first_row, names, found), stated_units=stated_units)


def _with_headers_unit(meaning: Meaning, above: Sequence[Row], index: int) -> Meaning:
    """`current=4` of a column headed `Load (mA)` is in mA."""
    for cell in cells_in(above, index):
        for word in re.findall(r"[^\W_]+", cell)[-1:]:
            headed = meaning_of(f"{meaning.role} {word}")
            if meaning.unit is None and headed and headed.role is meaning.role and headed.unit:
                return headed
    return meaning


def _first_data_row(sheet: Sheet) -> int:
    """The first of the rows that are as wide as the samples and hold numbers."""
    data = [index for index, row in enumerate(sheet.head) if _is_data(row)]
    if not data:
        raise InputError(f"{sheet.label} has no rows of numbers. Give a cycler's log.{_first_rows(sheet)}")
    width = len(sheet.head[data[len(data) * 3 // 4]])
    return next(index for index in data if len(sheet.head[index]) == width)


def _place(sheet: Sheet, first_row: int, above: Sequence[Row], place: str) -> int:
    if place.isdecimal() and len(place) < 6 and 1 <= int(place) <= len(sheet.head[first_row]):
        return int(place) - 1
    for row in above:
        if place.casefold() in (names := [name.casefold() for name in row]):
            return names.index(place.casefold())
    raise InputError(
        f"{sheet.label} has no column {place}. Correct {option('--columns')}.{_first_rows(sheet)}"
    )


def _first_rows(sheet: Sheet) -> str:
    """With numbered columns, from the header or the first numbers on."""
    filled = [row for row in sheet.head if any(row)]
    start = next((index for index, row in enumerate(filled) if _is_data(row)), 0)
    if start and filled_width(filled[start - 1]) > 2:
        start -= 1
    rows = [row[: min(filled_width(row), 16)] for row in filled[start : start + 4]]
    if not rows:
        return ""
    count = max(map(len, rows))
    grid = [[str(number + 1) for number in range(count)]]
    grid += [[_shown(cell) for cell in row] + [""] * (count - len(row)) for row in rows]
    widths = [max(len(row[index]) for row in grid) for index in range(count)]
    lines = ("  ".join(map(str.rjust, row, widths)) for row in grid)
    return " Its first rows, under their column numbers:\n" + "\n".join(f"  {line}" for line in lines)


def _shown(cell: str) -> str:
    return "".join(char if char.isprintable() else "?" for char in cell[:24])

"""A log's columns as numbers, gathered a block at a time so that its text is never all in memory."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans, Floats, Integers
from station.core.errors import InputError
from station.core.files import sizes
from station.importing.formats.dates import DAY_S, parse_dates, parse_durations
from station.importing.formats.numbers import Parsed, parse_numbers, why_not_a_number
from station.importing.formats.sheet import Block, Row, Sheet
from station.importing.formats.units import changed_unit, has_a_factor
from station.importing.logs.choosing import NAMING
from station.importing.logs.layout import Column, Layout
from station.importing.logs.vocabulary import Role, is_unit_of, meaning_of

_OVERLOAD = 1e30  # Instruments write 9.9E37.
_DISCHARGE = r"(?i)^\s*d\s*$|dis|dch|dsg|entlad|décharge|放电"
_FOOTER_ROWS = 3
_DATE_STRIDE = 100
_TITLES_LOOKED_AT = 2000


class Notation(Enum):
    NUMBER = auto()
    DURATION = auto()
    DATE = auto()


@dataclass
class Readings:
    """In the file's own units. A clock of dates or h:m:s is in seconds."""

    notation: Notation
    values: dict[str, "array[float]"] = field(default_factory=dict)
    dates: list[tuple[int, str]] = field(default_factory=list)
    """The date column's text at a few samples."""
    names: dict[Role, dict[str, int]] = field(default_factory=dict)
    """Those in the columns of cells and of channels, each with the code that its rows have in `values`."""
    left_out: int = 0
    first_left_out: str = ""

    def __len__(self) -> int:
        return len(self.values.get("voltage", ()))

    def add(self, name: str, values: Floats | Booleans | Integers, code: str = "d") -> None:
        self.values.setdefault(name, array(code)).frombytes(values.astype(code, copy=False).tobytes())

    def get(self, name: str) -> Floats | None:
        stored = self.values.get(name)
        return None if stored is None else np.frombuffer(stored, dtype=stored.typecode)

    def extend(self, later: "Readings") -> None:
        """With those of a sheet that continues this one."""
        self.dates += [(len(self) + sample, text) for sample, text in later.dates]
        self.left_out, self.first_left_out = (
            self.left_out + later.left_out,
            self.first_left_out or later.first_left_out,
        )
        for name, values in later.values.items():
            self.values[name].extend(values)

    def only(self, rows: Integers) -> "Readings":
        """`rows` ascend."""
        samples = np.array([sample for sample, _ in self.dates], np.int64)
        places = np.minimum(np.searchsorted(rows, samples), rows.size - 1)
        is_kept = rows[places] == samples
        dates = [
            (int(at), text) for at, kept, (_, text) in zip(places, is_kept, self.dates, strict=True) if kept
        ]
        part = replace(self, values={}, dates=dates)
        for name, values in self.values.items():
            part.add(name, np.frombuffer(values, values.typecode)[rows], values.typecode)
        return part


def gather(sheet: Sheet, layout: Layout, progress: Callable[[float], object]) -> Readings:
    readings = Readings(notation_of(sheet.head[layout.first_row :], layout.columns[layout.clock]))
    wanted = {column.index for role, column in layout.columns.items() if _is_read(role, layout)}
    wanted |= {0, 1} if layout.layered else set()
    wanted |= {layout.beyond} if layout.beyond else set()
    held: InputError | None = None
    for block in sheet.blocks(layout.first_row, sorted(wanted)):
        if held:
            raise held
        held = _add_block(readings, block, layout, sheet.label)
        sizes.check_shape(len(readings), 0, sheet.label)
        progress(block.share_done)
    return readings


def _is_read(role: Role, layout: Layout) -> bool:
    return role is not Role.STEP_TIME or layout.clock is role


def notation_of(rows: Sequence[Row], column: Column) -> Notation:
    cells = pa.array([row[column.index] for row in rows if column.index < len(row)], pa.string())
    numbers = parse_numbers(cells, column.mark).values
    dated = np.isfinite(parse_dates(cells, column.mark).readings()[0])
    # A spreadsheet's dates are numbers too: days, which creep up where seconds would stride.
    serial = column.unit is None and dated.sum() > 1 and np.median(np.diff(numbers[dated])) < 60 / DAY_S
    counts = {
        Notation.DATE: (dated & (np.isnan(numbers) | serial)).sum(),
        Notation.NUMBER: 0 if serial else np.isfinite(numbers).sum() + 0.5,
        Notation.DURATION: np.isfinite(parse_durations(cells)).sum(),
    }
    return max(counts, key=lambda notation: counts[notation])


def _add_block(readings: Readings, block: Block, layout: Layout, label: str) -> InputError | None:
    """Gives the error for a broken last row, which stands only if more rows follow: a log may be cut off."""
    columns = layout.columns
    clock, other_clock_s = clock_in(block, columns[layout.clock], readings.notation)
    voltage = _voltage(block, columns)
    parsed = {layout.clock: clock, Role.CURRENT: _current(block, columns, voltage), Role.VOLTAGE: voltage}
    present = [np.abs(column.values) < _OVERLOAD for column in parsed.values()]
    sample = np.logical_or.reduce(present)  # The others are titles, repeated headers and empty rows.
    if not (layout.layered or sample.all()):
        _check_later_headings(block, layout, ~sample & voltage.unreadable, label)
    if layout.layered:
        sample &= ~_filled(block, 0) & ~_filled(block, 1)
    if layout.beyond and (overfull := sample & _filled(block, layout.beyond)).any():
        raise InputError(
            f"{label}, line {block.lines[overfull.argmax()]} has more cells than the header, as when "
            "commas both separate cells and mark decimals. Save it with semicolons or decimal points."
        )
    kept = sample & np.logical_and.reduce(present)
    kept[_totals(parsed[Role.VOLTAGE].values, kept)] = False
    held = None
    if (lost := sample & ~kept).any():
        held = _refuse_unreadable(block, layout, readings.notation, parsed, sample, label)
        readings.left_out += int(lost.sum())
        readings.first_left_out = readings.first_left_out or f"line {block.lines[lost.argmax()]}"
    if not kept.any():
        return held

    rows = slice(None) if kept.all() else kept
    _add_labels(readings, block, layout, kept)
    for name, column in zip(("clock", "current", "voltage"), parsed.values(), strict=True):
        readings.add(name, column.values[rows])
    if other_clock_s is not None:
        readings.add("month_first_clock", other_clock_s[rows])
    if Role.TEMPERATURE in columns:
        with np.errstate(over="ignore"):
            readings.add("temperature", _numbers(block, columns[Role.TEMPERATURE]).values[rows], "f")
    if Role.MODE in columns:
        modes = block.columns[columns[Role.MODE].index].cast(pa.string()).fill_null("").dictionary_encode()
        discharging = pc.match_substring_regex(modes.dictionary, _DISCHARGE).take(modes.indices)
        readings.add("discharging", discharging.to_numpy(zero_copy_only=False)[rows], "b")
    return held


def _check_later_headings(block: Block, layout: Layout, are_titles: Booleans, label: str) -> None:
    """Exports that were joined need not agree."""
    needed = [layout.clock, Role.CURRENT, Role.VOLTAGE]
    read = [role for role in (*needed, Role.TEMPERATURE) if role in layout.columns]
    columns = [layout.columns[role] for role in read]
    firsts = [meaning_of(column.name) for column in columns]
    for row in np.flatnonzero(are_titles)[:_TITLES_LOOKED_AT].tolist():
        cells = [str(block.columns[column.index][row].as_py() or "").strip() for column in columns]
        laters = [meaning_of(cell) for cell in cells]
        for role, column, cell, first, later in zip(read, columns, cells, firsts, laters, strict=True):
            had_factor, has_factor = (
                has_a_factor(each, partial(is_unit_of, role)) for each in (column.name, cell)
            )
            is_other = (
                first and later and first.role is later.role and len({first.unit, later.unit} - {None}) > 1
            )
            if is_other or (has_factor and first and not had_factor):
                raise changed_unit(label, block.lines[row], column.name, cell)
        roles, again = (
            [each.role for each in meanings[: len(needed)] if each] for meanings in (firsts, laters)
        )
        if len(again) == len(needed) and roles != again and sorted(roles) == sorted(again):
            raise InputError(
                f"{label}, line {block.lines[row]} repeats the headings in another order. "
                "Put each part in a file of its own."
            )


def _totals(voltage: Floats, kept: Booleans) -> Integers:
    """A spreadsheet's sums stand in the last rows, and their label may be in a column that is not read."""
    rows = np.flatnonzero(kept[-1000:]) + max(kept.size - 1000, 0)
    last = rows[-_FOOTER_ROWS:]
    return last[voltage[last] > 10 * np.median(np.abs(voltage[rows]))] if rows.size else last


def _voltage(block: Block, columns: Mapping[Role, Column]) -> Parsed:
    voltage = _numbers(block, columns[Role.VOLTAGE])
    if Role.COUNTER not in columns:
        return voltage
    counter = _in_unit_of(block, columns[Role.COUNTER], columns[Role.VOLTAGE])
    return Parsed(voltage.values - counter, voltage.unreadable)


def _current(block: Block, columns: Mapping[Role, Column], voltage: Parsed) -> Parsed:
    """Where charge and discharge have a column each, the one that is idle may be empty."""
    current = _numbers(block, columns[Role.CURRENT])
    if Role.CHARGE_CURRENT not in columns:
        return current
    charge = _in_unit_of(block, columns[Role.CHARGE_CURRENT], columns[Role.CURRENT])
    net = np.abs(np.nan_to_num(charge)) - np.abs(np.nan_to_num(current.values))
    return Parsed(np.where(np.isnan(voltage.values) | current.unreadable, np.nan, net), current.unreadable)


def _in_unit_of(block: Block, column: Column, other: Column) -> Floats:
    return _numbers(block, column).values * (
        column.unit.scale / other.unit.scale if column.unit and other.unit else 1
    )


def _add_labels(readings: Readings, block: Block, layout: Layout, kept: Booleans) -> None:
    rows, start = np.flatnonzero(kept), len(readings)
    owners = np.zeros(1, np.int64)
    for role in NAMING & layout.columns.keys():
        names = block.columns[layout.columns[role].index].filter(kept).cast(pa.string())
        names = pc.fill_null_forward(names).fill_null("").dictionary_encode()
        known, stored = readings.names.setdefault(role, {}), readings.values.get(role)
        codes = [
            # A name may stand in its first row alone.
            stored[-1] if stored and not name else known.setdefault(name.strip(), len(known))
            for name in names.dictionary.to_pylist()
        ]
        readings.add(role, np.array(codes, np.int64)[names.indices.to_numpy()], "i")
        if len(codes) > 1:
            owners = owners * len(codes) + names.indices.to_numpy()
    if Role.DATE in layout.columns:
        places = _dated_rows(owners, start, rows.size)
        dates = block.columns[layout.columns[Role.DATE].index].take(rows[places]).cast(pa.string())
        readings.dates += zip((start + places).tolist(), dates.fill_null("").to_pylist(), strict=True)


def _dated_rows(owners: Integers, start: int, count: int) -> Integers:
    """Every so many of each cell's rows, with its first and its last."""
    if owners.size == 1:
        return np.unique([*range(-start % _DATE_STRIDE, count, _DATE_STRIDE), count - 1])
    order = np.argsort(owners, kind="stable")
    firsts = np.flatnonzero(np.diff(owners[order], prepend=-1))
    return np.unique(np.concatenate([order[::_DATE_STRIDE], order[firsts], order[firsts - 1]]))


def _numbers(block: Block, column: Column) -> Parsed:
    return parse_numbers(block.columns[column.index], column.mark)


def _filled(block: Block, index: int) -> Booleans:
    cells = block.columns[index]
    if cells.null_count == len(cells):
        return np.zeros(len(cells), dtype=bool)
    filled = pc.not_equal(pc.utf8_trim_whitespace(cells.cast(pa.string())), "").fill_null(False)
    return np.asarray(filled.to_numpy(zero_copy_only=False))


def clock_in(block: Block, column: Column, notation: Notation) -> tuple[Parsed, Floats | None]:
    """For dates, also their reading with the month first. Which is right shows only at the end."""
    if notation is Notation.NUMBER:
        return _numbers(block, column), None
    cells, other_s = block.columns[column.index], None
    if notation is Notation.DURATION:
        seconds = parse_durations(cells)
    else:
        dates = parse_dates(cells, column.mark)
        seconds = np.where(np.isnan(dates.day_first_s), dates.month_first_s, dates.day_first_s)
        other_s = np.where(np.isnan(dates.month_first_s), dates.day_first_s, dates.month_first_s)
    missing = np.isnan(seconds)
    return Parsed(seconds, missing & _filled(block, column.index) if missing.any() else missing), other_s


def _refuse_unreadable(
    block: Block, layout: Layout, notation: Notation, parsed: dict[Role, Parsed], sample: Booleans, label: str
) -> InputError | None:
    firsts = {role: int(bad.argmax()) for role, p in parsed.items() if (bad := p.unreadable & sample).any()}
    if not firsts:
        return None
    role = min(firsts, key=lambda role: firsts[role])
    row, column = firsts[role], layout.columns[role]
    cell = str(block.columns[column.index][row].as_py())[:60]
    cause = why_not_a_number(cell)
    if role is layout.clock and notation is not Notation.NUMBER:
        cause = "is not a time like those in the other rows. Correct or delete the row"
    error = InputError(f"{label}, line {block.lines[row]}: {column.name} {cell!r} {cause}.")
    if sample[row:].sum() > _FOOTER_ROWS:
        raise error
    return error

"""A log's columns as numbers, gathered a block at a time so that its text is never all in memory."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans, Floats, Integers
from station.core.errors import InputError
from station.core.files import sizes
from station.importing.formats.dates import DAY_S, parse_dates, parse_durations
from station.importing.formats.numbers import Parsed, parse_numbers, why_not_a_number
from station.importing.formats.sheet import Block, Sheet
from station.importing.logs.layout import Column, Layout
from station.importing.logs.vocabulary import Role

_OVERLOAD = 1e30  # Instruments write 9.9E37.
_DISCHARGE = r"(?i)^\s*d\s*$|dis|dch|dsg|entlad|décharge|放电"
_FOOTER_ROWS = 3
_DATE_STRIDE = 100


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
    cells: list[str] = field(default_factory=list)
    """Each run of rows that name one cell or channel. Only the first few are kept."""
    sheet_starts: list[int] = field(default_factory=list)
    """The first sample of each sheet that follows another."""
    left_out: int = 0
    first_left_out: str = ""

    def __len__(self) -> int:
        return len(self.values.get("voltage", ()))

    def add(self, name: str, values: Floats | Booleans, code: str = "d") -> None:
        self.values.setdefault(name, array(code)).frombytes(values.astype(code, copy=False).tobytes())

    def get(self, name: str) -> Floats | None:
        stored = self.values.get(name)
        return None if stored is None else np.frombuffer(stored, dtype=stored.typecode)


def gather(parts: Sequence[tuple[Sheet, Layout]], progress: Callable[[float], object]) -> Readings:
    """`parts` are sheets that continue one another."""
    readings = Readings(_notation(*parts[0]))
    for sheet, layout in parts:
        wanted = {column.index for role, column in layout.columns.items() if _is_read(role, layout)}
        wanted |= {0, 1} if layout.layered else set()
        wanted |= {layout.beyond} if layout.beyond else set()
        held: InputError | None = None
        start = len(readings)
        for block in sheet.blocks(layout.first_row, sorted(wanted)):
            if held:
                raise held
            held = _add_block(readings, block, layout, sheet.label)
            sizes.check_shape(len(readings), 0, sheet.label)
            progress(block.share_done)
        if 0 < start < len(readings):
            readings.sheet_starts.append(start)
    return readings


def _is_read(role: Role, layout: Layout) -> bool:
    return role is not Role.STEP_TIME or layout.clock is role


def _notation(sheet: Sheet, layout: Layout) -> Notation:
    column = layout.columns[layout.clock]
    rows = sheet.head[layout.first_row :]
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
    clock, other_clock_s = _clock(block, columns[layout.clock], readings.notation)
    parsed = {layout.clock: clock} | {
        role: _numbers(block, columns[role]) for role in (Role.CURRENT, Role.VOLTAGE)
    }
    present = [np.abs(column.values) < _OVERLOAD for column in parsed.values()]
    sample = np.logical_or.reduce(present)  # The others are titles, repeated headers and empty rows.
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


def _totals(voltage: Floats, kept: Booleans) -> Integers:
    """A spreadsheet's sums stand in the last rows, and their label may be in a column that is not read."""
    rows = np.flatnonzero(kept[-1000:]) + max(kept.size - 1000, 0)
    last = rows[-_FOOTER_ROWS:]
    return last[voltage[last] > 10 * np.median(np.abs(voltage[rows]))] if rows.size else last


def _add_labels(readings: Readings, block: Block, layout: Layout, kept: Booleans) -> None:
    if Role.DATE in layout.columns:
        rows, start = np.flatnonzero(kept), len(readings)
        if readings.dates and readings.dates[-1][0] % _DATE_STRIDE:
            readings.dates.pop()  # It was only there in case the log ended with it.
        places = np.unique([*range(-start % _DATE_STRIDE, rows.size, _DATE_STRIDE), rows.size - 1])
        dates = block.columns[layout.columns[Role.DATE].index].take(rows[places]).cast(pa.string())
        readings.dates += zip((start + places).tolist(), dates.fill_null("").to_pylist(), strict=True)
    if Role.CELL in layout.columns and len(readings.cells) < 1000:
        names = block.columns[layout.columns[Role.CELL].index].filter(kept).drop_null().cast(pa.string())
        for name in pc.run_end_encode(names).values[:1000].to_pylist():
            if readings.cells[-1:] != [name]:
                readings.cells.append(name)


def _numbers(block: Block, column: Column) -> Parsed:
    return parse_numbers(block.columns[column.index], column.mark)


def _filled(block: Block, index: int) -> Booleans:
    cells = block.columns[index]
    if cells.null_count == len(cells):
        return np.zeros(len(cells), dtype=bool)
    filled = pc.not_equal(pc.utf8_trim_whitespace(cells.cast(pa.string())), "").fill_null(False)
    return np.asarray(filled.to_numpy(zero_copy_only=False))


def _clock(block: Block, column: Column, notation: Notation) -> tuple[Parsed, Floats | None]:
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

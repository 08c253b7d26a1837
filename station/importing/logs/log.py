"""A cycler's log, in SI units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pyarrow as pa

from analytics.arrays import Floats
from analytics.pulses.clock import mend_clock
from analytics.pulses.steps import Signals
from station.core.errors import InputError
from station.importing.formats.dates import parse_dates
from station.importing.formats.sheet import Sheet
from station.importing.logs.layout import Layout, find_layout
from station.importing.logs.readings import Notation, Readings, gather
from station.importing.logs.sources import log_sheets
from station.importing.logs.units import settle_current, settle_time, settle_voltage
from station.importing.logs.vocabulary import Role

_PLAUSIBLE_C = (-60.0, 150.0)


@dataclass(frozen=True, eq=False)
class Log:
    signals: Signals
    temperatures_c: Floats | None
    dates: Sequence[tuple[int, float]]
    """Seconds since 1970 at a few samples. Empty if the log has no dates, or none that can be told."""
    cells: int
    """How many cells or channels the file names, one after another."""
    notes: tuple[str, ...]
    """What was assumed or left out, for the user to check."""

    def temperature_c(self, sample: int) -> float | None:
        """The newest reading, since a probe may be read less often than the voltage."""
        if self.temperatures_c is None:
            return None
        recent_c = self.temperatures_c[max(sample - 2000, 0) : sample + 1]
        recent_c = recent_c[(recent_c > _PLAUSIBLE_C[0]) & (recent_c < _PLAUSIBLE_C[1])]
        return round(float(recent_c[-1]), 3) if recent_c.size else None

    def date(self, sample: int) -> datetime | None:
        if not self.dates:
            return None
        known, date_s = min(self.dates, key=lambda entry: abs(entry[0] - sample))
        date_s += self.signals.time_s[sample] - self.signals.time_s[known]
        return datetime.fromtimestamp(round(date_s, 3), UTC) if 0 < date_s < 2**33 else None


def read_log(path: Path, columns: str | None = None) -> Log:
    """`columns` is the text of --columns."""
    return log_from_sheets(log_sheets(path), path, columns)


def log_from_sheets(
    sheets: Sequence[Sheet],
    path: Path,
    columns: str | None = None,
    progress: Callable[[float], object] = lambda _: None,
) -> Log:
    parts = _log_parts(sheets, path, columns)
    sheet, layout = parts[0]
    readings = gather(parts, progress)
    clock, current, voltage = (readings.get(name) for name in ("clock", "current", "voltage"))
    if clock is None or current is None or voltage is None or readings.left_out > 20 * len(readings):
        raise InputError(
            f"{sheet.label} has next to no rows with a time, a current and a voltage. "
            "Export it again with all three, or name other columns with --columns."
        )
    if len(set(readings.cells)) < len(readings.cells):
        raise InputError(
            f"{sheet.label} interleaves the rows of several cells ({layout.columns[Role.CELL].name} "
            f"{readings.cells[0]} and {readings.cells[1]}). Export one file a cell."
        )

    if layout.clock is not Role.STEP_TIME and any(
        clock[row] < clock[row - 1] for row in readings.sheet_starts
    ):
        raise InputError(
            f"{sheet.label} and {parts[1][0].label} are separate logs. Save each as a file of its own."
        )

    notes = []
    if readings.left_out:
        notes.append(
            f"Rows left out for lack of a reading: {readings.left_out:,}, from {readings.first_left_out}."
        )
    clock, dates = _clock_and_dates(readings, clock, layout)
    temperatures_c = _temperatures_c(readings, layout)
    discharging = readings.get("discharging")
    if discharging is not None and current.min() > -0.02 * current.max():
        np.negative(current, out=current, where=discharging.view(bool))
    if _runs_backwards(clock):
        clock, current, voltage = clock[::-1].copy(), current[::-1].copy(), voltage[::-1].copy()
        temperatures_c = None if temperatures_c is None else temperatures_c[::-1]
        dates = [(clock.size - 1 - sample, date_s) for sample, date_s in reversed(dates)]
    if readings.notation is Notation.NUMBER:
        notes += settle_time(clock, layout.columns[layout.clock], dates)
    notes += settle_current(current, layout.columns[Role.CURRENT], sheet.label)
    notes += settle_voltage(voltage, layout.columns[Role.VOLTAGE], sheet.label)
    jumps = mend_clock(clock, step_time=layout.clock is Role.STEP_TIME)
    return Log(
        Signals(clock, current, voltage, jumps), temperatures_c, dates, len(readings.cells), tuple(notes)
    )


def _log_parts(sheets: Sequence[Sheet], path: Path, columns: str | None) -> list[tuple[Sheet, Layout]]:
    """The longest sheet that is a log, and those with the same header, into which a long log spills."""
    parts, errors = [], []
    for sheet in sheets:
        try:
            parts.append((sheet, find_layout(sheet, columns)))
        except InputError as error:
            errors.append((sheet.rows, error))
    if not parts:
        raise (
            max(errors, key=lambda entry: entry[0])[1]
            if errors
            else InputError(f"{path} is empty. Save it again.")
        )
    header = max(parts, key=lambda part: part[0].rows)[1].header
    return [part for part in parts if part[1].header == header]


def _runs_backwards(clock: Floats) -> bool:
    """The newest row is on top."""
    steps = np.diff(clock[:10_000])
    return bool((steps < 0).sum() > 10 * (steps > 0).sum() + 2)


def _clock_and_dates(
    readings: Readings, clock: Floats, layout: Layout
) -> tuple[Floats, list[tuple[int, float]]]:
    """Of the two readings of 01/02/2024, the right one passes midnight without leaping a month."""
    if (other := readings.get("month_first_clock")) is not None:
        spans = [float(np.ptp(reading)) for reading in (clock, other)]
        is_told = not math.isclose(*spans, abs_tol=1.0) or clock[0] == other[0]
        clock = clock if spans[0] <= spans[1] else other
        first = int(clock.argmin())
        dates = [(first, float(clock[first]))] if is_told else []
        clock -= clock[first]
        return np.round(clock, 6, out=clock), dates
    if not readings.dates:
        return clock, []
    samples, texts = zip(*readings.dates, strict=True)
    candidates = parse_dates(pa.array(texts, pa.string()), layout.columns[Role.DATE].mark).readings()
    if not np.isfinite(candidates[0]).any():
        return clock, []
    spans = [float(np.nanmax(dates_s) - np.nanmin(dates_s)) for dates_s in candidates]
    if len(spans) > 1 and math.isclose(*spans, abs_tol=1.0):
        return clock, []
    dates_s = candidates[int(np.argmin(spans))]
    return clock, [(sample, float(s)) for sample, s in zip(samples, dates_s, strict=True) if math.isfinite(s)]


def _temperatures_c(readings: Readings, layout: Layout) -> Floats | None:
    values = readings.get("temperature")
    if values is not None and (unit := layout.columns[Role.TEMPERATURE].unit):
        values *= unit.scale
        values += unit.offset
    return values

"""A cycler's log, in SI units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from analytics.arrays import Floats
from analytics.pulses.clock import mend_clock
from analytics.pulses.steps import Signals
from analytics.pulses.strays import garbage_rows, misplaced_rows, stray_currents
from station.core.advice import option
from station.core.errors import InputError
from station.core.notes import Note
from station.importing.formats.sheet import Row
from station.importing.logs.layout import Layout
from station.importing.logs.readings import Notation, Readings
from station.importing.logs.timing import clock_and_dates, settle_time
from station.importing.logs.units import (
    check_current_against_voltage,
    refuse_factors,
    settle_current,
    settle_voltage,
)
from station.importing.logs.vocabulary import Role

_PLAUSIBLE_C = (-60.0, 150.0)


@dataclass(frozen=True)
class Origin:
    label: str
    """The file, and where in it, for messages."""
    place: str = ""
    """Where in the file: a sheet's name or a variable's path, then any cell or channel."""
    cell: str | None = None
    channel: str | None = None
    """As a column names them, where it names several."""


@dataclass(frozen=True, eq=False)
class Log:
    signals: Signals
    temperatures_c: Floats | None
    dates: Sequence[tuple[int, float]]
    """Seconds since 1970 at a few samples. Empty if the log has no dates, or none that can be told."""
    notes: tuple[Note, ...]
    """What was assumed, chosen or left out, for the user to check."""
    origin: Origin

    def temperature_c(self, sample: int) -> float | None:
        """From the newest readings, since a probe may be read less often than the voltage."""
        if self.temperatures_c is None:
            return None
        recent_c = _plausible(self.temperatures_c[max(sample - 2000, 0) : sample + 1])[-3:]
        return round(float(np.median(recent_c)), 3) if recent_c.size else None

    def date(self, sample: int) -> datetime | None:
        if not self.dates:
            return None
        known, date_s = min(self.dates, key=lambda entry: abs(entry[0] - sample))
        date_s += self.signals.time_s[sample] - self.signals.time_s[known]
        return datetime.fromtimestamp(round(date_s, 3), UTC) if 0 < date_s < 2**33 else None


def settled_log(readings: Readings, layout: Layout, rows: Sequence[Row], origin: Origin) -> Log:
    """`rows` are the first ones of its sheet."""
    if len(readings) == 0 or readings.left_out > 20 * len(readings):
        raise InputError(
            f"{origin.label} has next to no rows with a time, a current and a voltage as plain numbers. "
            f"Export it again with all three, or name other columns with {option('--columns')}."
        )
    refuse_factors(layout, origin.label)
    notes = list(layout.notes)
    if readings.left_out:
        text = f"Rows left out for lack of a reading: {readings.left_out:,}, from {readings.first_left_out}."
        notes.append(Note("rows_without_reading", text))
    readings = _without_garbage(readings, layout, notes)
    clock, current, voltage = _columns(readings)
    clock, dates, are_dates_sure = clock_and_dates(readings, clock, layout)
    temperatures_c = _temperatures_c(readings, layout, notes)
    discharging = readings.get("discharging")
    if discharging is not None and current.min() > -0.02 * current.max():
        np.negative(current, out=current, where=discharging.view(bool))
    if _runs_backwards(clock):
        clock, current, voltage = clock[::-1].copy(), current[::-1].copy(), voltage[::-1].copy()
        temperatures_c = None if temperatures_c is None else temperatures_c[::-1]
        dates = [(clock.size - 1 - sample, date_s) for sample, date_s in reversed(dates)]
        rows = rows[::-1]
    if readings.notation is Notation.NUMBER:
        notes += settle_time(clock, layout, rows, dates)
    notes += settle_current(current, layout.columns[Role.CURRENT], origin.label)
    notes += settle_voltage(voltage, layout.columns[Role.VOLTAGE], origin.label)
    check_current_against_voltage(current, voltage, layout.columns[Role.CURRENT], origin.label)
    if layout.clock is Role.TIME and (restarts := np.count_nonzero(clock[1:] < clock[:-1])):
        text = (
            f"The clock goes back {restarts:,} times, and is joined up. "
            f"If those parts are of different cells, name their column as in {option('--columns', 'cell=4')}."
        )
        notes.append(Note("clock_goes_back", text))
    jumps = mend_clock(clock, step_time=layout.clock is Role.STEP_TIME)
    signals = _without_stray_currents(Signals(clock, current, voltage, jumps), notes)
    return Log(signals, temperatures_c, dates if are_dates_sure else [], tuple(notes), origin)


def _columns(readings: Readings) -> list[Floats]:
    return [np.frombuffer(readings.values[name]) for name in ("clock", "current", "voltage")]


def _without_garbage(readings: Readings, layout: Layout, notes: list[Note]) -> Readings:
    """Before any unit is worked out."""
    clock, current, voltage = _columns(readings)
    garbage = garbage_rows(current, voltage)
    if layout.clock is not Role.STEP_TIME and not _runs_backwards(clock):
        garbage = np.union1d(garbage, misplaced_rows(clock))
    if not 0 < garbage.size < len(readings):
        return readings
    first = garbage[0]
    text = (
        f"Rows left out as garbage, since nothing around them bears them out: {garbage.size:,}, such as "
        f"time {clock[first]:.12g}, current {current[first]:g}, voltage {voltage[first]:g}."
    )
    notes.append(Note("garbage_rows", text))
    return readings.only(np.delete(np.arange(len(readings)), garbage))


def _without_stray_currents(signals: Signals, notes: list[Note]) -> Signals:
    mended: list[int] = []
    for _ in range(2):  # Those within loads, then those within rests.
        if rows := stray_currents(signals, signals.steps).tolist():
            for row in rows:
                signals.current_a[row] = signals.current_a[row - 1]
            signals, mended = replace(signals), mended + rows
    if mended:
        text = (
            f"Stray readings of current that the voltage does not follow, and that are passed over: "
            f"{len(mended):,}, from {signals.time_s[min(mended)]:.1f} s."
        )
        notes.append(Note("stray_currents", text))
    return signals


def _runs_backwards(clock: Floats) -> bool:
    """The newest row is on top."""
    steps = np.diff(clock[:10_000])
    return bool((steps < 0).sum() > 10 * (steps > 0).sum() + 2)


def _temperatures_c(readings: Readings, layout: Layout, notes: list[Note]) -> Floats | None:
    values = readings.get("temperature")
    if values is None:
        return None
    column, sampled = layout.columns[Role.TEMPERATURE], values[:: values.size // 10_000 + 1]
    if not np.nan_to_num(values if not np.nan_to_num(sampled).any() else sampled).any():
        seen = "reads exactly 0" if (sampled == 0).any() else "is empty"
    else:
        if column.unit:
            values *= column.unit.scale
            values += column.unit.offset
        if _plausible(sampled).size or _plausible(values).size:
            return values
        seen = "is out of range"
    text = f"{column.name} {seen} throughout, as with no probe, so there is no temperature."
    notes.append(Note("no_temperature", text))
    return None


def _plausible(temperatures_c: Floats) -> Floats:
    return temperatures_c[(temperatures_c > _PLAUSIBLE_C[0]) & (temperatures_c < _PLAUSIBLE_C[1])]

"""A log's clock in seconds, with its unit checked against any other clock in the file, and its dates."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from analytics.arrays import Floats
from station.core.notes import Note
from station.importing.formats.dates import parse_dates
from station.importing.formats.sheet import Block, Row
from station.importing.logs.layout import Column, Layout
from station.importing.logs.readings import Notation, Readings, clock_in, notation_of
from station.importing.logs.units import assumed
from station.importing.logs.vocabulary import Role

Dated = list[tuple[int, float]]
"""Seconds since 1970 at a few samples."""

_UNITS_S = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86_400.0, "milliseconds": 1e-3}
_UNITS_S |= {"microseconds": 1e-6, "nanoseconds": 1e-9}
_LEAST_DATED_SPAN_S, _LONGEST_PAUSE_S = 10.0, 43_200.0
_SINCE_1970_S = (1e9, 4e9)
_LEAST_COMPARED_ROWS = 5


def clock_and_dates(readings: Readings, clock: Floats, layout: Layout) -> tuple[Floats, Dated, bool]:
    """And whether they are sure. The right reading of 01/02/2024 leaps no month at midnight."""
    if (other := readings.get("month_first_clock")) is not None:
        spans = [float(np.ptp(reading)) for reading in (clock, other)]
        is_sure = not math.isclose(*spans, abs_tol=1.0) or clock[0] == other[0]
        clock = clock if spans[0] <= spans[1] else other
        first = int(clock.argmin())
        dates = [(first, float(clock[first]))]
        clock -= clock[first]
        return np.round(clock, 6, out=clock), dates, bool(is_sure)
    if not readings.dates:
        return clock, [], False
    samples, texts = zip(*readings.dates, strict=True)
    candidates = parse_dates(pa.array(texts, pa.string()), layout.columns[Role.DATE].mark).readings()
    if not np.isfinite(candidates[0]).any():
        return clock, [], False
    spans = [float(np.nanmax(dates_s) - np.nanmin(dates_s)) for dates_s in candidates]
    pairs = zip(samples, candidates[int(np.argmin(spans))], strict=True)
    dates = [(sample, float(date_s)) for sample, date_s in pairs if math.isfinite(date_s)]
    return clock, dates, len(spans) == 1 or not math.isclose(*spans, abs_tol=1.0)


def settle_time(clock: Floats, layout: Layout, rows: Sequence[Row], dates: Dated) -> list[Note]:
    """In place. `rows` are the log's first ones. Dates overrule the header, which another clock can't."""
    column, notes = layout.columns[layout.clock], []
    stated_s = column.unit.scale if column.unit else None
    scale_s = stated_s or _since_1970(float(np.median(clock[:99])))
    for other, tick_s, is_a_calendar in _witnesses(clock, layout, rows, dates):
        if scale_s and math.isclose(tick_s, scale_s, rel_tol=0.5):
            break
        unit = next(
            (name for name, each in _UNITS_S.items() if math.isclose(tick_s, each, rel_tol=0.3)), None
        )
        if unit and (is_a_calendar or not scale_s):
            header = "despite its header" if stated_s else "having no unit"
            text = f"{column.name}, {header}, is read as {unit}, as {other} shows."
            notes, scale_s = [Note("time_unit_inferred", text)], _UNITS_S[unit]
            break
        ratio = tick_s / (scale_s or 1)
        text = f"{other} runs {ratio:.3g} times as fast as {column.name}, which is believed."
        notes = [Note("clocks_disagree", text)]
    if not stated_s and not any(note.code == "time_unit_inferred" for note in notes):
        unit = next(name for name, each in _UNITS_S.items() if each == (scale_s or 1.0))
        notes.insert(0, assumed(column, unit))
    if scale_s not in (None, 1.0):
        clock *= scale_s
    return notes


def _since_1970(reading: float) -> float | None:
    """The unit, if this is a count since 1970."""
    scales_s = (1.0, 1e-3, 1e-6, 1e-9)
    return next((each for each in scales_s if _SINCE_1970_S[0] < reading * each < _SINCE_1970_S[1]), None)


def _witnesses(
    clock: Floats, layout: Layout, rows: Sequence[Row], dates: Dated
) -> Iterator[tuple[str, float, bool]]:
    """Each other clock's name, the seconds that it gives one tick, and whether its own unit is sure."""
    # Neighbouring dates, so that a pause or a restart of the clock spoils only one pair.
    samples, dates_s = np.array(dates).reshape(-1, 2).T
    ticks, passed_s = np.diff(clock[samples.astype(int)]), np.diff(dates_s)
    is_running = (ticks > 0) & (passed_s >= 0) & (passed_s < _LONGEST_PAUSE_S)
    ticks, passed_s = ticks[is_running], passed_s[is_running]
    if passed_s.sum() >= _LEAST_DATED_SPAN_S:
        is_fine = np.count_nonzero(passed_s >= 5) > max(4, passed_s.size / 2)
        tick_s = np.median(passed_s / ticks) if is_fine else passed_s.sum() / ticks.sum()
        yield layout.columns[Role.DATE].name, float(tick_s), True
        return
    ticks = np.diff(_in_rows(rows, layout.columns[layout.clock], Notation.NUMBER))
    for other in layout.other_clocks:
        notation = notation_of(rows, other)
        readings = _in_rows(rows, other, notation)
        if notation is not Notation.DATE and np.isfinite(readings).any():
            epoch_s = _since_1970(float(np.nanmedian(readings)))
            scale_s = 1.0 if notation is Notation.DURATION else epoch_s or (other.unit and other.unit.scale)
            passed = np.diff(readings)
            is_running = (ticks > 0) & (passed >= 0)
            if scale_s and np.count_nonzero(passed[is_running]) >= _LEAST_COMPARED_ROWS:
                tick_s = scale_s * passed[is_running].sum() / ticks[is_running].sum()
                yield other.name, float(tick_s), bool(epoch_s) or notation is Notation.DURATION


def _in_rows(rows: Sequence[Row], column: Column, notation: Notation) -> Floats:
    return clock_in(Block.of_rows(rows, range(len(rows)), [column.index]), column, notation)[0].values

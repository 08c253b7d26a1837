"""Dates and durations, however they are spelt. A date with no time zone is taken as UTC.

Not pandas or dateutil: by `dayfirst`, they swap day and month in either 01.02.2024 or 2024/02/01.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans, Floats, Integers
from station.importing.formats.numbers import DecimalMark, parse_numbers

DAY_S = 86_400.0
_MONTHS = (
    *("jan", "feb|fév", "mar|mär|mrz", "apr|avr|abr", "may|mai", "jun|juin"),
    *("jul|juil", "aug|aoû|ago", "sep", "oct|okt", "nov", "dec|dez|déc|dic"),
)
_DATE = (
    r"^(?P<a>\d{1,4})(?P<mark>[-/. 年])\s?(?P<b>\d{1,2})[-/., 月]\s?(?P<c>\d{1,4})日?"
    r"(?:[t_, ]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s?(?P<half>[ap]m)?"
    r"\s?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?)?$"
)
_DURATION = (
    r"^(?:(?P<day>\d{1,5})(?:\s?d(?:ays?)?,?\s*|[.:\- ]))??(?:(?P<hour>\d{1,6}):)?"
    r"(?P<minute>\d{1,6}):(?P<second>\d\d?(?:[.,]\d+)?)\s?(?P<half>[ap]m)?$"
)
_MILLISECONDS = r"(\d:\d\d:\d\d):(\d{3})$"
# A spreadsheet counts days from 1899-12-30. Only 1982 to 2091 are believed.
_SERIAL_DAYS = (30_000, 70_000)
_SERIAL_OF_1970 = 25_569


@dataclass(frozen=True)
class Dates:
    """Seconds since 1970 under both readings of 01/02/2024. NaN where a reading is impossible."""

    day_first_s: Floats
    month_first_s: Floats

    def readings(self) -> list[Floats]:
        """Those that explain the most cells: two if the column is ambiguous, else one."""
        if np.array_equal(self.day_first_s, self.month_first_s, equal_nan=True):
            return [self.day_first_s]
        both = (self.day_first_s, self.month_first_s)
        counts = [int(np.isfinite(reading).sum()) for reading in both]
        return [reading for reading, count in zip(both, counts, strict=True) if count == max(counts)]


def parse_dates(cells: pa.Array, mark: DecimalMark = None) -> Dates:
    if pa.types.is_string(cells.type):
        for zone in (None, "UTC"):
            with suppress(pa.ArrowInvalid):
                cells[:20].cast(pa.timestamp("us", zone))  # A cast that fails is slow, so try a few first.
                stamps = cells.cast(pa.timestamp("us", zone)).cast(pa.int64())
                seconds = stamps.to_numpy(zero_copy_only=False) / 1e6
                return Dates(seconds, seconds)
    if split := _split_at_seconds(cells, r"\d:\d\d$"):
        minutes, which, seconds = split
        dates = _spelt_dates(minutes)
        return Dates(dates.day_first_s[which] + seconds, dates.month_first_s[which] + seconds)
    dates = _spelt_dates(cells.cast(pa.string()))
    if np.isfinite(dates.day_first_s).any() or np.isfinite(dates.month_first_s).any():
        return dates
    days = parse_numbers(cells, mark).values
    days = np.where((days > _SERIAL_DAYS[0]) & (days < _SERIAL_DAYS[1]), days, np.nan)
    seconds = np.round((days - _SERIAL_OF_1970) * DAY_S, 3)
    return Dates(seconds, seconds)


def parse_durations(cells: pa.Array) -> Floats:
    """Seconds, from m:s or h:m:s, perhaps after a number of days. NaN where a cell is neither."""
    if pc.any(pc.match_substring_regex(cells[:20].cast(pa.string()), _MILLISECONDS)).as_py():
        cells = pc.replace_substring_regex(cells, _MILLISECONDS, r"\1.\2")
    if split := _split_at_seconds(cells, r"\d$"):
        minutes, which, seconds = split
        return np.asarray(_spelt_durations(minutes)[which] + seconds)
    return _spelt_durations(cells)


def _split_at_seconds(cells: pa.Array, ending: str) -> tuple[pa.Array, Integers, Floats] | None:
    """The fast way: a log has many rows a minute, so only each distinct minute needs the patterns.

    Gives those minutes, the one that each row has, and each row's seconds.
    """
    if not pa.types.is_string(cells.type) or cells.null_count or not len(cells):
        return None
    halves = pc.split_pattern(cells, ":", max_splits=1, reverse=True)
    if len(halves.values) != 2 * len(cells):
        return None
    seconds = parse_numbers(pc.replace_substring(pc.list_element(halves, 1), ",", "."), ".").values
    minutes = pc.list_element(halves, 0).dictionary_encode()
    if not (
        ((seconds >= 0) & (seconds < 61)).all()
        and pc.all(pc.match_substring_regex(minutes.dictionary, ending)).as_py()
    ):
        return None
    return pc.binary_join_element_wise(minutes.dictionary, "00", ":"), minutes.indices.to_numpy(), seconds


def _spelt_durations(cells: pa.Array) -> Floats:
    parts = _parts(pc.ascii_lower(pc.utf8_trim_whitespace(cells)), _DURATION)
    day, minute, second = (_number(parts[name]) for name in ("day", "minute", "second"))
    return np.where(second < 61, day * DAY_S + _hour(parts) * 3600 + minute * 60 + second, np.nan)


def _spelt_dates(cells: pa.Array) -> Dates:
    text = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
    named = pc.match_substring_regex(text, r"^(\d{1,2}[-. ]+)?\pL{3}").fill_null(False)
    if pc.any(named).as_py():
        text = pc.replace_substring_regex(text, r"^(\pL+)\.? (\d{1,2}),? ", r"\2 \1 ")
        for number, names in enumerate(_MONTHS, 1):
            text = pc.replace_substring_regex(
                text, rf"^(\d{{1,2}})[-. ]+(?:{names})\pL*[-., ]+", rf"\1.{number}."
            )
    parts = _parts(text, _DATE)
    a, b, c = (_number(parts[name]) for name in "abc")
    time_s = _time_of_day_s(parts)
    year_first = a > 31
    year = np.where(year_first, a, np.where(c < 100, c + 2000, c))
    day_first_s = _midnight_s(year, b, np.where(year_first, c, a)) + time_s
    # Nobody writes the month first with dots.
    settled = year_first | _equals(parts["mark"], ".")
    return Dates(day_first_s, np.where(settled, day_first_s, _midnight_s(year, a, b) + time_s))


def _time_of_day_s(parts: Mapping[str, pa.Array]) -> Floats:
    hour, minute, second = _hour(parts), _number(parts["minute"]), _number(parts["second"])
    possible = (hour < 24) & (minute < 60) & (second < 61)
    zone_s = _number(parts["zone_hour"]) * 3600 + _number(parts["zone_minute"]) * 60
    zone_s = np.where(_equals(parts["sign"], "-"), -zone_s, zone_s)
    return np.where(possible, hour * 3600 + minute * 60 + second - zone_s, np.nan)


def _hour(parts: Mapping[str, pa.Array]) -> Floats:
    hour = _number(parts["hour"])
    return np.where(_equals(parts["half"], ""), hour, hour % 12 + 12 * _equals(parts["half"], "pm"))


def _midnight_s(year: Floats, month: Floats, day: Floats) -> Floats:
    possible = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(possible, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    first, following = (start.astype("datetime64[D]").astype(np.int64) for start in (months, months + 1))
    return np.where(possible & (day <= following - first), (first + day - 1) * DAY_S, np.nan)


def _parts(text: pa.Array, pattern: str) -> dict[str, pa.Array]:
    found = pc.extract_regex(text, pattern)
    return dict(zip(found.type.names, found.flatten(), strict=True))


def _number(part: pa.Array) -> Floats:
    """Zero where an optional part is absent, and NaN where the whole cell did not match."""
    digits = pc.if_else(pc.equal(part, ""), "0", pc.replace_substring(part, ",", "."))
    return np.asarray(digits.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _equals(part: pa.Array, text: str) -> Booleans:
    return np.asarray(pc.equal(part, text).fill_null(False).to_numpy(zero_copy_only=False))

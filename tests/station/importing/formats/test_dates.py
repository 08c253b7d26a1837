"""Against pandas, whose "mixed" format is python-dateutil's parser."""

import pandas as pd
import pyarrow as pa
import pytest

from station.importing.formats.dates import parse_dates, parse_durations

FEBRUARY_1 = pd.Timestamp("2024-02-01 09:00Z").timestamp()


def ours(cell):
    return [reading[0] for reading in parse_dates(pa.array([cell])).readings()]


def theirs(cell, **options):
    return pd.to_datetime([cell], utc=True, **options)[0].timestamp()


@pytest.mark.parametrize(
    "cell", ["2024-02-01T10:00:00+01:00", "2024/02/01 04:00:00 -0500", "February 1, 2024 9:00 AM"]
)
def test_a_clear_date_is_read_as_pandas_reads_it(cell):
    assert ours(cell) == [theirs(cell, format="mixed")] == [FEBRUARY_1]


def test_a_doubtful_date_has_both_of_pandas_readings():
    cell = "01/02/2024 09:00"
    assert ours(cell) == [theirs(cell, dayfirst=True), theirs(cell)]


@pytest.mark.parametrize("form", [None, "mixed"])
@pytest.mark.parametrize(("cell", "dayfirst"), [("01.02.2024 09:00", False), ("2024/02/01 09:00", True)])
def test_either_setting_of_pandas_swaps_day_and_month_in_a_date_that_is_not_in_doubt(cell, dayfirst, form):
    assert ours(cell) == [FEBRUARY_1]
    assert theirs(cell, dayfirst=dayfirst, format=form) == pd.Timestamp("2024-01-02 09:00Z").timestamp()


@pytest.mark.parametrize("cell", ["1:02:03.5", "100:00:01", "1 day, 02:03:04"])
def test_a_plain_duration_is_read_as_pandas_reads_it(cell):
    assert parse_durations(pa.array([cell]))[0] == pd.to_timedelta(cell).total_seconds()


@pytest.mark.parametrize(("cell", "seconds"), [("0:00:01,5", 1.5), ("1 02:03:04", 93_784)])
def test_a_decimal_comma_and_a_bare_day_are_read_where_pandas_misreads_them(cell, seconds):
    assert parse_durations(pa.array([cell]))[0] == seconds
    assert pd.to_timedelta(cell).total_seconds() != seconds

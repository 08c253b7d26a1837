"""Damaged files end in a result or in one message: never in a traceback, a warning or a hang."""

import io
import struct
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from analytics.pulses.clock import mend_clock
from analytics.pulses.finding import find_pulses
from analytics.pulses.steps import Signals
from station.core.errors import InputError
from station.core.recipe.files import load_recipe
from station.importing.label_sources import Manifest
from station.importing.tables.results import read_results
from tests.support.logs import circuit_log, read_log

# A socket that an earlier test left open may be collected here.
pytestmark = pytest.mark.filterwarnings("error", "ignore:unclosed <socket:ResourceWarning")
in_time = settings(deadline=timedelta(seconds=20))

LOG = circuit_log(((0, 2), (-4.9, 5), (0, 12)), rate_hz=2)[["time_s", "current_a", "voltage_v"]]
DATED = LOG.assign(time_s=[f"01/02/2024 10:00:{s:04.1f}" for s in LOG.time_s], mode="D", temperature=25)
TABLE = b"""file,cell_id,batch,tested_at,tau1_s,verdict
a.csv,A,1,2024-01-31,0.1,PASS
b.csv,B,2,2024-02-01,0.2,FAIL
"""
SCRAPS = [
    *b',;\t\n\r"\0 -.:[',
    b"\xff\xfe",
    b"nan",
    b"1e999",
    b"1e29",
    b"9" * 30,
    b"\xe9",
    b"31/12/2024",
    b"time",
]


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def pulses_of(path):
    return find_pulses(read_log(path).signals, 40.0)


FILES = {
    "csv": (LOG.to_csv(index=False).encode(), pulses_of),
    "dated": (DATED.to_csv(index=False, sep=";", decimal=",").encode(), pulses_of),
    "utf-16": (LOG.to_csv(index=False, sep="\t").encode("utf-16"), pulses_of),
    "stated columns": (LOG.to_csv(header=False).encode(), lambda path: read_log(path, "-,t,i,v")),
    "xlsx": (saved(lambda file: LOG.to_excel(file, engine="openpyxl")), pulses_of),
    "parquet": (saved(LOG.to_parquet), pulses_of),
    "results": (TABLE, read_results),
    "manifest": (TABLE, Manifest.read),
    "recipe": (load_recipe().text.encode(), lambda path: load_recipe(str(path))),
}


@st.composite
def damaged(draw, content):
    scraps = st.sampled_from([bytes([scrap]) if isinstance(scrap, int) else scrap for scrap in SCRAPS])
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        scrap = draw(scraps | st.binary(max_size=8))
        lost = draw(st.sampled_from([0, len(scrap), 5, 200, len(content)]))
        content = content[:start] + scrap + content[start + lost :]
    return content


@pytest.mark.slow
@pytest.mark.parametrize("kind", FILES)
@in_time
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path_factory, kind, data):
    content, read = FILES[kind]
    assert_read_or_refused_by_name(tmp_path_factory, data.draw(damaged(content)), read)


def assert_read_or_refused_by_name(tmp_path_factory, content, read):
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(content)
    message = str(path)
    try:
        read(path)
    except InputError as error:
        message = str(error)
    assert str(path) in message


MATLAB = saved(lambda file: savemat(file, {"meas": LOG.to_dict("list")}))


@pytest.mark.slow
@settings(in_time, max_examples=8)  # Each starts a process.
@given(content=damaged(MATLAB[128:]))
def test_a_damaged_matlab_file_is_read_or_refused_by_name(tmp_path_factory, content):
    assert_read_or_refused_by_name(tmp_path_factory, MATLAB[:128] + content, pulses_of)


def test_a_matlab_file_that_crashes_its_reader_is_refused(tmp_path):
    doubles = struct.pack("<II", 9, 8 * len(LOG))
    (tmp_path / "log.mat").write_bytes(MATLAB.replace(doubles, struct.pack("<II", 0, 8 * len(LOG))))
    with pytest.raises(InputError, match=r"log\.mat can't be read as a MATLAB file"):
        read_log(tmp_path / "log.mat")


@in_time
@given(
    st.lists(st.tuples(st.sampled_from([0, 0, 5, -5, 0.01]), st.integers(1, 8)), min_size=1, max_size=8),
    st.lists(st.sampled_from([0, 0.1, 0.1, 1, 100, -3]), min_size=64, max_size=64),
    st.lists(st.floats(2, 5), min_size=64, max_size=64),
    st.booleans(),
)
def test_any_samples_give_traces_whose_time_rises_through_zero(runs, intervals_s, voltages_v, step_time):
    current_a = np.array([amperes for amperes, count in runs for _ in range(count)], dtype=float)
    time_s = np.abs(np.cumsum(intervals_s, dtype=float))[: current_a.size]
    jumps = mend_clock(time_s, step_time=step_time)
    signals = Signals(time_s, current_a, np.array(voltages_v[: current_a.size]), jumps)
    for pulse in find_pulses(signals, 40.0).pulses:
        assert (np.diff(pulse.trace.time_s) > -1e-9).all()
        assert pulse.trace.loaded_v == signals.voltage_v[pulse.end_sample]

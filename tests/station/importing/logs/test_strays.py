"""One odd row, wherever it lies, leaves OCV and DCIR as theory has them."""

import numpy as np
import pandas as pd
import pytest

from analytics.pulses.course import loaded_voltage
from analytics.pulses.finding import find_pulses
from tests.support.cells import BRANCH_OHM, OHMIC_OHM, TAU_S
from tests.support.logs import circuit_log, read_log

DCIR_OHM = OHMIC_OHM + np.array(BRANCH_OHM) @ -np.expm1(-10 / np.array(TAU_S))
STEPS = ((0, 12), (-4.9, 10), (0, 45))


@pytest.fixture
def read(tmp_path):
    def read(log):
        log.to_csv(tmp_path / "log.csv", index=False, columns=["time_s", "current_a", "voltage_v"])
        (pulse,) = find_pulses(read_log(tmp_path / "log.csv").signals, 40).pulses
        trace, loaded = pulse.trace, pulse.trace.time_s <= 0
        loaded_v = loaded_voltage(trace.time_s[loaded], trace.voltage_v[loaded], trace.pulse_s)
        return (loaded_v - trace.ocv_v) / trace.current_a, pulse.flags

    return read


def near_the_edges(rate_hz):
    return [edge_s * rate_hz + offset for edge_s in (12, 22) for offset in range(-3, 3)]


def changed(column, change):
    def spoil(log, row):
        log.loc[row, column] = change(log.loc[row, column])
        return log

    return spoil


def repeated(current_a):
    return lambda log, row: pd.concat(
        [log[: row + 1], log[row : row + 1].assign(current_a=current_a), log[row + 1 :]]
    )


ODD_ROWS = {
    **{f"{mv} mV": changed("voltage_v", lambda v, mv=mv: v + mv / 1e3) for mv in (-300, -50, -8, 8, 50, 300)},
    "0 V": changed("voltage_v", lambda _: 0),
    "65,535 V": changed("voltage_v", lambda _: 65_535),
    "6,553.5 A": changed("current_a", lambda _: 6553.5),
    "time 0": changed("time_s", lambda _: 0),
    "time 1e9": changed("time_s", lambda _: 1e9),
    "again, at rest": repeated(0),
    "again, under load": repeated(-4.9),
}


@pytest.mark.slow
@pytest.mark.parametrize("odd", ODD_ROWS)
@pytest.mark.parametrize(("rate_hz", "share"), [(10, 0.003), (1, 0.02)])
def test_an_odd_row_near_an_edge_does_not_move_dcir(read, odd, rate_hz, share):
    log = circuit_log(STEPS, rate_hz=rate_hz, noise_v=3e-5)
    found = {row: read(ODD_ROWS[odd](log.copy(), row))[0] for row in near_the_edges(rate_hz)}
    assert found == dict.fromkeys(found, pytest.approx(DCIR_OHM, rel=share))


@pytest.mark.parametrize("rows", [-3, -2, -1, 1, 2, 3])
@pytest.mark.parametrize("rest_every", [1, 30])
def test_voltage_and_current_may_be_read_some_rows_apart(read, rows, rest_every):
    log = circuit_log(STEPS)
    log = log[(log.time_s > 11.6) | (log.index % rest_every == 0)]
    assert read(log.assign(current_a=log.current_a.shift(rows, fill_value=0))) == (
        pytest.approx(DCIR_OHM, rel=0.002),
        (),
    )


@pytest.mark.parametrize(("row", "current_a"), [(170, 0), (170, 0.001), (50, -4.9), (300, -4.9), (300, 20)])
def test_a_reading_of_current_that_the_voltage_does_not_follow_is_passed_over(read, row, current_a):
    log = changed("current_a", lambda _: current_a)(circuit_log(STEPS), row)
    assert read(log) == (pytest.approx(DCIR_OHM, rel=0.002), ())


@pytest.mark.parametrize(("rate_hz", "rows"), [(1, -2), (1, 1), (10, 5), (100, -30), (100, 4)])
def test_a_late_or_early_voltmeter_changes_neither_the_pulses_sign_nor_its_length(tmp_path, rate_hz, rows):
    log = circuit_log(STEPS, rate_hz=rate_hz)
    log.assign(voltage_v=log.voltage_v.shift(rows)).to_csv(tmp_path / "log.csv", index=False)
    (pulse,) = find_pulses(read_log(tmp_path / "log.csv").signals, 40).pulses
    assert (pulse.trace.current_a, pulse.trace.pulse_s, pulse.flags) == (-4.9, pytest.approx(10), ())


def test_a_stray_first_sample_of_the_rest_is_doubted(read):
    log = changed("voltage_v", lambda v: v - 0.03)(circuit_log(STEPS, rate_hz=100), 2200)
    assert read(log) == (pytest.approx(DCIR_OHM, rel=0.002), ("stray_rest",))


def test_a_lone_reading_at_rest_that_is_already_under_load_is_doubted(read):
    log = circuit_log(STEPS)[119:].copy()
    log.loc[119, "voltage_v"] = log.loc[120, "voltage_v"]
    assert "stray_ocv" in read(log)[1]


def test_a_voltage_that_collapses_at_the_end_of_the_pulse_is_no_spike_to_pass_over(read):
    log = circuit_log(STEPS)
    log.loc[217:219, "voltage_v"] -= [0.01, 0.03, 0.09]
    assert "stray_load" in read(log)[1]

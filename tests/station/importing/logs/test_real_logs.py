"""The files of ../shared/data, against what its README and expected_fits.csv say of them."""

from collections import Counter

import pandas as pd
import pytest

from analytics.pulses.finding import find_pulses
from tests.support.logs import read_log


def pulses_in(path, columns=None):
    return find_pulses(read_log(path, columns).signals, 40.0).pulses


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("panasonic_25C.mat", 53),
        ("panasonic_10C.mat", 46),
        ("panasonic_0C.mat", 44),
        ("panasonic_minus20C.mat", 26),
        ("arbin_melasta.CSV", 10),
    ],
)
def test_every_expected_fit_agrees(pulseqc, shared_data, name, rows):
    expected = pd.read_csv(shared_data / "expected_fits.csv").query("file == @name")
    fits = pulseqc("fit", shared_data / "logs" / name, "--json").json
    assert len(expected) == rows
    for row in expected.to_dict("records"):
        (fit,) = (fit for fit in fits if abs(fit["pulse_end_s"] - row["pulse_end_s"]) < 0.002)
        assert fit["states"] == row["states"]
        for mode in range(1, row["states"] + 1):
            assert fit[f"tau{mode}_s"] == pytest.approx(
                row[f"tau{mode}_s"], rel=0.02, abs=row[f"tau{mode}_se_s"]
            )
        for metric in ("r_pulse_ohm", "dcir_ohm", "current_a"):
            assert fit[metric] == pytest.approx(row[metric], rel=0.02)


@pytest.mark.parametrize(("name", "full"), [("25C", 64), ("10C", 56), ("0C", 48), ("minus20C", 26)])
def test_panasonic_logs_have_their_full_pulses(shared_data, name, full):
    traces = [pulse.trace for pulse in pulses_in(shared_data / "logs" / f"panasonic_{name}.mat")]
    assert sum(trace.pulse_s > 9.5 and trace.time_s[-1] >= 40 for trace in traces) == full


@pytest.mark.parametrize(
    ("name", "columns", "kinds"),
    [
        ("bitrode_leaf_25C.csv", None, {(-30, 30): 10}),
        ("bitrode_leaf_10C_no_header.csv", "time=2,current=9,voltage=10", {(-30, 30): 10}),
        ("maccor_prediag.034", None, {(5, 1): 1}),
        ("biologic_modulo.csv", None, {(2, 1): 1}),
        ("labview_30q.txt", "time,current,voltage", {(-6, 11): 4, (6, 12): 4}),
        # Beside the two 10 s pulses stand two small charges, which have rests too.
        ("pybop_20s_rest.xlsx", None, {(-3, 10): 1, (-6, 10): 1, (0, 102): 1, (1, 7): 1}),
    ],
)
def test_a_log_gives_its_pulses_by_amperes_and_seconds(shared_data, name, columns, kinds):
    traces = [pulse.trace for pulse in pulses_in(shared_data / "logs" / name, columns)]
    assert Counter((round(trace.current_a), round(trace.pulse_s)) for trace in traces) == kinds


@pytest.mark.parametrize(("name", "count"), [("arbin_melasta.CSV", 20), ("arbin_melasta.xlsx", 80)])
def test_arbin_logs_have_a_charge_pulse_for_each_discharge(shared_data, name, count):
    traces = [pulse.trace for pulse in pulses_in(shared_data / "logs" / name)]
    assert [(trace.current_a > 0, round(trace.pulse_s)) for trace in traces] == [(False, 10), (True, 10)] * (
        count // 2
    )


def test_the_neware_file_gives_its_six_5_a_discharges_and_two_slower_ones(shared_data):
    pulses = pulses_in(shared_data / "logs" / "neware_m50t.ndax")
    assert [round(pulse.trace.current_a, 1) for pulse in pulses] == [-0.5, -2.5] + [-5.0] * 6
    assert [pulse.trace.loaded_v for pulse in pulses] == pytest.approx([2.5] * 8, abs=0.002)


@pytest.mark.parametrize(
    ("name", "samples", "last_s", "last_a", "last_v"),
    [
        ("basytec.txt", 74, 70.2358, 0.4496, 3.53285),
        ("battery_data_format.bdf.csv", 399, 3970, 0, 3.8133),
        ("biologic_btlab.txt", 297, 29.524, -0.89987, 3.50022),
        ("digatron.csv", 370, 52468.591, 0, 4.18563),
        ("neware_layered.csv", 392, 3255, 0, 4.146),
        ("novonix.csv", 207, 3.4131889 * 3600, 0.49999, 4.12865),
    ],
)
def test_a_makers_layout_is_read_and_has_no_pulse(
    pulseqc, shared_data, name, samples, last_s, last_a, last_v
):
    path = shared_data / "layouts" / name
    signals = read_log(path).signals
    last = (signals.time_s[-1], signals.current_a[-1], signals.voltage_v[-1])
    assert (signals.time_s.size, *last) == pytest.approx((samples, last_s, last_a, last_v), abs=1e-4)
    ran = pulseqc("fit", path, "--json")
    assert (ran.code, ran.out) == (2, "[]\n")
    assert "no pulse found" in ran.err


def test_a_log_with_no_header_asks_for_columns_and_shows_its_first_rows(pulseqc, shared_data):
    ran = pulseqc("fit", shared_data / "logs" / "bitrode_leaf_10C_no_header.csv")
    assert ran.code == 2
    assert "--columns" in ran.err
    assert ran.err.count("3.096") == 4


def test_a_pulse_carries_the_cells_temperature_and_the_logs_date(shared_data):
    log = read_log(shared_data / "logs" / "arbin_melasta.CSV")
    assert (log.temperature_c(0), log.date(0).isoformat()) == (25.113, "2022-07-29T20:59:33+00:00")

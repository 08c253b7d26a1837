import numpy as np
import pytest

from tests.support.cells import BRANCH_OHM, OHMIC_OHM, TAU_S
from tests.support.logs import write_log


def test_a_plain_csv_gives_the_circuits_figures(pulseqc, tmp_path):
    ran = pulseqc("fit", write_log(tmp_path / "cell.csv", rate_hz=100), "--json")
    (fit,) = ran.json
    tau_s = np.array(TAU_S)
    filled_ohm = BRANCH_OHM * -np.expm1(-10 / tau_s)
    assert [fit[f"tau{mode}_s"] for mode in (1, 2, 3)] == pytest.approx(TAU_S, rel=0.005)
    assert fit["r_pulse_ohm"] == pytest.approx(
        filled_ohm @ (np.exp(-0.01 / tau_s) - np.exp(-40 / tau_s)), rel=0.002
    )
    assert fit["dcir_ohm"] == pytest.approx(OHMIC_OHM + filled_ohm.sum(), rel=0.002)
    assert (fit["pulse_end_s"], fit["current_a"], fit["states"], fit["flags"]) == (12, -4.9, 3, [])
    assert "3 states, as the sample rate is 100 Hz" in ran.err


def test_a_1_hz_log_gets_two_states_unless_told_otherwise(pulseqc, tmp_path):
    path = write_log(tmp_path / "cell.csv", rate_hz=1)
    (fit,) = pulseqc("fit", path, "--json").json
    assert (fit["tau1_s"], fit["tau2_s"]) == pytest.approx(TAU_S[1:], rel=0.02)
    assert (fit["states"], fit["tau3_s"]) == (2, None)
    (forced,) = pulseqc("fit", path, "--states", 3, "--json").json
    assert forced["states"] == 3
    assert forced["flags"]


def test_a_coarse_log_gets_a_flag(pulseqc, tmp_path):
    path = write_log(tmp_path / "cell.csv", ((0, 10), (-4.9, 10), (0, 60)), rate_hz=0.2)
    (fit,) = pulseqc("fit", path, "--json").json
    assert fit["flags"]


def test_a_short_rest_is_fitted_and_flagged_unless_the_window_is_as_short(pulseqc, tmp_path):
    path = write_log(tmp_path / "cell.csv", ((0, 2), (-4.9, 10), (0, 20)))
    (fit,) = pulseqc("fit", path, "--json").json
    assert fit["tau1_s"] == pytest.approx(TAU_S[0], rel=0.02)
    assert fit["flags"] == ["short_rest"]
    assert pulseqc("fit", path, "--window-s", 20, "--json").json[0]["flags"] == []


def test_one_bad_file_in_a_folder_is_reported_and_the_rest_are_fitted(pulseqc, tmp_path):
    for name in ("cell10.csv", "cell2.csv", ".hidden.csv"):
        write_log(tmp_path / name)
    (tmp_path / "cell3.csv").write_text("a shopping list")
    ran = pulseqc("fit", tmp_path, "--json")
    assert ran.code == 2
    assert "cell3.csv has no header" in ran.err
    assert 0 < ran.out.index("cell2.csv") < ran.out.index("cell10.csv")
    assert "hidden" not in ran.out


def test_the_table_and_the_plot_show_each_pulse(pulseqc, tmp_path):
    ran = pulseqc("fit", write_log(tmp_path / "cell.csv"), "--plot", tmp_path / "fit.svg")
    assert ran.out.splitlines()[-1].split()[:3] == ["12.0", "-4.9", "10.0"]
    assert "cell.csv, 12.0 s" in (tmp_path / "fit.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("options", [("--blank-s", 50), ("--window-s", "nan"), ("--plot", "fit.doc")])
def test_unusable_options_are_refused_before_any_fit(pulseqc, tmp_path, options):
    ran = pulseqc("fit", write_log(tmp_path / "cell.csv"), *options)
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)

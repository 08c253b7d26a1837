"""Logs and tables that give only some of their metrics soundly."""

import numpy as np
import pandas as pd
import pytest

from station.importing.tables.results import read_results
from station.store.grading import grade_interrupted_tests
from station.store.opening import open_store
from station.store.statistics.population import GRADED_COLUMNS
from station.store.studies.series import cell_tests, choose_series
from tests.support.cells import BRANCH_OHM, OHMIC_OHM, TAU_S
from tests.support.logs import HPPC, circuit_log, write_log

DCIR_OHM = OHMIC_OHM + BRANCH_OHM @ -np.expm1(-10 / np.array(TAU_S))
READ_LIMITS = "limits = { ocv_v = { min = 3.5, max = 3.87 }, dcir_ohm = { max = 0.045 } }"
FIT_LIMITS = "limits = { tau1_s = { max = 0.1 } }"
AT_10_HZ = "sampling = { rate_hz = 10 }"
BACK_TO_BACK = ((0, 3), (-4.9, 10), (4.9, 10), (0, 45))


@pytest.fixture
def recipe(tmp_path):
    def recipe(*lines, current_a=-4.9):
        head = (
            'name = "mine"\nversion = 1\n'
            "cell = { max_discharge_a = 20, max_charge_a = 5, min_voltage_v = 2.5, max_voltage_v = 4.2 }\n"
            "safety = { min_ocv_v = 3.2, max_ocv_v = 4.15, floor_v = 2.6, ceiling_v = 4.2 }\n"
            f"pulse = {{ current_a = {current_a}, duration_s = 10 }}"
        )
        (tmp_path / "mine.toml").write_text("\n".join([head, *lines]), "utf-8")
        return tmp_path / "mine.toml"

    return recipe


@pytest.fixture
def counted(data):
    """The metrics of the only test that statistics would take."""

    def counted():
        with open_store(data) as store:
            (row,) = store.db.rows(f"SELECT {GRADED_COLUMNS} FROM records")
        return {metric for metric, value in row.items() if value is not None}

    return counted


def write_rough(path, **circuit):
    log = circuit_log(**circuit)
    log["voltage_v"] += 0.003 * np.sin(log.time_s) * (log.time_s > 13)
    log.to_csv(path)
    return path


@pytest.mark.parametrize("more", ["", AT_10_HZ, "sampling = { rate_hz = 1 }\nfit = { states = 2 }"])
def test_every_kit_cell_is_graded_on_its_first_pulse(run_import, stored, shared_data, recipe, more):
    lot = shared_data / "lots" / "kit_hg2"
    limits = "limits = { ocv_v = { min = 3.0, max = 4.2 }, dcir_ohm = { max = 0.0305 } }"
    path = recipe(limits, 'logs = { direction = "charge", pick = "first" }', more, current_a=-1)
    assert run_import(lot, "--recipe", path).code == 0
    tests = stored("cell_id, verdict, ocv_v, dcir_ohm")
    assert len(tests) == 20
    assert tests[0] == ("P001_1", "PASS", 3.7316, pytest.approx(0.0299, abs=5e-5))
    for cell_id, verdict, ocv_v, dcir_ohm in tests:
        rows = pd.read_csv(lot / f"{cell_id}.csv", index_col="time_s")
        by_hand_ohm = (rows.voltage_v[10.0] - rows.voltage_v[0.0]) / rows.current_a[10.0]
        assert (ocv_v, dcir_ohm) == pytest.approx((rows.voltage_v[0.0], by_hand_ohm), rel=1e-3)
        assert verdict == ("PASS" if by_hand_ohm <= 0.0305 else "FAIL")


def test_with_no_recipe_the_kit_lot_waits_for_limits_under_one_recipe(run_import, stored, shared_data):
    assert run_import(shared_data / "lots" / "kit_hg2").code == 0
    assert stored("recipe, verdict") == [("log-charge-1A-10s-no-rest", "UNGRADED")] * 20


def test_fit_gives_a_pulse_with_no_rest_its_ocv_and_dcir(pulseqc, shared_data):
    ran = pulseqc("fit", shared_data / "lots" / "kit_hg2" / "P001_1.csv", "--json")
    first = ran.json[0]
    assert (first["ocv_v"], first["dcir_ohm"]) == (3.7316, pytest.approx(0.0299, abs=5e-5))
    assert (first["tau1_s"], first["r0_ohm"], first["flags"]) == (None, None, ["no_rest_after"])
    assert not any("gap" in pulse["flags"] for pulse in ran.json)


def test_too_little_rest_for_a_fit_still_passes_on_dcir(run_import, stored, shared_data):
    faults = shared_data / "faults"
    run_import(faults / "log_10s_rest_1hz.csv", "--recipe", faults / "dcir_only.toml")
    assert stored("verdict, dcir_ohm") == [("PASS", pytest.approx(0.0348, abs=5e-5))]


@pytest.mark.parametrize(
    ("limits", "ocv_v", "expected"),
    [
        (READ_LIMITS, 3.6, ("PASS", [])),
        (READ_LIMITS, 4.18, ("FAIL", ["ocv_v_high"])),
        ("", 3.6, ("UNGRADED", ["no_limits"])),
    ],
)
def test_a_rough_log_is_judged_and_counted_without_its_fit(
    run_import, stored, counted, recipe, tmp_path, limits, ocv_v, expected
):
    run_import(write_rough(tmp_path / "cell.csv", ocv_v=ocv_v), "--recipe", recipe(limits, AT_10_HZ))
    assert stored("verdict, causes") == [expected]
    assert counted() == {"ocv_v", "dcir_ohm", "r0_ohm"}


def test_another_rate_passes_on_dcir_and_pools_nothing_that_depends_on_it(
    run_import, stored, counted, recipe, tmp_path
):
    run_import(write_log(tmp_path / "cell.csv"), "--recipe", recipe(READ_LIMITS))
    assert stored("verdict") == [("PASS",)]
    assert counted() == {"ocv_v", "dcir_ohm"}


@pytest.mark.parametrize("steps", [BACK_TO_BACK, ((0, 3), (-4.9, 10)), ((0, 3), (-4.9, 10), (0, 0.2))])
def test_a_pulse_with_no_rest_is_graded_and_studied(run_import, stored, recipe, tmp_path, data, steps):
    run_import(write_log(tmp_path / "cell.csv", steps), "--recipe", recipe(READ_LIMITS))
    assert stored("verdict, dcir_ohm") == [("PASS", pytest.approx(DCIR_OHM, rel=1e-3))]
    with open_store(data) as store:
        assert len(cell_tests(store, choose_series(store, None), "cell")) == 1


def test_a_pulse_with_a_rest_is_still_preferred(run_import, stored, recipe, tmp_path):
    path = write_log(tmp_path / "cell.csv", (*BACK_TO_BACK, (0, 200), *HPPC))
    run_import(path, "--recipe", recipe(FIT_LIMITS, AT_10_HZ))
    assert stored("verdict, flags") == [("PASS", [])]


@pytest.mark.parametrize(
    ("steps", "limits", "advice"),
    [
        (BACK_TO_BACK, FIT_LIMITS, "Add one to the programme"),
        (((0, 2), (-4.9, 10), (0, 20)), FIT_LIMITS, "shorten fit.window_s"),
        (((0, 2), (2, 10), (-4.9, 10), (0, 45)), READ_LIMITS, "Add a rest before the pulse"),
        (((-4.9, 10), (0, 45)), READ_LIMITS, "starts under load"),
    ],
)
def test_what_a_retest_would_meet_again_gets_other_advice(
    run_import, stored, recipe, tmp_path, steps, limits, advice
):
    run_import(write_log(tmp_path / "cell.csv", steps), "--recipe", recipe(limits, AT_10_HZ))
    ((verdict, (reason,)),) = stored("verdict, reasons")
    assert verdict == "RETEST"
    assert advice in reason
    assert "again" not in reason


def test_a_logs_flag_survives_a_crash_and_a_refit(run_import, pulseqc, stored, recipe, tmp_path, data):
    circuit_log().query("not 12 < time_s < 17").to_csv(tmp_path / "cell.csv")
    run_import(tmp_path / "cell.csv", "--recipe", recipe(READ_LIMITS, AT_10_HZ))
    with open_store(data) as store:
        store.db.execute("DELETE FROM results")
        grade_interrupted_tests(store)
    assert pulseqc("refit", "--data", data, "--states", 2).code == 0
    assert stored("verdict, list_contains(flags, 'late_rest')") == [("PASS", True)] * 2


def test_a_tables_doubted_values_are_blank(tmp_path):
    (tmp_path / "t.csv").write_text(
        "batch,tau1_s,r1_ohm,dcir_ohm,corrected_tau1_s,flags\n"
        "a,1,1,1,2,\na,1,1,1,2,poor_residual; gap\na,1,1,1,2,tau2_merged\na,1,1,1,2,dented\n"
    )
    blank = read_results(tmp_path / "t.csv").rows[["tau1_s", "r1_ohm", "dcir_ohm"]].isna()
    assert blank.to_numpy().tolist() == [[0, 0, 0], [1, 1, 0], [0, 0, 0], [1, 1, 1]]


def test_a_row_with_no_sound_value_is_no_sound_test(run_import, stored, tmp_path):
    (tmp_path / "t.csv").write_text("cell_id,tau1_s,dcir_ohm,flags\na,1,0.03,gap\nb,1,0.03,dented\n")
    run_import(tmp_path / "t.csv")
    assert stored("verdict, causes") == [("UNGRADED", ["no_limits"]), ("RETEST", ["unknown_flag"])]

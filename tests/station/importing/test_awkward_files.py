"""Each row of the reference data's faults/README.md, with the result that it calls right."""

import pytest

THE_PULSE = {"current_a": -5, "pulse_s": 10, "ocv_v": 3.65, "dcir_ohm": 0.0348}
THE_PULSE |= {"tau1_s": 0.25, "tau2_s": 2, "tau3_s": 15}


@pytest.fixture
def file(shared_data):
    return lambda name: next((shared_data / "faults").glob(f"{name}.*"))


@pytest.fixture
def fit(pulseqc, file):
    return lambda name: pulseqc("fit", file(f"log_{name}"), "--json")


def figures(pulse, *left_out):
    return {name: pulse[name] for name in THE_PULSE if name not in left_out}


@pytest.mark.parametrize(
    ("name", "count", "note"),
    [
        ("voltage_leads_current", 1, ""),
        ("two_rows_at_switch_off", 1, "Stray readings"),
        ("three_electrode", 1, "The voltage is from Ewe-Ece/V, not Ewe/V"),
        ("ambient_first", 1, "The temperature is from Cell Surface Temperature"),
        ("unplugged_probe", 1, "T1 reads exactly 0 throughout"),
        ("maccor_minutes_6_may", 1, "is read as minutes"),
        ("maccor_minutes_16_may", 1, "is read as minutes"),
        ("seconds_header_holds_ms", 1, "despite its header, is read as milliseconds"),
        ("one_glitch_units", 1, "6553.5"),
        ("garbage_rows_no_units", 2, "left out as garbage"),
        ("gamry", 1, ""),
        ("rows_in_quotes", 1, ""),
        ("maccor_mamps", 1, ""),
        ("charge_discharge_columns", 1, "Charge Current (A) less Discharge Current (A)"),
    ],
)
def test_the_log_gives_the_pulse(fit, name, count, note):
    ran = fit(name)
    assert [figures(pulse) for pulse in ran.json] == [pytest.approx(THE_PULSE, rel=0.006)] * count
    assert (ran.json[0]["flags"], note in ran.err) == ([], True)
    assert ran.json[0]["temperature_c"] == (31 if name == "ambient_first" else None)


def test_a_spike_on_the_last_loaded_sample_moves_nothing_and_is_doubted(fit):
    (pulse,) = fit("spike_on_last_loaded_sample").json
    assert (figures(pulse), pulse["flags"]) == (pytest.approx(THE_PULSE, rel=0.006), ["stray_load"])


def test_a_voltage_of_zero_under_load_gives_no_dcir_and_the_reason(fit, run_import, file, stored):
    ran = fit("ewe_zero_under_load")
    assert (ran.json[0]["dcir_ohm"], ran.json[0]["r0_ohm"], "0 under load" in ran.err) == (None, None, True)
    assert ran.json[0]["tau2_s"] == pytest.approx(2, rel=0.006)
    assert "0 under load" in run_import(file("log_ewe_zero_under_load"), "--recipe", file("dcir_only")).out
    assert stored("verdict, dcir_ohm") == [("RETEST", None)]


def test_too_little_rest_for_a_fit_passes_on_dcir_alone(run_import, file, stored):
    run_import(file("log_10s_rest_1hz"), "--recipe", file("dcir_only"))
    assert stored("verdict, dcir_ohm") == [("PASS", pytest.approx(0.0348, rel=0.003))]


@pytest.mark.parametrize(
    ("name", "places", "cells"),
    [
        ("two_channels_one_with_probe", ["Channel_1_1", "Channel_2_1"], ["Channel_1_1", "Channel_2_1"]),
        ("two_cells", ["Pulse.Cell1.data", "Pulse.Cell2.data"], ["Cell1", "Cell2"]),
    ],
)
def test_both_logs_of_a_file_are_fitted_and_imported(fit, run_import, file, stored, name, places, cells):
    both = [pytest.approx(dcir_ohm, rel=0.003) for dcir_ohm in (0.0348, 0.0448)]
    assert {pulse["place"]: pulse["dcir_ohm"] for pulse in fit(name).json} == dict(
        zip(places, both, strict=True)
    )
    run_import(file(f"log_{name}"), "--recipe", file("dcir_only"))
    assert stored("cell_id, verdict") == [
        (f"log_{name}-{cells[0]}", "PASS"),
        (f"log_{name}-{cells[1]}", "FAIL"),
    ]


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("cv_tail", "as at a constant voltage"),
        ("never_rests", "never rests: it keeps changing between -1.7 and -0.1 A"),
        ("two_level_iec61960", "IEC 61960, which is not supported"),
    ],
)
def test_a_log_with_no_pulse_gets_the_true_reason(fit, run_import, file, name, reason):
    for ran in (fit(name), run_import(file(f"log_{name}"))):
        assert (ran.code, "no pulse found" in ran.err, reason in ran.err) == (2, True, True)


@pytest.mark.parametrize(
    ("name", "columns", "first"),
    [
        ("supplier_en", "acir_ohm, capacity_ah", (0.0128, 4.933)),
        ("supplier_zh", "acir_ohm, capacity_ah", (0.0128, 4.933)),
        ("lot_column", "dcir_ohm", (0.0128,)),
        ("merged_lot", "dcir_ohm", (0.0128,)),
        ("sheet_per_lot", "dcir_ohm", (0.0128,)),
        ("acir", "acir_ohm", (0.0128,)),
        ("overrange", "dcir_ohm", (0.0128,)),
    ],
)
def test_the_table_is_stored_and_its_high_lot_is_held(
    run_import, pulseqc, file, stored, name, columns, first
):
    report = run_import(file(f"table_{name}"), "--json").json
    rows = stored(f"cell_id, batch, ocv_v, {columns}")
    assert rows[0] == ("QX25A00000", "L2501", 3.5493, *map(pytest.approx, first))
    assert [row[1] for row in rows] == [f"L250{lot}" for lot in range(1, 9) for _ in range(12)]
    assert sum(None in row for row in rows) == 2 * (name == "overrange")
    assert ("missing: 2" in report["files"][0]["message"]) == (name == "overrange")
    assert report["held_batches"] == ["L2506"]
    assert pulseqc("analyze", file(f"table_{name}"), "--json").json["anomalous_batches"] == ["L2506"]


def test_summary_rows_are_no_cells(run_import, file, stored):
    assert "limits or remarks: 4" in run_import(file("table_summary_rows")).out
    assert stored("cell_id") == [(f"QX25A{number:05}",) for number in range(96)]


@pytest.mark.parametrize(
    ("name", "causes"),
    [("mohm_under_ohm", ["likely in mV", "likely in mΩ"]), ("no_units", ["DCIR has no unit"])],
)
def test_a_wrong_or_missing_unit_is_refused_with_a_mend_that_works(run_import, file, stored, name, causes):
    refused = run_import(file(f"table_{name}"))
    assert (refused.code, [cause for cause in causes if cause in refused.err], stored("test_id")) == (
        2,
        causes,
        [],
    )
    run_import(file(f"table_{name}"), "--columns", refused.err.split('"')[1])
    assert stored("ocv_v, dcir_ohm")[0] == pytest.approx((3.5493, 0.0128))


def test_a_meters_log_is_numbered_within_the_batch(run_import, file, stored):
    assert "Columns left out: R Judge, V Judge" in run_import(file("table_meter_log"), "--batch", "L9").out
    rows = stored("cell_id, ocv_v, acir_ohm, strftime(tested_at, '%d %H:%M:%S')")
    assert [row[0] for row in rows] == [f"L9-R{number:04}" for number in range(1, 97)]
    assert rows[1][1:] == (3.5505, 0.01267, "14 09:00:10")


def test_the_retired_cells_come_in_with_their_capacity(run_import, shared_data, stored):
    run_import(shared_data / "results" / "pulsebat_retired.csv")
    rows = stored("capacity_ah, dcir_ohm")
    assert (len(rows), rows[0], any(None in row for row in rows)) == (203, (6.0549, 0.01041), False)

"""A full discharge in a cycler's log is a test of its own."""

import io
import json

import pandas as pd
import pytest

from analytics.capacity.discharges import FullDischarge, find_discharges
from station.core.recipe.files import RecipeFile
from station.importing.logs.capacity import capacity_of
from station.importing.storing.files import ImportOptions
from station.importing.storing.uploads import preview_upload
from station.store.dispositions import disposition_of
from station.store.findings.register import findings_of
from station.store.opening import open_store
from station.store.recipes import save_recipe, stored_recipe
from tests.support.cycling import Cycler
from tests.support.logs import circuit_log, read_log, write_log

RECIPE, SETTINGS = "log-capacity-5A-4.2V-2.5V", "full discharge at 5 A from 4.2 V to 2.5 V"
PULSE_RECIPE = "log-4.9A-10s-10Hz"
DECIDED = ("--name", "quality", "--reason", "checked")
EXACT_AH = Cycler().capacity_ah()


def codes_of(ran):
    return [note["code"] for file in json.loads(ran.out)["files"] for note in file["notes"]]


def limit(data, name, line):
    with open_store(data) as store:
        text = stored_recipe(store, name).text.replace("version = 1", "version = 2")
        save_recipe(store, RecipeFile.parse(f"{text}{line}\n", name))


def verdict_of(data, cell_id):
    with open_store(data) as store:
        return disposition_of(store, cell_id).verdict


def write_pulse_and_cycle(path):
    pulse = circuit_log()[["time_s", "current_a", "voltage_v"]]
    path.parent.mkdir(exist_ok=True)
    pd.concat([pulse, Cycler(soc=0.385, now_s=57).cycle().table]).to_csv(path, index=False)
    return path


def test_the_capacity_is_stored_and_shown_with_its_current_and_cutoff(pulseqc, run_import, data, tmp_path):
    ran = run_import(Cycler().cycle().write(tmp_path / "L7" / "A.csv"), "--json")
    assert codes_of(ran) == ["summary", "capacity", "dated_now"]
    assert f"Capacity {EXACT_AH:.3f} Ah, in a {SETTINGS}." in ran.json["files"][0]["message"]
    pulseqc("export", "--data", data, "--out", tmp_path / "all.csv")
    (row,) = pd.read_csv(tmp_path / "all.csv").itertuples()
    assert (row.cell_id, row.batch, row.verdict) == ("A", "L7", "UNGRADED")
    assert (row.recipe, row.settings, row.capacity_ah) == (RECIPE, SETTINGS, pytest.approx(EXACT_AH, 1e-4))


def test_a_partial_discharge_says_so_and_stores_no_capacity(run_import, stored, tmp_path):
    ran = run_import(Cycler().cycle(3.5).write(tmp_path / "L7" / "A.csv"), "--json")
    assert (ran.code, codes_of(ran)) == (2, ["partial_discharge", "refused"])
    assert "stops at 3.500 V" in ran.err
    assert stored("cell_id") == []


def test_a_recipe_gives_the_cutoff_and_needs_no_pulse(run_import, stored, tmp_path):
    Cycler().cycle(3.0).write(tmp_path / "L7" / "A.csv")
    Cycler().cycle().write(tmp_path / "L7" / "B.csv")
    ran = run_import(tmp_path / "L7", "--recipe", "samsung-50e", "--json")
    assert "above the 2.5 V of recipe samsung-50e" in ran.err
    assert stored("cell_id, recipe") == [("B", RECIPE)]


def test_a_log_with_another_pulse_than_the_recipes_is_still_refused(run_import, stored, tmp_path):
    assert run_import(write_pulse_and_cycle(tmp_path / "L7" / "A.csv"), "--recipe", "lfp-26650").code == 2
    assert run_import(tmp_path / "L7" / "A.csv", "--recipe", "samsung-50e").code == 2
    assert stored("cell_id") == []


def test_a_cold_discharge_gives_no_capacity(tmp_path):
    Cycler().cycle().table.assign(temperature_c=5.0).to_csv(path := tmp_path / "A.csv", index=False)
    found = capacity_of(read_log(path), None, None)
    assert (found.discharge, [note.code for note in found.notes]) == (None, ["doubtful_discharge"])


def test_a_pulse_and_a_capacity_are_two_tests_that_come_in_once(pulseqc, run_import, stored, data, tmp_path):
    path = write_pulse_and_cycle(tmp_path / "L7" / "A.csv")
    run_import(path, write_log(tmp_path / "L7" / "B.csv"))
    capacity, pulse, alone = stored("recipe, capacity_ah, tau1_s, dcir_ohm")
    assert capacity == (RECIPE, pytest.approx(EXACT_AH, 1e-4), None, None)
    assert pulse == alone

    assert codes_of(run_import(path, "--json")) == ["known_content"]
    (again := tmp_path / "again.csv").write_text(path.read_text().replace(",", ";"))
    assert codes_of(run_import(again, "--cell", "A", "--json")) == ["known_discharge"]
    assert pulseqc("refit", "--states", 2, "--data", data).code == 0
    assert {recipe for recipe, kind in stored("recipe, kind") if kind == "refit"} == {PULSE_RECIPE}
    assert pulseqc("qa", "undo-import", path, "--data", data, *DECIDED).code == 0
    assert verdict_of(data, "A") == "RETEST"
    assert run_import(path, "--json").json["files"][0]["tests"] == 2


def test_neither_a_pulse_nor_a_capacity_speaks_for_the_other(run_import, data, tmp_path):
    def imported(cell_id, path):
        assert run_import(path, "--cell", cell_id, "--batch", "L7").code == 0
        return verdict_of(data, cell_id)

    def capacity(cell_id, size_ah):
        return imported(cell_id, Cycler(size_ah).cycle().write(tmp_path / f"{size_ah}.csv"))

    def pulse(cell_id, ocv_v):
        return imported(cell_id, write_log(tmp_path / f"{ocv_v}.csv", ocv_v=ocv_v))

    assert [pulse("A", 3.6), capacity("A", 5.0)] == ["UNGRADED"] * 2
    limit(data, RECIPE, "capacity_ah = { min = 4.5 }")
    assert capacity("A", 5.01) == "UNGRADED"
    limit(data, PULSE_RECIPE, "ocv_v = { min = 3.5 }")
    assert [pulse("B", 3.4), capacity("B", 5.02)] == ["FAIL", "FAIL"]
    assert [capacity("C", 4.0), pulse("C", 3.61), capacity("C", 5.03)] == ["FAIL", "FAIL", "PASS"]


def test_the_import_reports_the_verdict_of_the_batchs_specification(pulseqc, run_import, data, tmp_path):
    (spec := tmp_path / "m.toml").write_text(
        'name = "m"\nversion = 1\n[characteristics]\ncapacity_ah.min = 4.5\n'
    )
    pulseqc("spec", "load", spec, "--data", data, *DECIDED)
    pulseqc("batch", "receive", "L7", "--size", 100, "--supplier", "Acme", "--cell-type", "m", "--data", data)
    ran = run_import(Cycler(size_ah=4).cycle().write(tmp_path / "L7" / "A.csv"), "--json")
    assert ran.json["files"][0]["verdicts"] == {"FAIL": 1}
    assert "capacity_ah_low" in codes_of(ran)


def test_a_workbook_gives_each_cell_its_capacity_and_names_those_with_none(run_import, stored, tmp_path):
    cyclers = {"A": Cycler(interval_s=120).cycle(), "B": Cycler(interval_s=120).cycle(3.5)}
    cyclers |= {"C": Cycler(interval_s=120).cycle(current_a=4.95), "D": Cycler(interval_s=120).cycle(3.0)}
    with pd.ExcelWriter(path := tmp_path / "L7.xlsx") as book:
        for name, cycler in cyclers.items():
            cycler.table.to_excel(book, sheet_name=name, index=False)
    ran = run_import(path, "--place", "{cell}", "--json")
    assert {"partial_discharge", "discharges_differ"} <= set(codes_of(ran))
    assert stored("cell_id, recipe") == [("A", RECIPE), ("C", RECIPE), ("D", "log-capacity-5A-4.2V-3V")]


def test_a_log_in_milliamperes_with_a_capacity_column_is_no_table(run_import, stored, data, tmp_path):
    table = Cycler().cycle().table
    count_mah = (table.current_a.abs() * table.time_s.diff().fillna(0) / 3.6).cumsum()
    columns = {"Time (s)": table.time_s, "I (mA)": -1e3 * table.current_a, "Voltage (V)": table.voltage_v}
    pd.DataFrame(columns | {"Capacity (mAh)": count_mah}).to_csv(path := tmp_path / "A.csv", index=False)
    with open_store(data, create=True) as store:
        assert preview_upload(store, ("A.csv", io.BytesIO(path.read_bytes())), ImportOptions()) is None
    run_import(path)
    assert stored("capacity_ah") == [(pytest.approx(EXACT_AH, 1e-4),)]


def test_a_cell_that_was_cycled_between_two_readings_is_not_taken_for_leaking(run_import, data, tmp_path):
    def read(day, ocv_v):
        rows = "".join(f"C{n},L7,2024-03-{day},{3.6 + n * 1e-4 if n else ocv_v}\n" for n in range(20))
        (path := tmp_path / f"{day}.csv").write_text(f"cell_id,batch,tested_at,ocv_v\n{rows}")
        assert run_import(path).code == 0

    read(10, 3.6)
    table = Cycler().cycle().table
    dates = pd.Timestamp("2024-03-15") + pd.to_timedelta(table.time_s.round(), unit="s")
    table.assign(date_time=dates).to_csv(path := tmp_path / "log.csv", index=False)
    assert run_import(path, "--cell", "C0").code == 0
    read(25, 3.5)
    with open_store(data) as store:
        assert findings_of(store, ["C0"]) == []


def test_each_discharge_agrees_with_newares_own_count(shared_data):
    reader = pytest.importorskip("NewareNDA.NewareNDAx")
    path = shared_data / "logs" / "neware_m50t.ndax"
    steps = reader.read_ndax(str(path), software_cycle_number=False).groupby("Step").last()
    as_delivered, *counted_ah = steps["Discharge_Capacity(mAh)"][steps["Status"] == "CC_DChg"] / 1e3
    partial, *full = find_discharges((log := read_log(path)).signals)
    assert not isinstance(partial, FullDischarge)
    assert partial.drawn_ah == pytest.approx(as_delivered, rel=1e-4)
    assert [each.capacity_ah for each in full] == pytest.approx(counted_ah, rel=1e-4)
    assert capacity_of(log, None, None).discharge == full[0], "the first ran at half the others' current"


def test_a_discharge_agrees_with_maccors_own_count(shared_data):
    path = shared_data / "logs" / "maccor_prediag.034"
    rows = pd.read_csv(path, sep="\t", skiprows=1, index_col=False)
    found = capacity_of(read_log(path), None, None).discharge
    assert found.capacity_ah == pytest.approx(rows["Amp-hr"][rows["State"] == "D"].max(), rel=1e-4)
    assert found.window.cutoff_v == 2.7

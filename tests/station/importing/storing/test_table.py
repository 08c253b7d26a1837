import pandas as pd
import pytest

from station.core.errors import InputError
from station.core.recipe.files import RecipeFile
from station.core.verdict import Verdict
from station.importing.tables.results import read_results
from station.quality.corrections import move_cells, void_test
from station.quality.decisions import override_verdict
from station.store.opening import open_store
from station.store.reading import cell_history
from station.store.recipes import save_recipe, stored_recipe
from station.store.statistics.selection import scopes
from station.store.writing import Purpose
from tests.support.cells import circuit_trace, store_trace
from tests.support.qa_stores import NO_CONTACT, QA, store_cell


@pytest.fixture
def table(tmp_path):
    def table(text, name="results.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return table


@pytest.fixture
def exported(pulseqc, tmp_path):
    """Two sound tests of one cell, an unsound one of another, and a reference cell."""

    def exported(name="export.csv", *, simulated=False):
        folder = tmp_path / "elsewhere"
        if not folder.exists():
            with open_store(folder, create=True) as store:
                store_trace(store, "007", "=1+1", simulated=simulated)
                store_trace(store, "007", trace=circuit_trace((0.1, 2, 15)), simulated=simulated)
                store_trace(store, "008", trace=circuit_trace(noise_v=0.05), simulated=simulated)
                store_trace(store, "REF", simulated=simulated, purpose=Purpose.REFERENCE)
        assert pulseqc("export", "--data", folder, "--out", tmp_path / name).code == 0
        return tmp_path / name

    return exported


def test_the_samsung_table_is_stored_ungraded_and_its_bad_batches_are_held(run_import, stored, shared_data):
    path = shared_data / "results" / "samsung_50e.csv"
    report = run_import(path, "--json").json
    assert (report["files"][0]["verdicts"], report["held_batches"]) == (
        {"UNGRADED": 254},
        list(map(str, range(21, 26))),
    )
    published = pd.read_csv(path, dtype={"batch": str, "channel": str})
    published["tested_at"] = pd.to_datetime(published.tested_at, utc=True)
    columns = ["cell_id", "batch", "channel", "tested_at", "tau1_s", "r_pulse_ohm"]
    assert sorted(stored(", ".join(columns))) == sorted(published[columns].itertuples(index=False, name=None))
    assert run_import(path, "--json").json["files"][0]["status"] == "already imported"


def test_a_cells_rows_are_successive_tests_in_checkup_order(run_import, table, data):
    assert run_import(table("cell_id,checkup,tau1_s\nA1,10,0.3\nA1,1,0.1\nA1,2,0.2\n", "aging.csv")).code == 0
    with open_store(data) as store:
        history = cell_history(store, "A1")
    assert [(record.batch, record.outcome.values["tau1_s"]) for record in history] == [
        ("aging", 0.1),
        ("aging", 0.2),
        ("aging", 0.3),
    ]


def test_values_are_kept_in_si_units_with_their_details(run_import, table, stored):
    run_import(
        table("Cell ID,R pulse (mΩ),r2_ohm,temperature_c,supplier\n01,9.5,0.002,24,=1+1\n"), "--batch", "07"
    )
    assert stored("cell_id, batch, r_pulse_ohm, r2_ohm, temperature_c, supplier, source") == [
        ("01", "07", 0.0095, 0.002, 24, "=1+1", "table")
    ]


def test_only_limits_approved_for_the_series_grade_a_table(run_import, table, stored, data):
    run_import(table("cell_id,batch,tau1_s,verdict\nA1,1,1.5,PASS\n"))
    with open_store(data) as store:
        text = stored_recipe(store, "table-tau1").text.replace("version = 1", "version = 2")
        save_recipe(store, RecipeFile.parse(text + "tau1_s = { min = 1, max = 2 }\n", "approved"))
    run_import(table("cell_id,batch,tau1_s\nB1,2,1.5\nC1,2,2.5\nD1,2,\n"))
    run_import(table("cell_id,batch,tau1_s\nE1,3,1.5\n"), "--recipe", "other-lab")
    assert stored("recipe, verdict") == [
        *(("table-tau1", verdict) for verdict in ("UNGRADED", "PASS", "FAIL", "RETEST")),
        ("table-other-lab", "UNGRADED"),
    ]


@pytest.mark.parametrize("name", ["export.csv", "export.xlsx", "export.parquet"])
def test_an_export_reads_back_once_and_apart_from_the_stations_own(run_import, stored, exported, data, name):
    with open_store(data, create=True) as store:
        store_trace(store, "own", simulated=False)
    assert run_import(exported(name)).code == 0
    assert stored("cell_id, batch, verdict, purpose")[1:] == [
        ("007", "=1+1", "UNGRADED", "production"),
        ("007", "=1+1", "UNGRADED", "production"),
        ("008", "1", "RETEST", "production"),
        ("REF", "1", "UNGRADED", "reference"),
    ]
    with open_store(data) as store:
        assert len({scope.settings for scope in scopes(store)}) == 2
    assert "Tests added: 0" in run_import(exported("again.xlsx")).out


def test_statistics_of_an_export_take_each_production_cells_latest_sound_test(exported):
    table = read_results(exported()).rows
    assert (list(table.cell_id), list(table.tau1_s)) == (["007"], [pytest.approx(0.1, rel=0.01)])


def test_a_known_cell_is_matched_in_any_letter_case(run_import, table, stored):
    run_import(table("cell_id,batch,tau1_s\nAB1,Lot,1.5\n"))
    run_import(table("cell_id,batch,tau1_s\nab1,LOT,1.4\n"))
    assert stored("cell_id, batch") == [("AB1", "Lot")] * 2


def test_simulated_rows_never_enter_a_real_folder(run_import, table, stored, exported):
    run_import(table("cell_id,batch,tau1_s\nA1,1,1.5\n"))
    ran = run_import(exported(simulated=True))
    assert (ran.code, stored("cell_id")) == (2, [("A1",)])
    assert "takes no simulated ones" in ran.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cell_id,batch,tau1_s\nA1,1,1.5\nB1,1,oops\n", "line 3: tau1_s 'oops' is not a number"),
        ("cell_id,batch,tau1_s\nA1,1,1.5\nB1,1,-1\n", "line 3: tau1_s is -1"),
        ("cell_id,batch,tau1_s\nA1,1,1.5\nA1,2,1.4\n", "line 3: cell A1 is in a second batch"),
        ("cell_id,batch,tau1_s\nA1,1,1.5\n,1,1.4\n", "line 3 has no cell_id"),
        ("cell_id,batch,tau1_s\nA1,1,1.5\nB1,,1.4\n", "line 3 has no batch"),
        ("cell_id,tau1_s,simulated\nA1,1.5,true\nB1,1.4,false\n", "true in every row or in none"),
        ("batch,tau1_s\n1,1.5\n", "no column cell_id"),
    ],
)
def test_a_bad_table_gets_one_message_and_stores_nothing(run_import, table, stored, text, cause):
    ran = run_import(table(text))
    assert (ran.code, ran.err.count("\n"), stored("test_id")) == (2, 1, [])
    assert cause in ran.err


def test_results_of_different_settings_are_not_analysed_together(table):
    with pytest.raises(InputError, match="mixes results of different settings"):
        read_results(table("batch,tau1_s,settings\n1,0.1,three states\n1,2.0,two states\n"))


def test_a_table_meets_each_cell_as_qa_left_it(run_import, stored, table, data):
    with open_store(data, create=True) as store:
        store_cell(store, "MOVED", simulated=False)
        store_cell(store, "UNMET", simulated=False, recording=NO_CONTACT)
        move_cells(store, QA, ["MOVED"], "2", "wrong label", new_batch=True)
        override_verdict(store, QA, "MOVED", Verdict.FAIL, "leaking")
    assert "has it in batch 2" in run_import(table("cell_id,batch,tau1_s\nMOVED,1,0.09\n")).err
    assert run_import(table("cell_id,batch,tau1_s\nMOVED,2,0.09\nUNMET,2,0.09\n")).code == 0
    assert stored("cell_id, batch, verdict")[-2:] == [("MOVED", "2", "FAIL"), ("UNMET", "2", "UNGRADED")]


def test_one_serial_in_two_spellings_and_two_batches_is_refused(run_import, table):
    assert "in a second batch" in run_import(table("cell_id,batch,tau1_s\na,1,0.09\nA,2,0.09\n")).err


def test_a_voided_test_does_not_come_back_through_an_export(run_import, stored, pulseqc, tmp_path):
    with open_store(tmp_path / "elsewhere", create=True) as store:
        store_cell(store, "KEPT")
        void_test(store, QA, store_cell(store, "VOIDED"), "wrong cell")
    assert pulseqc("export", "--data", tmp_path / "elsewhere", "--out", tmp_path / "all.csv").code == 0
    assert run_import(tmp_path / "all.csv").code == 0
    assert stored("cell_id") == [("KEPT",)]

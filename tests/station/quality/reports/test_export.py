import csv
from datetime import datetime

import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

from station.core.verdict import Outcome, Verdict
from station.quality.decisions import override_verdict
from station.store.opening import open_store
from station.store.reading import standing_record
from station.store.writing import add_results
from tests.support.populations import bench_like
from tests.support.qa_stores import BAD_CELL, GOOD, NO_CONTACT, QA, store_cell, store_rows

SERIALS = [
    "007",
    "=1+1",
    "@SUM(A1)",
    "-2+3",
    "<script>",
    "**x**",
    "'; DROP",
    'a,"b"',
    "1e5",
    "A\x1dB",
    "_x0041_",
    "#N/A",
]


@pytest.fixture
def exported(pulseqc, tmp_path):
    with open_store(tmp_path, create=True) as store:
        for serial in SERIALS:
            store_cell(store, serial, BAD_CELL, batch="01")
        last = store_cell(store, "unsound", recording=NO_CONTACT)
        override_verdict(store, QA, "007", Verdict.PASS, "Concession")
        add_results(store, {1: Outcome(Verdict.UNGRADED, values=GOOD)}, "2 states", "refit")
        records = [standing_record(store, test_id).as_json() for test_id in range(1, last + 1)]

    def export(suffix):
        assert pulseqc("export", "--data", tmp_path, "--out", tmp_path / f"tests{suffix}").code == 0
        return tmp_path / f"tests{suffix}", records

    return export


def test_parquet_has_one_row_a_test_with_the_keys_and_values_of_simulate(exported):
    path, records = exported(".parquet")
    rows = [row | {"tested_at": row["tested_at"].isoformat()} for row in pq.read_table(path).to_pylist()]
    assert [{key: row[key] for key in records[0]} for row in rows] == records
    assert rows[0]["verdict"] == "PASS"


def test_xlsx_keeps_every_serial_as_text(exported):
    path, records = exported(".xlsx")
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    assert [name for name in header if name in records[0]] == list(records[0])
    assert [row[1:3] for row in rows[:-1]] == [[serial, "01"] for serial in SERIALS]
    assert rows[0][header.index("tau1_s")] == BAD_CELL["tau1_s"]


def test_csv_disarms_formulas_and_changes_no_other_text(exported):
    path, records = exported(".csv")
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["cell_id"] for row in rows[:-1]] == ["007", "'=1+1", "'@SUM(A1)", "'-2+3", *SERIALS[4:]]
    assert (rows[-1]["tau1_s"], rows[-1]["reasons"]) == ("", "No contact.")
    assert datetime.fromisoformat(rows[0]["tested_at"]) == datetime.fromisoformat(records[0]["tested_at"])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_an_export_is_analysed_as_its_store_is(pulseqc, tmp_path, suffix):
    with open_store(tmp_path, create=True) as store:
        store_rows(store, bench_like(0))
    pulseqc("export", "--data", tmp_path, "--out", tmp_path / f"tests{suffix}")
    of_file = pulseqc("analyze", tmp_path / f"tests{suffix}", "--json").json
    of_store = pulseqc("analyze", "--data", tmp_path, "--json").json
    assert of_file["flagged_batches"] == of_store["flagged_batches"] == ["21", "22", "23", "24", "25"]
    assert of_file["shift_pct"] == pytest.approx(of_store["shift_pct"], abs=1e-4)


def test_an_unknown_extension_is_refused(pulseqc, tmp_path):
    ran = pulseqc("export", "--data", tmp_path, "--out", tmp_path / "tests.xls")
    assert (ran.code, ".csv, .xlsx, .parquet" in ran.err) == (2, True)

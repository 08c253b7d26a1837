"""Programs tell an import's notes apart by their codes."""

import io

import pandas as pd

from station.importing.storing.files import ImportOptions
from station.importing.storing.uploads import import_uploads
from station.importing.tables.stock import read_stock
from station.store.opening import open_store
from tests.support.logs import write_log
from tests.support.qa_stores import QA


def codes_of(ran):
    (file,) = ran.json["files"]
    assert file["message"] == " ".join(note["message"] for note in file["notes"])
    return [note["code"] for note in file["notes"]]


def test_a_tables_notes_have_codes(run_import, tmp_path):
    (path := tmp_path / "L1.csv").write_text("Serial,DCIR (mOhm),Colour\nA,30,red\nB,OL,red\nC,31,red\n")
    assert codes_of(run_import(path, "--json")) == [
        "summary",
        "impossible_readings",
        "columns_left_out",
        "batch_from_file_name",
    ]
    assert codes_of(run_import(path, "--json")) == ["known_content"]


def test_a_logs_notes_have_codes(run_import, tmp_path):
    path = write_log(tmp_path / "lot 7" / "0042.csv")
    assert codes_of(run_import(path, "--json")) == ["summary", "pulse_chosen", "dated_now"]


def test_a_note_keeps_its_code_behind_the_name_of_its_sheet(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "two.xlsx") as book:
        for name, last in (("North", 32), ("South", "OL")):
            cells = {"Serial": [f"{name}{number}" for number in range(3)], "DCIR (mOhm)": [30, 31, last]}
            pd.DataFrame(cells).to_excel(book, sheet_name=name, index=False)
    (note,) = (note for note in read_stock(path, None).notes if note.code == "impossible_readings")
    assert note.startswith("Sheet South: ")


def test_a_refused_uploads_note_keeps_its_code_and_names_no_folder(data):
    with open_store(data, create=True) as store:
        report = import_uploads(
            store, QA, [("empty.csv", io.BytesIO())], None, ImportOptions(), lambda share: None
        )
    (note,) = report.files[0].notes
    assert (note.code, note.startswith("empty.csv")) == ("refused", True)

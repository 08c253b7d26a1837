"""Imports are graded by the specification of each batch's cell type, with the users' own characteristics."""

import csv

import pandas as pd
import pyarrow.parquet as pq
import pytest

from station.core.recipe.files import RecipeFile, load_recipe
from station.core.specification import Specification
from station.core.specification.units import factor
from station.importing.label_sources import Labels, LabelSources
from station.importing.logs.sources import log_sheets
from station.importing.storing.characteristics import READINGS
from station.importing.storing.files import ImportOptions, import_files, prepared_table
from station.importing.storing.preview import choices, preview_table
from station.importing.storing.source import Status
from station.importing.storing.supplier_sheet import read_supplier_sheet
from station.quality.deliveries.receiving import Receipt, receive
from station.quality.reports.export import exported_tests, writer_for
from station.quality.specifications import approve_specification, set_cell_type
from station.store.characteristics import readings_of
from station.store.dispositions import disposition_of
from station.store.opening import open_store
from station.store.published import open_published
from station.store.publishing.publish import publish
from station.store.reading import select_records
from station.store.recipes import save_recipe, stored_recipe
from station.store.specifications import specification_of
from tests.support.cycling import Cycler
from tests.support.logs import write_log
from tests.support.qa_stores import QA

P45B = """
name = "p45b"
version = 1
[characteristics]
ocv_v = { min = 3.45, max = 3.65 }
acir_ohm = { max = 0.009 }
capacity_ah = { min = 4.3, sample = 2, accept = 0 }
diameter = { unit = "mm", max = 21.59, sample = 2, accept = 0 }
appearance = { defects = ["dent", "rust", "torn sleeve", "=bent"] }
[grades]
A = { ocv_v = { min = 3.55 } }
B = {}
"""
LFP = """
name = "lfp"
version = 1
[characteristics]
ocv_v = { min = 3.2, max = 3.35 }
diameter = { unit = "in", max = 1.04 }
weight = { unit = "g", min = 80, max = 90 }
"""


def with_specifications(store):
    for text in (P45B, LFP):
        approve_specification(store, QA, Specification.parse(text, "test"), "Data sheet")
    return store


@pytest.fixture
def store(data):
    with open_store(data, create=True) as store:
        yield with_specifications(store)


@pytest.fixture
def imported(store, tmp_path):
    """Imports a table's text, and gives its report."""

    def imported(text, cell_type="p45b", batch="L1", **options):
        path = tmp_path / f"table{len(list(tmp_path.iterdir()))}.csv"
        path.write_text(text, encoding="utf-8")
        options = ImportOptions(LabelSources(Labels(batch=batch)), cell_type=cell_type, **options)
        return import_files(store, QA, [path], options).files[0]

    return imported


def readings_in(store, path, **options):
    """Gives those that an import would store, which is quicker than storing them."""
    rows = prepared_table(store, log_sheets(path), path, ImportOptions(**options)).rows
    return [each if isinstance(each, dict) else {} for each in rows[READINGS]]


def records(store):
    return select_records(store, "WHERE kind = 'first' ORDER BY test_id")


def readings(store):
    return [dict(each.outcome.readings) for each in records(store)]


def verdicts(store):
    return [(each.cell_id, each.outcome.verdict.value) for each in records(store)]


def codes(notes):
    return [note.code for note in notes]


def test_each_cell_type_in_one_table_has_its_own_recipe_limits_and_units(store, imported):
    set_cell_type(store, QA, "P", "p45b")
    set_cell_type(store, QA, "F", "lfp")
    rows = "A1,P,3.5,21.3,\nA2,P,3.3,,\nB1,F,3.3,26.162,\nC1,N,3.3,18,dent\n"
    report = imported(f"Serial,Lot,OCV (V),Diameter (mm),Appearance\n{rows}", None, None)
    assert report.verdicts == {"PASS": 2, "FAIL": 1, "UNGRADED": 1}
    assert [each.recipe for each in records(store)] == [
        *["table-ocv-for-p45b"] * 2,
        *("table-ocv-for-lfp", "table-ocv"),
    ]
    assert readings(store) == [{"diameter": 21.3}, {}, {"diameter": 1.03}, {}]
    assert (codes(report.warnings), "batch N," in report.warnings[0]) == (["no_cell_type"], True)
    assert "characteristic_left_out" in codes(report.notes)
    assert [each.code for each in disposition_of(store, "C1").findings] == ["rejected_in_table"]


def test_another_type_than_the_batch_has_is_refused_and_leaves_nothing(store, imported):
    set_cell_type(store, QA, "F", "lfp")
    before = [store.db.value(f"SELECT count(*) FROM {name}") for name in ("audit", "batches", "recipes")]
    report = imported("Serial,Lot,OCV (V)\nA1,P,3.5\nB1,F,3.3\n")
    assert (report.status, "batch F is of type lfp" in report.message) == (Status.REFUSED, True)
    assert imported("Serial,Diameter\nA1,wide\n").status is Status.REFUSED
    assert [
        store.db.value(f"SELECT count(*) FROM {name}") for name in ("audit", "batches", "recipes")
    ] == before


def test_a_batch_with_no_type_is_read_as_if_there_were_no_specification(store, imported):
    imported("Serial,Weight (g)\nA1,69\n", None)
    assert (records(store)[0].outcome.values, readings(store)) == ({"mass_kg": 0.069}, [{}])
    assert "has no cell type" in imported("Serial,Diameter\nA1,21.3\n", None).message
    again = imported("Serial,Weight (g)\nA1,69\n", "lfp")
    assert (again.status, codes(again.warnings)) == (Status.KNOWN, ["no_cell_type"])


def test_the_command_grades_logs_by_the_cell_type_and_keeps_their_recipes_apart(
    run_import, stored, data, tmp_path
):
    with open_store(data, create=True) as store:
        set_cell_type(with_specifications(store), QA, "F", "lfp")
    logs = {
        batch: write_log(tmp_path / batch / f"{batch}1.csv", tau_s=(0.1, 2, tau))
        for tau, batch in enumerate("PFN", 14)
    }
    assert (
        run_import(logs["P"], "--cell-type", "nope").code
        == run_import(logs["F"], "--cell-type", "p45b").code
        == 2
    )
    run_import(logs["P"], "--cell-type", "p45b")
    ran = run_import(logs["F"], logs["N"], "--json")
    assert [each["verdicts"] for each in ran.json["files"]] == [{"FAIL": 1}, {"UNGRADED": 1}]
    assert "ocv_v_high" in [note["code"] for note in ran.json["files"][0]["notes"]]
    assert "No specification grades batch N" in ran.err
    assert stored("recipe") == [(f"log-4.9A-10s-10Hz{end}",) for end in ("-for-p45b", "-for-lfp", "")]


def test_capacities_from_logs_are_apart_for_each_cell_type_too(store, imported):
    log = Cycler(interval_s=120).cycle().table.to_csv(index=False)
    for blank_lines, cell_type in enumerate(("p45b", "lfp", None)):
        imported(log + "\n" * blank_lines, cell_type, f"L{blank_lines}")
    assert [each.recipe.partition("2.5V")[2] for each in records(store)] == ["-for-p45b", "-for-lfp", ""]


def test_a_recipes_limits_are_not_passed_over_in_silence(imported, tmp_path):
    text = load_recipe().text.replace("[limits]\n", "[limits]\nocv_v = { min = 3.6 }\n")
    (path := tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    (warning,) = imported("Serial,OCV (V)\nA1,3.5\n", recipe=str(path)).warnings
    assert (warning.code, "(OCV)" in warning, "specification" in warning) == (
        "recipe_limits_unused",
        True,
        True,
    )


def test_a_diameter_is_converted_from_the_unit_that_is_stated_anywhere(store, tmp_path):
    tables = [
        ("Serial,DIAMETER\nA,21.59\n", None),
        ("Serial,diameter_mm\nB,21.59\n", None),
        ("Serial;Diameter in cm\nC;2,159\nC;2,1590\n", None),
        ("Serial,Diameter [inch]\nD,0.85\n", None),
        ("Serial,Diameter,OCV\n,in,mV\nE,0.85,3500\n", None),
        ("Serial,Diameter\n,(mil)\nF,850\n", None),
        ("Serial,Diameter\n,thou\nG1,850\n", None),
        ("Serial,Diameter\nH,0.85 in\nI,21.59mm\n", None),
        ("Serial,Ø (inch)\nJ,0.85\n", "diameter=2"),
        ("Serial,D (top)\nK,0.85\n", "diameter_in=2"),
    ]
    for text, columns in tables:
        (path := tmp_path / "L1.csv").write_text(text, encoding="utf-8")
        read = readings_in(store, path, columns=columns, cell_type="p45b")
        assert {each["diameter"] for each in read} == {21.59}, text  # An inch is 25.4 mm.


def test_mega_is_not_milli():
    assert (factor("MΩ", "mOhm"), factor("MM", "mm"), factor("g", "mm")) == (1e9, 1, None)


def test_what_is_unclear_is_refused(store, imported):
    tables = {
        "Serial,Diameter (kg)\nA,21.3\n": "can't convert",
        "Serial,Diameter (furlong)\nA,21.3\n": "can't convert",
        "Serial,Diameter (mm)\nA,0.84 in\n": "in both mm and in",
        "Serial,Diameter (mm),Diameter (in)\nA,21.3,0.84\n": "two columns of diameter",
        "Serial,Diameter\nA,0.84\nB,0.83\nC,0.84\n": "Write its unit",
        "Serial,Diameter\nA,21.3\nB,wide\n": "line 3: Diameter 'wide' is not a number",
        **{
            f"Serial,Appearance\nA,OK\nB,{text}\n": f"line 3: Appearance is '{text}', which is neither"
            for text in ("scratch", "yes", "0", "none", "OK?", "OK; dent")
        },
    }
    for text, cause in tables.items():
        assert cause in imported(text).message, text
    assert not records(store)


def test_an_attribute_is_fine_or_names_defects_and_a_blank_is_not_measured(store, imported):
    report = imported("Serial,Appearance\nA,ＯＫ\nB,Dent + torn sleeve\nC,\nD,NG\nE,no defects\nF,n/a\n")
    assert [each["appearance"] for each in readings(store)] == [(), ("dent", "torn sleeve"), ("NG",), ()]
    assert report.verdicts == {"PASS": 2, "FAIL": 2}
    assert [each.code for each in disposition_of(store, "B").findings] == ["damaged"]


def test_an_unreadable_reading_never_lets_its_cell_pass(store, imported):
    imported("Serial,OCV (V)\nA2,3.5\nA3,3.5\n")
    rows = [
        "3.5,8,21.3",
        "3.5,OL,21.3",
        "3.5,8,OL",
        "3.5,8,9999",
        "3.5,8,2.13",
        "3.9,OL,",
        "3.5,n.a.,",
        "3.5,,",
    ]
    text = "".join(f"A{number},{row}\n" for number, row in enumerate(rows, 1))
    imported(f"Serial,OCV (V),IR (mΩ),Diameter\n{text}")
    assert [verdict for _, verdict in verdicts(store)[2:]] == [
        "PASS",
        *["RETEST"] * 4,
        "FAIL",
        "PASS",
        "PASS",
    ]
    imported("Serial,OCV (V),IR (mΩ)\nA3,3.5,8\n")  # A valid test by that method, but with no diameter.
    assert [disposition_of(store, cell).bin for cell in ("A2", "A3")] == ["retest", "quarantine"]
    imported("Serial,OCV (V),Capacity (Ah)\nB1,3.5,OL\nB2,3.5,\n")
    assert verdicts(store)[-2:] == [("B1", "RETEST"), ("B2", "PASS")]


def test_a_cell_that_is_read_again_in_the_same_table_needs_no_decision(store, imported):
    imported("Serial,IR (mΩ),Diameter\nA,OL,OL\nA,8,21.3\nB,OL,OL\nB,8,\n")
    assert [disposition_of(store, cell).bin for cell in "AB"] == ["accept", "quarantine"]


def test_a_series_that_is_named_after_a_cell_type_gives_it(store, imported):
    imported("Serial,Diameter\nA,21.7\n", None, recipe="p45b")
    assert (records(store)[0].recipe, verdicts(store)) == ("table-p45b", [("A", "FAIL")])


def test_limits_drawn_from_one_type_grade_no_other_and_let_a_characteristic_be_blank(store, imported):
    imported("Serial,OCV (V),Capacity (Ah)\nA,3.5,4.5\n")
    text = stored_recipe(store, "table-ocv-capacity-for-p45b").text.replace("version = 1", "version = 2")
    save_recipe(store, RecipeFile.parse(text + "ocv_v = { min = 3.49 }\ncapacity_ah = { min = 4.4 }", "test"))
    imported("Serial,OCV (V),Capacity (Ah),Diameter\nB,3.5,,\nC,3.5,4.35,\nD,,,21.3\n")
    imported("Serial,OCV (V),Capacity (Ah)\nE,3.3,3.0\n", "lfp", "L2")
    assert verdicts(store)[1:] == [("B", "PASS"), ("C", "FAIL"), ("D", "PASS"), ("E", "PASS")]


def test_the_suppliers_sheet_fills_no_sample_even_with_own_readings_alone(store, imported, tmp_path):
    (path := tmp_path / "theirs.csv").write_text(text := "Serial,Diameter\nA1,21.3\nA2,21.31\n")
    receive(store, QA, "L1", Receipt(50, cell_type="p45b", sheet=read_supplier_sheet(path, "L1")))
    assert imported(text).tests == 2
    assert readings_of(store, ["L1"]).empty
    imported("Serial,Diameter\nA1,21.32\nA2,21.3\n")
    assert readings_of(store, ["L1"])["value"].tolist() == [21.32, 21.3]


def test_rows_are_told_apart_by_their_own_readings(store, imported):
    head = "Serial,Date,Diameter,Appearance\n"
    imported(f"{head}A,2024-01-31,21.3,OK\nB,2024-01-31,21.3,OK\nC,2024-01-31,21.3,OK\n")
    report = imported(f"{head}A,2024-01-31,21.3,OK\nB,2024-01-31,21.7,OK\nC,2024-01-31,21.3,rust\n")
    assert (report.verdicts, "known_rows" in codes(report.notes)) == ({"FAIL": 2}, True)
    assert imported("Serial,Diameter\nB,21.3\n").status is Status.KNOWN, "the FAIL came after this reading"


def test_a_sheet_of_own_readings_joins_the_first(store, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "L1.xlsx") as book:
        pd.DataFrame({"Serial": ["A1", "A2", "A3"], "OCV (V)": 3.5}).to_excel(
            book, sheet_name="OCV", index=False
        )
        sizes = {"Serial": ["A2", "A3"], "Diameter": [21.7, 21.3], "IR (mΩ)": [8, "OL"]}
        pd.DataFrame(sizes).to_excel(book, sheet_name="Size", index=False)
    import_files(store, QA, [path], ImportOptions(cell_type="p45b"))
    assert verdicts(store) == [("A1", "PASS"), ("A2", "FAIL"), ("A3", "RETEST")]


def test_the_preview_shows_the_cell_type_and_own_readings(store, tmp_path):
    (path := tmp_path / "L1.csv").write_text("Serial,Diameter (in),Look\nA,0.85,dent\nB,,OK\n")
    (name,) = (name for name, words in choices(store).items() if words == "Appearance")
    preview = preview_table(store, path, ImportOptions(columns=f"{name}=Look", cell_type="p45b"))
    assert [each.words for each in preview.columns] == ["Serial", "Diameter in inch", "Appearance"]
    assert preview.first_rows["Cell type"] == ["p45b"] * 2
    assert (preview.first_rows["Diameter"], preview.first_rows["Appearance"][0]) == (["21.59 mm", ""], "dent")
    assert specification_of(store, "L1") is None


SHEET = "Serial,OCV (V),Diameter,Appearance\nA,3.6,21.3,OK\nB,3.5,,\nC,3.6,21.7,\nD,,,=bent; rust\n"
EXPORTED = {
    "cell_type": ["p45b"] * 4,
    "grade": ["A", "B", None, None],
    "diameter": [21.3, None, 21.7, None],
    "appearance": ["OK", None, None, "=bent; rust"],
}


def test_a_store_and_its_published_folder_export_grades_and_own_readings(store, imported, tmp_path):
    imported("Serial,OCV (V)\nZ,3.5\n", batch="L0")
    publish(store, folder := tmp_path / "plant")
    assert "readings" not in pq.read_table(folder / "results").column_names
    imported(SHEET)
    publish(store, folder)
    with open_published(folder) as plant:
        for each in (store, plant):
            assert exported_tests(each)[1:].select(list(EXPORTED)).to_pydict() == EXPORTED
            assert "weight" not in exported_tests(each).column_names


def test_an_export_imports_again_with_them(store, imported, tmp_path):
    imported(SHEET)
    tests, paths = exported_tests(store), [tmp_path / f"all.{end}" for end in ("csv", "xlsx", "parquet")]
    for path in paths:
        with path.open("wb") as file:
            writer_for(path)(tests, file)
    assert list(csv.DictReader(paths[0].read_text("utf-8").splitlines()))[3]["appearance"] == "'=bent; rust"
    assert import_files(store, QA, paths[:1], ImportOptions()).files[0].status is Status.KNOWN
    with open_store(tmp_path / "other", create=True) as other:
        with_specifications(other)
        assert [readings_in(other, path) for path in paths[1:]] == [readings(store)] * 2
        import_files(other, QA, paths[:1], ImportOptions())
        assert (readings(other), verdicts(other)) == (readings(store), verdicts(store))
        assert {(each.recipe, each.settings) for each in records(other)} == {
            ("table-ocv-for-p45b", "imported table, ocv")
        }

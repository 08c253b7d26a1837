"""What a file says against a cell counts, whether the file or the specification comes first."""

import pytest

from station.quality.corrections import regrade_batch
from station.store.bench_tests import damaged_among
from station.store.dispositions import disposition_of
from tests.support.office import SIGNED, Office
from tests.support.qa_stores import QA
from tests.support.specifications import P45B, add_readings, approve, serials

pytestmark = pytest.mark.slow
CELLS = serials(5)


@pytest.fixture
def office(hosted, pulseqc, tmp_path):
    return Office(hosted, pulseqc, tmp_path)


def give_type(office, text=P45B):
    approve(office.store, text)
    office.receive(50, None, "--cell-type", "p45b")


def found(office):
    query = "SELECT cell_id, list(code ORDER BY code) codes FROM findings WHERE state = 'open' GROUP BY ALL"
    return {row["cell_id"]: row["codes"] for row in office.store.db.rows(query)}


@pytest.mark.parametrize("is_typed_first", [True, False])
def test_a_table_counts_alike_before_and_after_the_cell_type(office, is_typed_first):
    if is_typed_first:
        give_type(office)
    results, remarks = ["", "NG", "", "", ""], ["", "dent", "", "", ""]
    office.import_table(
        {
            "cell_id": CELLS,
            "ocv_v": 3.55,
            "acir_ohm": ["OL", *[0.008] * 4],
            "Result": results,
            "Remarks": remarks,
        }
    )
    if not is_typed_first:
        assert disposition_of(office.store, CELLS[0]).verdict == "UNGRADED"
        give_type(office)
    assert [disposition_of(office.store, cell).bin for cell in CELLS[:3]] == [
        "retest",
        "quarantine",
        "accept",
    ]
    assert found(office) == {CELLS[0]: ["rejected_in_table"], CELLS[1]: ["damaged", "rejected_in_table"]}
    office.run("qa", "undo-import", "table-1.csv", *SIGNED)
    assert found(office) == {}


@pytest.mark.parametrize("is_typed_first", [True, False])
def test_a_sheets_own_readings_count_before_and_after_the_cell_type(office, is_typed_first):
    if is_typed_first:
        give_type(office)
    sheet = {
        "Serial": CELLS,
        "OCV (V)": 3.55,
        "Result": ["OK", "OK", "NG", "NG", "OK"],
        "Diameter (cm)": [2.19, 2.13, 2.13, 2.13, 2.155],
        "Appearance": ["OK", "dent", "rust", "no dent", "OK"],
    }
    office.receive(50, sheet)
    if not is_typed_first:
        give_type(office)
    marked, damaged = ["rejected_by_supplier"], ["damaged", "rejected_by_supplier"]
    assert found(office) == dict(zip(CELLS[:4], (marked, damaged, damaged, marked), strict=True))
    assert damaged_among(office.store, CELLS) == set(CELLS[1:3])
    office.run("qa", "clear", CELLS[1], *SIGNED)
    assert damaged_among(office.store, CELLS) == {CELLS[2]}
    office.receive(50, {"Serial": CELLS, "OCV (V)": 3.56})
    assert found(office) == {}


def test_a_remark_alone_keeps_an_untested_cell_from_a_pulse(office):
    give_type(office)
    office.import_table({"cell_id": CELLS[:2], "ocv_v": [3.55, None], "Remarks": ["", "dent"]})
    assert damaged_among(office.store, CELLS) == {CELLS[1]}
    office.run("qa", "clear", CELLS[1], *SIGNED)
    assert not damaged_among(office.store, CELLS)


def test_grading_again_ends_the_rejects_that_rest_on_a_mistyped_limit_alone(office):
    give_type(office)
    sheet = {"Serial": CELLS[:3], "Capacity (Ah)": [4.0, 3.5, 4.0], "Result": ["OK", "OK", "NG"]}
    office.receive(50, sheet)
    add_readings(office.store, CELLS[:1], ocv_v=3.55)
    approve(office.store, P45B.replace("version = 1", "version = 2").replace("4.3,", "3.9,"))
    assert office.codes(CELLS[0]) == ["rejected_by_supplier"]
    assert regrade_batch(office.store, QA, "L1", "The limit was 3.9 Ah.") == 1
    assert (office.cell(CELLS[0])["bin"], sorted(found(office))) == ("accept", CELLS[1:3])
    approve(office.store, P45B.replace("version = 1", "version = 3"))
    assert office.codes(CELLS[0]) == ["rejected_by_supplier"]

"""A cell that passes here, though an imported table or its supplier's sheet fails it."""

import pandas as pd
import pytest

from station.quality.packs.stock import stock_in
from tests.support.lots import cells_of, sheet_of
from tests.support.qa_pages import page_app

SIGNED = ("--name", "QA lead", "--reason", "Looked at it")
DESIGN = ("--series", 2, "--parallel", 2, "--by", "dcir_ohm")
CELL = "L1-0005"


def is_offered(store):
    return CELL in set(stock_in(store).readings["cell_id"])


@pytest.fixture
def import_later(run, tmp_path):
    def imported(name, **columns):
        rows = {"cell_id": [CELL.lower(), "L1-0006"], "ocv_v": 3.6, "simulated": True} | columns
        pd.DataFrame(rows).to_csv(tmp_path / name, index=False)
        return run("import", tmp_path / name, "--batch", "L1")

    return imported


@pytest.fixture
def receive(run, tmp_path):
    sheet = sheet_of(cells_of("L1", 10)).assign(判定=["NG" if at == 5 else "OK" for at in range(10)])
    sheet.to_csv(tmp_path / "theirs.csv", index=False)
    return lambda *more: run(
        "batch", "receive", "L1", "--size", 10, "--sheet", tmp_path / "theirs.csv", *more
    )


@pytest.mark.parametrize("said", [{"Remarks": ["dented", None]}, {"ocv_v": ["<0.1", 3.6]}])
def test_an_imported_tables_reject_is_offered_to_no_pack(hosted, run, import_later, said):
    assert f"The table fails or holds {CELL}. Of {CELL} it says" in import_later("later.csv", **said).out
    import_later("still later.csv")
    assert not is_offered(hosted)
    assert f"Rejected in a table, and so left out: {CELL}." in run("match", *DESIGN).err
    page = page_app("cell", hosted, {"cell": CELL}).run()
    assert "” in later.csv" in page.warning[0].value.replace("\\", "")
    lot = run("batch", "show", "L1", "--json").json
    assert (lot["table_rejects"], lot["caution_codes"]) == ([CELL], ["rejected_in_table"])
    assert "Clear" in [button.label for button in page.button]


def test_a_table_that_is_sent_again_with_a_new_verdict_counts(hosted, import_later):
    import_later("first.csv", tested_at="2026-01-05")
    said = import_later("second.csv", tested_at="2026-01-05", Result=["NG", "OK"]).out
    assert ("already has every row" in said, CELL in said, is_offered(hosted)) == (True, True, False)


def test_a_preview_marks_no_cell(hosted, run, tmp_path):
    (tmp_path / "later.csv").write_text(f"cell_id,ocv_v,Result\n{CELL},3.6,NG\n")
    assert CELL in run("import", tmp_path / "later.csv", "--batch", "L1", "--preview").out
    assert is_offered(hosted)


def test_qa_can_overrule_a_table_but_not_the_next_one(hosted, run, import_later):
    import_later("first.csv", Result=["NG", "OK"])
    assert run("qa", "override", CELL, "PASS", *SIGNED).code == 0
    assert is_offered(hosted)
    assert "already a PASS" in run("qa", "override", CELL, "PASS", *SIGNED).err
    import_later("second.csv", Remarks=["swollen", None])
    assert not is_offered(hosted)


def test_a_suppliers_reject_counts_until_its_sheet_is_replaced(hosted, run, receive):
    assert f"Failed or held by the sheet itself: {CELL}." in receive().out
    assert f"Rejected by the supplier: {CELL}." in run("batch", "show", "L1", "--json").json["cautions"]
    assert not is_offered(hosted)
    receive("--columns=-=判定")
    assert is_offered(hosted)


def test_a_suppliers_reject_that_was_not_tested_is_a_caution_and_one_that_qa_passed_is_not(run, tmp_path):
    (tmp_path / "list.csv").write_text(f"Serial,Result\n{CELL},NG\nL1-0006,OK\nL1-0077,NG\n")
    run("batch", "receive", "L1", "--size", 11, "--sheet", tmp_path / "list.csv")
    run("qa", "override", CELL, "PASS", *SIGNED)
    assert run("batch", "show", "L1", "--json").json["table_rejects"] == ["L1-0077"]


def test_a_suppliers_reject_stays_one_in_another_batch(hosted, run, receive):
    receive()
    for batch in ("L2", "L1", "L2"):
        assert run("qa", "move", CELL, batch, *SIGNED).code == 0
    assert run("batch", "show", "L2", "--json").json["table_rejects"] == [CELL]


def test_a_list_of_serials_is_taken_beside_a_sheet_of_specifications(run, tmp_path):
    specification = {"Parameter": ["Min", "Max"], "OCV (V)": [3.5, 3.7]}
    with pd.ExcelWriter(tmp_path / "list.xlsx") as book:
        pd.DataFrame({"Serial": [CELL, "L1-0006"]}).to_excel(book, sheet_name="Cells", index=False)
        pd.DataFrame(specification).to_excel(book, sheet_name="Specification", index=False)
    assert (
        "lists 2 serials"
        in run("batch", "receive", "L1", "--size", 10, "--sheet", tmp_path / "list.xlsx").out
    )


def test_another_lots_sheet_says_nothing_of_a_cell(hosted, run, receive, tmp_path):
    assert run("batch", "receive", "L2", "--size", 10, "--sheet", tmp_path / "theirs.csv").code == 0
    assert is_offered(hosted)


def test_a_pack_that_holds_such_a_cell_is_not_to_be_built(run, receive):
    run("match", "--series", 3, "--parallel", 3, "--by", "dcir_ohm", "--assign", "A", *SIGNED)
    receive()
    assert run("packs", "A", "--json").json[0]["unfit"] == {CELL: "Rejected by the supplier"}


@pytest.mark.parametrize("ocv_v", [3.6, "OL"])
def test_a_cell_whose_newest_test_has_no_verdict_is_named(hosted, import_later, ocv_v):
    assert stock_in(hosted).notes == []
    import_later("later.csv", ocv_v=[ocv_v, 3.6])
    assert stock_in(hosted).notes == [
        f"Cells whose newest test is UNGRADED or a RETEST are offered on an earlier PASS: {CELL} and L1-0006."
    ]

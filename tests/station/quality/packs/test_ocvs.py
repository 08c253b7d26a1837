"""The OCVs of a pack from the store: where they come from, and where the cells to charge are named."""

import re

import pandas as pd
import pytest

from station.quality.decisions import decide_batch
from station.quality.packs.stock import stock_in, stock_table
from station.store.packs import newest_ocvs
from tests.support.lots import cells_of, sheet_of
from tests.support.qa_pages import page_app
from tests.support.qa_stores import QA, store_rows

SIGNED = ("--name", "QA lead", "--reason", "Order 88")
ALL_NINE = ("match", "--series", 3, "--parallel", 3, "--by", "dcir_ohm")
LOW = ["L1-0000", "L1-0001", "L1-0002"]


@pytest.fixture
def read_again(run, tmp_path):
    def imported(cells, ocv_v, **more):
        path = tmp_path / f"{ocv_v}.csv"
        pd.DataFrame({"cell_id": cells, "ocv_v": ocv_v, "simulated": True, **more}).to_csv(path, index=False)
        assert run("import", path, "--batch", "L1").code == 0

    return imported


def test_the_cells_to_charge_are_named_everywhere_until_read_again(hosted, run, read_again, tmp_path):
    read_again(LOW, 3.3)
    top_v = cells_of("L1", 10).drop([0, 1, 2, 3])["ocv_v"].max()
    step = rf"First charge 3 cells to {top_v:.3f} V.*: L1-0000, L1-0001 and L1-0002"
    assert re.search(step, run(*ALL_NINE).out)
    app = page_app("packs.page", hosted, {}).run()
    for each in app.number_input[:2]:
        each.set_value(3)
    assert re.search(step, app.run().warning[0].value.replace("\\", ""))

    found = run(*ALL_NINE, "--assign", "A", *SIGNED, "--out", tmp_path / "picks.csv", "--json").json
    assert (LOW in found["groups"], found["charge_first"], found["unsafe_groups"]) == (True, LOW, [])
    assert (found["target_ocv_v"], found["ocv_within_v"]) == (pytest.approx(top_v, abs=1e-6), 0.05)
    picks = pd.read_csv(tmp_path / "picks.csv", index_col="Cell")
    assert picks["Do first"].dropna().to_dict() == dict.fromkeys(LOW, f"Charge to {top_v:.3f} V")
    run("packs", "A", "--out", tmp_path / "picks.html")
    page = (tmp_path / "picks.html").read_text(encoding="utf-8")
    assert (bool(re.search(step, page)), "A: 3s3p, from batch L1" in page) == (True, True)

    read_again(LOW[:2], 3.6)
    assert run("packs", "A", "--json").json[0]["charge_first"] == LOW[2:]


def test_a_pack_keeps_the_bound_that_it_was_assigned_with(run, read_again):
    read_again(LOW, 3.5)
    assert run(*ALL_NINE, "--json").json["charge_first"] == LOW
    assert (
        run(*ALL_NINE, "--ocv-within-mv", 200, "--assign", "A", *SIGNED, "--json").json["charge_first"] == []
    )
    assert "charge_first" not in run("packs", "A", "--json").json[0]


def test_a_later_ocv_hides_no_earlier_reading_of_the_same_recipe(hosted, read_again):
    read_again(LOW, 3.3, capacity_ah=4.9)
    read_again(LOW, 3.6)
    cells = stock_table(stock_in(hosted).readings, ["capacity_ah", "ocv_v"])
    assert cells.loc[LOW, ["capacity_ah", "ocv_v"]].to_numpy().tolist() == [[4.9, 3.6]] * 3


def test_a_suppliers_sheet_that_was_imported_later_does_not_replace_our_ocv(hosted, run, tmp_path):
    ours, path = cells_of("L1", 10), tmp_path / "theirs.csv"
    sheet_of(ours).drop(columns="Date").assign(simulated=True).to_csv(path, index=False)
    assert run("import", path, "--batch", "L1").code == 0
    assert run("batch", "receive", "L1", "--size", 10, "--sheet", path).code == 0
    assert newest_ocvs(hosted, LOW).tolist() == ours["ocv_v"][:3].tolist()


def test_the_suppliers_ocv_stands_in_and_a_cell_with_none_is_named(hosted, run, tmp_path):
    store_rows(hosted, (cells := cells_of("L3", 3)).drop(columns="ocv_v"))
    sheet_of(cells[:2]).to_csv(tmp_path / "theirs.csv", index=False)
    assert run("batch", "receive", "L3", "--size", 3, "--sheet", tmp_path / "theirs.csv").code == 0
    decide_batch(hosted, QA, "L3", "release", "fine")
    found = run("match", "--series", 1, "--parallel", 3, "--by", "dcir_ohm", "--batch", "L3", "--json").json
    assert (found["no_ocv_cells"], found["notes"][-1]["code"]) == (["L3-0002"], "ocv_unknown")
    assert "No OCV is known for L3-0002. Measure first" in found["notes"][-1]["message"]

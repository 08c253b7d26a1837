"""A pack holds one type of cell, and if asked one grade: from the store, from a table, and on the page."""

import pandas as pd
import pytest

from analytics.matching.packs import Design, match
from station.core.errors import ConflictError, InputError
from station.core.specification import Specification
from station.quality.decisions import decide_batch
from station.quality.packs.assigning import assign
from station.quality.packs.stock import Choice, cells_on_offer, stock_in, stock_table
from station.quality.specifications import approve_specification, set_cell_type
from station.store.audit import audit_trail
from station.store.reading import cell_history
from station.store.writing import NewTest, add_results, add_tests
from tests.support.lots import cells_of
from tests.support.qa_pages import page_app
from tests.support.qa_stores import QA, store_rows

SIGNED = ("--name", "QA lead", "--reason", "Order 88")
DESIGN = ("--series", 2, "--parallel", 1, "--by", "dcir_ohm")
SPECIFICATION = """
name = "{}"
version = 1
[characteristics]
dcir_ohm = {{ max = 0.05 }}
[grades]
A = {{ dcir_ohm = {{ max = 0.032 }} }}
B = {{ dcir_ohm = {{ max = 0.04 }} }}
C = {{}}
"""


@pytest.fixture
def typed(hosted, run):
    """Beside L1, which has no type. In each batch, cells 0 and 1 are of grade A."""
    for batch, name in (("P", "p45b"), ("M", "m50t")):
        approve_specification(hosted, QA, Specification.parse(SPECIFICATION.format(name), name), "why")
        set_cell_type(hosted, QA, batch, name)
        store_rows(hosted, cells_of(batch, 4).assign(dcir_ohm=[0.03, 0.031, 0.035, 0.0351]))
        decide_batch(hosted, QA, batch, "release", "fine")
    return run


def serials(ran):
    return sorted(serial for group in ran.json["groups"] for serial in group)


def test_with_several_types_in_stock_one_must_be_chosen(hosted, typed):
    assert "cells of no known type, type m50t and type p45b. Choose one" in typed("match", *DESIGN).err
    assert serials(typed("match", *DESIGN, "--cell-type", "P45B", "--json")) == ["P-0002", "P-0003"]
    assert typed("match", *DESIGN, "--batch", "L1", "--json").json["offered"] == 9
    assert "No cell on offer is of type p46" in typed("match", *DESIGN, "--cell-type", "p46").err
    both = typed("match", *DESIGN, "--batch", "P", "--batch", "M", "--cell-type", "p45b")
    assert "batch M is of type m50t and batch P is of type p45b" in both.err

    cells = stock_table(stock_in(hosted).readings, ["dcir_ohm"]).loc[["P-0000", "M-0000"]]
    with pytest.raises(InputError, match="never mixes cell types"):
        assign(hosted, QA, match(cells, Design(2, 1, ("dcir_ohm",))), "X", "why")


def test_a_pack_whose_batches_turn_out_to_be_of_two_types_is_not_to_be_built(hosted, typed):
    set_cell_type(hosted, QA, "M", "p45b")
    design = ("--series", 8, *DESIGN[2:], "--cell-type", "p45b")
    assert typed("match", *design, "--assign", "X", *SIGNED).code == 0
    set_cell_type(hosted, QA, "M", "m50t")
    assert "Do not build it: it holds cells of type m50t and type p45b." in typed("packs", "X").out


def test_matching_can_be_limited_to_one_grade(hosted, typed):
    design = ("match", *DESIGN, "--cell-type", "p45b", "--grade")
    assert "There is no grade “Z”. Choose A, B or C." in typed(*design, "Z").err
    assert "of grade “C”. They are of grades A and B." in typed(*design, "C").err
    assert "None of them has a grade" in typed("match", *DESIGN, "--batch", "L1", "--grade", "A").err
    assert serials(typed(*design, "a", "--assign", "X", *SIGNED, "--json")) == ["P-0000", "P-0001"]
    assert audit_trail(hosted)[0].reason == "Order 88 [2s1p of p45b, grade A, on dcir_ohm]"

    cells = cells_on_offer(hosted, stock_in(hosted).readings, ["dcir_ohm"], Choice("m50t", "A"))
    store_rows(hosted, cells_of("M", 1).assign(dcir_ohm=0.036))
    with pytest.raises(ConflictError, match="No longer of grade A: M-0000"):
        assign(hosted, QA, match(cells, Design(2, 1, ("dcir_ohm",))), "Y", "why", "A")


def test_the_page_proposes_nothing_until_a_type_is_chosen(hosted, typed):
    def field(fields, label):
        return next(each for each in fields if each.label == label)

    app = page_app("packs.page", hosted, {}).run()
    assert ("Choose a cell type" in app.info[0].value, len(app.button)) == (True, 0)
    field(app.selectbox, "Cell type").set_value("m50t").run()
    field(app.selectbox, "Grade").set_value("A")
    field(app.number_input, "In series").set_value(1).run()
    app.text_input(key="pack_label").set_value("X")
    field(app.text_input, "Reason").set_value("Order 88")
    app.button[0].click().run()
    assert typed("packs", "X", "--json").json[0]["groups"] == [["M-0000", "M-0001"]]


def test_batches_with_no_type_are_told_apart_by_their_recipes_whatever_is_matched(hosted, run):
    (test,) = cell_history(hosted, "L1-0000")
    (test_id,) = add_tests(hosted, [NewTest("F-1", "F", "lfp", 1, "tester", channel="1")])
    add_results(hosted, {test_id: test.outcome}, test.settings)
    decide_batch(hosted, QA, "F", "release", "fine")
    design = ("match", *DESIGN[:4], "--by", "ocv_v")
    assert f"batch F was tested as lfp, and batch L1 as {test.recipe}" in run(*design).err
    assert run(*design, "--recipe", test.recipe, "--json").json["offered"] == 9


def test_a_table_follows_the_same_rules(pulseqc, tmp_path):
    table = pd.DataFrame(
        {
            "Serial": list("ABCDEFGG"),
            "Lot": list("XXXXYYYY"),
            "Cell type": ["p45b", "P45B", "p45b", "p45b", "m50t", "m50t", "m50t", "p45b"],
            "Grade": [1, 1, 2, 2, 1, 1, 1, 1],
            "dcir_ohm": [0.03, 0.032, 0.033, 0.033, 0.03, 0.03, 0.03, 0.03],
            "settings": ["10 s"] * 4 + ["20 s"] * 3 + ["10 s"],
        }
    )
    table.to_csv(tmp_path / "t.csv", index=False)
    design = ("match", tmp_path / "t.csv", *DESIGN)
    assert "cells of type m50t and type p45b. Choose one" in pulseqc(*design).err
    assert "batch X is of type p45b and batch Y" in pulseqc(*design, "--batch", "X", "--batch", "Y").err
    assert serials(pulseqc(*design, "--cell-type", "p45b", "--grade", "1", "--json")) == ["A", "B"]
    assert "They are of grades 1 and 2." in pulseqc(*design, "--batch", "X", "--grade", "3").err
    ran = pulseqc(*design, "--cell-type", "m50t", "--json")
    assert (serials(ran), "two cell types are left out: G." in ran.err) == (["E", "F"], True)


def test_an_export_of_two_recipes_with_no_types_is_not_mixed(run, pulseqc, tmp_path):
    path = tmp_path / "ours.csv"
    assert run("export", "--out", path).code == 0
    table = pd.read_csv(path)
    table.assign(recipe=table["recipe"].where(table["batch"] == "L1", "lfp")).to_csv(path, index=False)
    assert "so its cells may be of several types" in pulseqc("match", path, *DESIGN).err
    assert pulseqc("match", path, *DESIGN, "--batch", "L1", "--json").json["offered"] == 9

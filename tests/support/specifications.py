"""A specification with every kind of characteristic, and a short way to store readings."""

from station.core.specification import Specification
from station.core.verdict import Outcome, Verdict
from station.importing.recipes import recipe_for_table
from station.quality.specifications import approve_specification
from station.store.recipes import save_recipe
from station.store.writing import NewTest, add_results, add_tests
from tests.support.qa_stores import QA

P45B = """\
name = "p45b"
version = 1

[characteristics]
ocv_v = { min = 3.45, max = 3.65 }
acir_ohm = { max = 0.009 }
capacity_ah = { min = 4.3, sample = 8, accept = 0 }
diameter = { unit = "mm", max = 21.55, level = "S-3", aql = 1.5 }
appearance = { defects = ["dent", "rust", "torn sleeve"], aql = 4.0 }

[grades]
A = { capacity_ah = { min = 4.45 } }
B = {}
"""


def approve(store, text=P45B):
    return approve_specification(store, QA, Specification.parse(text, "spec.toml"), "the data sheet")


def serials(count, first=0, batch="L1"):
    return [f"{batch}-{number:04}" for number in range(first, first + count)]


def add_readings(store, cells, batch="L1", series="meter", source="table", **read):
    """Gives each cell the same readings, and gives the tests' ids. SI names are built-in metrics."""
    file = recipe_for_table(store, series)
    values = {name: read.pop(name) for name in list(read) if name.endswith(("_v", "_ohm", "_ah", "_kg"))}
    store.claim(simulated=True)
    save_recipe(store, file)
    test_ids = add_tests(
        store, [NewTest(cell, batch, file.recipe.name, 1, "x", source=source) for cell in cells]
    )
    outcome = Outcome(Verdict.UNGRADED, values=values, readings=read)
    add_results(store, dict.fromkeys(test_ids, outcome), f"imported table, {series}")
    return test_ids

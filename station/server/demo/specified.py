"""A second cell type, which is bought to a specification and read by hand: a good batch, and a bad one."""

from collections.abc import Iterator
from functools import partial

from analytics.metrics import METRICS
from instruments.sim.population import seeded
from station.core.recipe.model import NO_PULSE
from station.core.specification import Specification
from station.core.verdict import Outcome, Verdict
from station.importing.recipes import recipe_for_table
from station.quality.deliveries.receiving import Receipt, receive, set_plan
from station.quality.specifications import approve_specification
from station.server.demo.steps import QA, Paperwork, Step
from station.store.decisions import ApproveSpecification, Receive
from station.store.recipes import save_recipe
from station.store.store import Store
from station.store.writing import NewTest, add_results, add_tests

_SPECIFICATION = """
name = "demo-21700"
version = 1
description = "A made-up 21700 cell of 4.5 Ah"

[characteristics]
ocv_v = { min = 3.45, max = 3.65 }
acir_ohm = { max = 0.009 }
capacity_ah = { min = 4.3, sample = 3, accept = 0 }
diameter = { unit = "mm", max = 21.55, sample = 5, accept = 0 }
appearance = { defects = ["dent", "rust", "torn sleeve"], level = "II", aql = 1.5 }

[grades]
A = { acir_ohm = { max = 0.0075 } }
B = {}
"""
_CELL_TYPE, _SUPPLIER, _INSPECTOR = "demo-21700", "Sample Power", "Demo inspector"
_BATCH_CELLS, _AQL_PCT, _SAMPLE_CELLS = 50, 1.5, 8
_NUMBERS = {
    "ocv_v": (3.55, 0.002, _SAMPLE_CELLS),
    "acir_ohm": (0.0074, 0.0002, _SAMPLE_CELLS),
    "capacity_ah": (4.46, 0.02, 3),
    "diameter": (21.35, 0.03, 5),
}
"""The mean, the standard deviation, and how many cells are measured."""
_DEFECTS = {"P02-03": ("dent",), "P02-07": ("torn sleeve",)}


def specified_steps() -> Iterator[Step]:
    yield Paperwork([ApproveSpecification(_CELL_TYPE, 1, "")], _approve)
    for label in ("P01", "P02"):
        yield Paperwork([Receive(label)], partial(_inspect, label))


def _approve(store: Store) -> None:
    specification = Specification.parse(_SPECIFICATION, "The demo's specification")
    approve_specification(store, QA, specification, "From the data sheet")


def _inspect(label: str, store: Store) -> None:
    receipt = Receipt(_BATCH_CELLS, _SUPPLIER, cell_type=_CELL_TYPE, maker_lot=f"SP-{label}")
    # As one, or a demo that was killed here would leave the batch without its readings.
    with store.db.transaction():
        if receive(store, QA, label, receipt).plan.terms.aql_pct != _AQL_PCT:
            set_plan(store, QA, label, {"aql_pct": _AQL_PCT}, "As agreed with the supplier")
        save_recipe(store, file := recipe_for_table(store, f"by-hand-{_CELL_TYPE}"))
        recipe, serials = file.recipe, [f"{label}-{at:02d}" for at in range(1, _SAMPLE_CELLS + 1)]
        tests = [
            NewTest(each, label, recipe.name, recipe.version, _INSPECTOR, source="hand") for each in serials
        ]
        outcomes = (_readings(serial, number) for number, serial in enumerate(serials, 1))
        add_results(store, dict(zip(add_tests(store, tests), outcomes, strict=True)), NO_PULSE)


def _readings(serial: str, number: int) -> Outcome:
    """Gives them ungraded: the store grades them by the specification."""
    numbers = {
        name: float(f"{seeded(0, name, serial).normal(mean, sd):.4g}")
        for name, (mean, sd, cells) in _NUMBERS.items()
        if number <= cells
    }
    values = {name: numbers.pop(name) for name in METRICS if name in numbers}
    return Outcome(
        Verdict.UNGRADED, values=values, readings={**numbers, "appearance": _DEFECTS.get(serial, ())}
    )

"""Stores filled from tables of made-up cells, with no traces."""

from analytics.metrics import METRICS
from analytics.pulse_result import PulseFit
from station.core.actor import Actor, Role
from station.core.grading import grade
from station.core.recipe.files import load_recipe
from station.core.verdict import Reason, Recording
from station.quality.limits.preview import preview_limits
from station.quality.limits.proposal import Choices, propose_limits
from station.quality.population import analyse
from station.store.recipes import adopt_recipe
from station.store.statistics.selection import Selection, find_scope
from station.store.writing import NewTest, add_results, add_tests

QA = Actor("qa-engineer", Role.QA)
OPERATOR = Actor("line-operator", Role.OPERATOR)
GOOD = {"tau1_s": 0.092, "tau2_s": 2.0, "r_pulse_ohm": 0.01}
BAD_CELL = GOOD | {"tau1_s": 0.05}
NO_CONTACT = Recording(faults=(Reason("open_contact", "No contact."),))
_DETAILS = ("supplier", "purpose", "tested_at")


def store_rows(store, rows, *, simulated=True):
    """Graded by the default recipe. A row may have `flags`, or a `recording` with faults. Gives the ids."""
    rows = rows.to_dict("records") if hasattr(rows, "to_dict") else rows
    store.claim(simulated=simulated)
    recipe = adopt_recipe(store, load_recipe()).recipe
    tests, outcomes = [], []
    for row in rows:
        details = {name: row[name] for name in _DETAILS if name in row} | {
            "channel": str(row.get("channel", 1))
        }
        tests.append(
            NewTest(row["cell_id"], str(row["batch"]), recipe.name, recipe.version, "tester", **details)
        )
        fit = PulseFit({name: row[name] for name in METRICS if name in row}, row.get("flags", ()))
        outcomes.append(
            grade(
                row.get("recording", Recording(temperature_c=row.get("temperature_c"))),
                fit,
                recipe,
                simulated=simulated,
            )
        )
    test_ids = add_tests(store, tests)
    add_results(store, dict(zip(test_ids, outcomes, strict=True)), recipe.settings)
    return test_ids


def store_cell(store, cell_id, values=GOOD, *, simulated=True, **details):
    return store_rows(store, [{"cell_id": cell_id, "batch": "1", **values, **details}], simulated=simulated)[
        0
    ]


def whole(store):
    return Selection(find_scope(store))


def analysed(store):
    return analyse(store, whole(store))


def previewed(store, batches=(), metrics=(), **choices):
    analysis, asked = analysed(store), Choices(frozenset(batches), frozenset(metrics), **choices)
    return preview_limits(store, analysis, propose_limits(store, find_scope(store), analysis, asked))

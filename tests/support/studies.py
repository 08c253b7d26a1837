"""Stores for the studies, filled with results whose laws are known."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from analytics.pulse_result import PulseFit
from station.core.actor import Actor, Role
from station.core.grading import grade
from station.core.recipe.files import load_recipe
from station.core.verdict import Recording
from station.store.recipes import adopt_recipe
from station.store.writing import NewTest, add_results, add_tests

QA, OPERATOR = Actor("qa-account", Role.QA), Actor("operator-account", Role.OPERATOR)
START = datetime(2025, 1, 1, tzinfo=UTC)
CIRCUIT = {"r0_ohm": 0.03, "r1_ohm": 0.005, "r2_ohm": 0.002, "r3_ohm": 0.008, "r_pulse_ohm": 0.01}
CIRCUIT |= {"tau1_s": 0.09, "tau2_s": 2.0, "tau3_s": 15.0, "nrmse": 0.001}


def thermal(temperature_c, energy_mev=234):
    """The Arrhenius factor against 25 °C."""
    return np.exp(energy_mev / 0.0861733326 * (1 / (np.asarray(temperature_c) + 273.15) - 1 / 298.15))


def store_results(store, rows, recipe_file=None):
    """Each row has `cell_id`, and may have `batch`, `day`, `temperature_c`, `flags` or `CIRCUIT`'s keys."""
    store.claim(simulated=True)
    recipe = adopt_recipe(store, recipe_file or load_recipe()).recipe
    tests, outcomes = [], []
    for row in rows:
        tested_at = START + timedelta(days=row.get("day", 0))
        batch = row.get("batch", "1")
        tests.append(
            NewTest(row["cell_id"], batch, recipe.name, recipe.version, "tester", tested_at=tested_at)
        )
        fit = PulseFit(
            {name: float(row.get(name, value)) for name, value in CIRCUIT.items()}, row.get("flags", ())
        )
        outcomes.append(grade(Recording(temperature_c=row.get("temperature_c")), fit, recipe, simulated=True))
    test_ids = add_tests(store, tests)
    add_results(store, dict(zip(test_ids, outcomes, strict=True)), recipe.settings)
    return test_ids


def store_thermal_series(store, temperatures_c=(15, 25, 35), recipe_file=None):
    """Two unlike cells at each temperature. τ₁ follows 234 meV, and nothing else moves."""
    rows = [
        {"cell_id": cell_id, "temperature_c": celsius, "tau1_s": tau_s * thermal(celsius)}
        for cell_id, tau_s in (("A", 0.085), ("B", 0.1))
        for celsius in temperatures_c
    ]
    return store_results(store, rows, recipe_file)


def store_ageing_fleet(store, cells=14):
    """Eight monthly checkups a cell. Gives the table of lab measurements that goes with them.

    SOH falls by 2000 points for each second that τ₁ loses, and Re Z at 10 Hz is R₀ + R₁.
    """
    rng = np.random.default_rng(0)
    rows = [
        {"cell_id": f"C{cell:02}", "checkup": checkup, "day": 30 * checkup, "temperature_c": 25.0}
        | {
            "tau1_s": 0.1 - fade_s * checkup,
            "r0_ohm": rng.uniform(0.028, 0.032),
            "r1_ohm": rng.uniform(0.004, 0.006),
        }
        for cell, fade_s in enumerate(np.linspace(0.0005, 0.002, cells))
        for checkup in range(8)
    ]
    store_results(store, rows)
    table = pd.DataFrame(rows)
    return table[["cell_id", "checkup"]].assign(
        soh_pct=100 - 2000 * (0.1 - table["tau1_s"]),
        z_re_10hz_ohm=table["r0_ohm"] + table["r1_ohm"],
        z_neg_im_10hz_ohm=table["r1_ohm"] / 4,
    )

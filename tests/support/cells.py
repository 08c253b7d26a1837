"""Exact RC circuits, whose true figures are known from theory, and stores filled with them."""

import numpy as np

from analytics.trace import Trace
from station.core.recipe.files import load_recipe
from station.core.verdict import Recording
from station.store.grading import grade_tests
from station.store.recipes import adopt_recipe
from station.store.writing import NewTest, add_recordings, add_tests

TAU_S = (0.09, 2.0, 15.0)
BRANCH_OHM = (0.005, 0.002, 0.008)
OHMIC_OHM = 0.029


def circuit_trace(tau_s=TAU_S, branch_ohm=BRANCH_OHM, *, current_a=-4.9, rate_hz=200, noise_v=3e-5, seed=0):
    """A 10 s pulse on a 3.6 V cell, with 40 s of rest."""
    time_s = np.arange(round(-10.5 * rate_hz), 40 * rate_hz + 1) / rate_hz
    tau_s, branch_ohm = np.array(tau_s)[:, None], np.array(branch_ohm)[:, None]
    filled = -np.expm1(-np.clip(time_s + 10, 0, 10) / tau_s) * np.exp(-np.maximum(time_s, 0) / tau_s)
    loaded = (time_s > -10) & (time_s <= 0)
    voltage_v = 3.6 + current_a * ((branch_ohm * filled).sum(0) + OHMIC_OHM * loaded)
    noise = np.random.default_rng(seed).normal(0, noise_v, time_s.size)
    return Trace(time_s, voltage_v + noise, current_a, 10.0, 3.6)


def store_trace(store, cell_id="C1", batch="1", trace=None, *, simulated=True, **details):
    """One finished test under the default recipe. Gives its id."""
    store.claim(simulated=simulated)
    recipe = adopt_recipe(store, load_recipe()).recipe
    (test_id,) = add_tests(store, [NewTest(cell_id, batch, recipe.name, recipe.version, "tester", **details)])
    add_recordings(store, {test_id: Recording(trace or circuit_trace(), pulsed=True)})
    grade_tests(store, [test_id], recipe)
    return test_id

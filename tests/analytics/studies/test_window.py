import math

import numpy as np
import pandas as pd
import pytest

from analytics.errors import UnusableDataError
from analytics.pulse_result import FitSettings
from analytics.studies.shortest_rest import find_shortest_rest
from analytics.studies.window import SweepPoint, sweep_fits
from analytics.trace import Trace
from tests.support.cells import TAU_S, circuit_trace

GOOD_S = np.linspace(0.9, 1.1, 20)
LIMITS = {"tau1_s": (0.7, 1.4), "ocv_v": (3.5, 3.7)}


def points(**tau_by_window):
    return [
        SweepPoint(FitSettings(window_s=float(name[1:])), (), 0.0, pd.DataFrame({"tau1_s": tau_s}))
        for name, tau_s in tau_by_window.items()
    ]


def test_the_modes_of_a_true_circuit_stay_put_and_a_fourth_is_not_determined():
    sweep = sweep_fits([circuit_trace(seed=seed) for seed in range(3)], [40, 20], [3, 4], 0.01)

    three, four = sweep.with_states(3)[-1], sweep.with_states(4)[-1]
    assert [mode.median_tau_s for mode in three.modes] == pytest.approx(TAU_S, rel=0.02)
    assert [found.exponent for found in sweep.migrations[:3]] == pytest.approx([0, 0, 0], abs=0.05)
    assert all(mode.determined for mode in three.modes)
    assert not all(mode.determined for mode in four.modes)
    assert sweep.best_states == 3


def test_the_mode_of_a_rest_with_no_time_scale_follows_the_window():
    time_s = np.arange(1, 4001) / 10
    diffusion = Trace(time_s, 3.6 + 0.002 * np.sqrt(time_s), -1.0, 10.0)

    (migration,) = sweep_fits([diffusion], [40, 120, 400], [1], 0.0).migrations

    assert (migration.exponent, *migration.piecewise) == pytest.approx([1, 1, 1], abs=0.02)


def test_limits_move_with_a_tau_that_migrates():
    tau_s = np.r_[GOOD_S, 0.5, 2.0]

    shortest = find_shortest_rest(points(w10=tau_s / 4, w40=tau_s), LIMITS, {})

    assert (shortest.window_s, shortest.failing) == (10, 2)
    assert shortest.windows[0].limits["tau1_s"] == pytest.approx((0.175, 0.35))
    assert (1 - shortest.escape_bound_pct / 100) ** 2 == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("at_20_s", "changes"), [(1.0, (1, 0)), (math.nan, (0, 1))], ids=["escape", "retest"]
)
def test_the_rest_is_never_cut_past_a_window_that_misses_a_bad_cell(at_20_s, changes):
    tau_s = np.r_[GOOD_S, 0.5]

    shortest = find_shortest_rest(
        points(w10=tau_s, w20=np.r_[GOOD_S, at_20_s], w30=tau_s, w40=tau_s), LIMITS, {}
    )

    assert shortest.window_s == 30
    assert (shortest.windows[1].escapes, shortest.windows[1].unsound) == changes


def test_a_cell_that_was_only_warm_is_no_evidence_for_a_shorter_rest():
    tau_s = np.r_[GOOD_S, 0.6]

    with pytest.raises(UnusableDataError, match="No cell fails"):
        find_shortest_rest(points(w10=tau_s, w40=tau_s), LIMITS, {"tau1_s": [1.0] * 20 + [1.5]})

import numpy as np
import pandas as pd
import pytest

from analytics.errors import UnusableDataError
from analytics.quality.cells import Cells
from analytics.quality.drift import reference_drift
from analytics.quality.gauge import gauge_study
from analytics.quality.process import capability, control_limits, pat_limits, rounded_limits, try_limits
from tests.support.populations import population


def test_pat_limits_are_six_robust_sigmas_and_ignore_wild_cells():
    values = np.append(np.arange(1.0, 100), [-1e6, 1e6, np.nan])  # Quartiles 25 and 75.
    assert pat_limits(values) == pytest.approx((50 - 6 * 50 / 1.35, 50 + 6 * 50 / 1.35))


@pytest.mark.parametrize("values", [np.arange(7.0), np.ones(50)])
def test_too_few_or_identical_cells_give_no_limits(values):
    with pytest.raises(UnusableDataError):
        pat_limits(values)


def test_a_cell_with_no_value_is_inside_no_limits():
    cells = Cells(pd.DataFrame({"batch": 1, "a": [1, 2, np.nan, 4], "b": [1, 9, 1, 9]}))
    trial = try_limits(cells, {"a": (None, 3), "b": (0, 2)}, np.ones(4, bool))
    assert (trial.inside, trial.outside) == (1, {"a": 2, "b": 2})


def test_cpk_uses_the_spread_within_batches_and_ppk_all_of_it():
    batches = Cells(population(0, 2000, 20, cell_sd=0.04, batch_sd=0.03)).by_batch("tau2_s")
    found = capability(batches, 2 * 0.7, 2 * 1.24)
    assert (found.cpk, found.ppk) == pytest.approx((0.24 / 0.12, 0.24 / 0.15), rel=0.025)
    assert capability(batches, 2 * 0.7, None).cpk == pytest.approx(0.3 / 0.12, rel=0.025)


def test_healthy_batches_of_any_size_cross_their_control_limits_three_times_in_a_thousand():
    batches = Cells(population(0, 20_000, [4, 30] * 10_000)).by_batch("tau1_s")
    limits = control_limits(batches, np.ones(20_000, bool))
    for values, low, high in (
        (batches.mean, limits.mean_low, limits.mean_high),
        (batches.sd, limits.sd_low, limits.sd_high),
    ):
        assert np.mean((values < low) | (values > high)) == pytest.approx(0.0027, abs=0.001)


def crossed(seed, cells=10, channels=8, repeats=3, sds=(0.1, 0.2, 0.15, 1.0)):
    rng = np.random.default_rng(seed)
    shapes = ((cells, channels, repeats), (1, channels, 1), (cells, channels, 1), (cells, 1, 1))
    values = 10 + sum(rng.normal(0, sd, shape) for sd, shape in zip(sds, shapes, strict=True))
    cell, channel, _ = np.indices(values.shape).reshape(3, -1)
    return pd.DataFrame({"cell_id": cell, "channel": channel, "tau1_s": values.ravel()})


def test_a_gauge_study_recovers_known_variance_components():
    studies = [gauge_study(crossed(seed, 20, 16), "tau1_s") for seed in range(80)]
    found = [(s.repeatability_sd, s.channel_sd, s.interaction_sd, s.cell_sd) for s in studies]
    assert np.sqrt(np.mean(np.square(found), 0)) == pytest.approx([0.1, 0.2, 0.15, 1.0], rel=0.05)


def test_a_gauge_study_matches_a_case_worked_by_hand():
    # Mean squares: cells 200, channels 8, interaction 0, error 2.
    values = [-1, 1, 1, 3, 9, 11, 11, 13]
    study = gauge_study(crossed(0, 2, 2, 2).assign(tau1_s=values), "tau1_s")
    assert (study.repeatability_sd**2, study.channel_sd**2, study.cell_sd**2) == pytest.approx((2, 2, 50))
    assert (study.study_pct, study.tolerance_pct(120)) == pytest.approx((100 * (4 / 54) ** 0.5, 10))
    assert (study.categories, study.rating) == (4, "conditional")


def test_a_gauge_study_leaves_out_an_unfinished_cell_and_says_what_an_unfinished_study_lacks():
    study = gauge_study(crossed(0)[:-5], "tau1_s")
    assert (study.cells, study.channels, study.repeats) == (9, 8, 3)
    with pytest.raises(UnusableDataError, match="1 needs more on channel 1"):
        gauge_study(crossed(0, 2, 2, 2)[:-1], "tau1_s")


def test_only_the_channel_that_drifts_is_named_and_one_stray_test_is_no_drift():
    shift, channel = np.indices((20, 4)).reshape(2, -1)
    values = (1 + 0.02 * channel) * np.random.default_rng(0).normal(1, 0.002, 80)
    values *= np.where(channel == 2, 1 + 0.002 * shift, 1) * np.where((channel == 0) & (shift == 19), 1.2, 1)
    tests = pd.DataFrame({"station": "a", "channel": channel, "cell_id": "R", "tau1_s": values})
    channels = reference_drift(tests, "tau1_s").channels
    assert [drift.drifted for drift in channels] == [False, False, True, False]
    assert channels[2].latest_pct == pytest.approx(3.6, abs=0.5)
    assert not any(drift.judged for drift in reference_drift(tests[:16], "tau1_s").channels)


def test_limits_are_rounded_in_proportion_to_their_width_and_not_their_size():
    assert rounded_limits(3.6001234, 3.6018765) == (3.60012, 3.60188)
    assert rounded_limits(2.7035111, 4.0812889) == (2.7, 4.08)


def test_a_value_on_an_edge_is_inside_it_in_single_precision_too():
    cells = Cells(pd.DataFrame({"batch": 1, "ocv_v": np.array([3.6, 3.7], np.float32)}))
    assert try_limits(cells, {"ocv_v": (3.6, 3.7)}, np.ones(2, bool)).inside == 2

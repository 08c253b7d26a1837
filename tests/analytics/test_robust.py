import numpy as np
import pytest
from scipy import stats

from analytics.robust import median, robust_sd


def test_the_robust_sd_is_scipys_scaled_mad_and_ignores_wild_values():
    values = np.append(np.random.default_rng(0).normal(5, 2, 5000), [1e6] * 20)
    found = robust_sd(values - np.median(values))
    assert found == pytest.approx(stats.median_abs_deviation(values, scale="normal"), rel=1e-5)
    assert found == pytest.approx(2, rel=0.05)


def test_no_deviations_have_no_spread():
    assert robust_sd(np.array([])) == 0


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("size", [1, 2, 3, 32, 500, 501])
@pytest.mark.parametrize("first", [0.5, np.inf, np.nan])
def test_the_median_is_exactly_numpys(size, first, dtype):
    values = np.append(first, np.random.default_rng(size).normal(size=size - 1)).astype(dtype)
    np.testing.assert_equal(median(values), float(np.median(values)))

import numpy as np
import pytest
from sklearn.linear_model import RidgeCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from analytics.studies.ridge import Ridge


def test_estimates_and_left_out_errors_are_scikit_learns_with_a_gap_and_a_constant():
    rng = np.random.default_rng(0)
    inputs = rng.normal(5, [0.01, 1, 100, 0], (30, 4))
    outputs = inputs @ rng.normal(size=(4, 2)) + rng.normal(size=(30, 2))
    inputs[3, 1] = np.nan
    filled = np.where(np.isnan(inputs), np.nanmean(inputs, 0), inputs)
    # With a scorer, it keeps the left-out estimates instead of their squared errors.
    theirs = RidgeCV([1.0], scoring="neg_mean_absolute_error", store_cv_results=True)
    estimates = make_pipeline(StandardScaler(), theirs).fit(filled, outputs).predict(filled)

    ridge = Ridge.fit(inputs, outputs)

    assert ridge.predict(inputs) == pytest.approx(estimates)
    assert ridge.left_out_error == pytest.approx(theirs.cv_results_[..., 0] - outputs)

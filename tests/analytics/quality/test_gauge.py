import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from analytics.quality.gauge import gauge_study


def test_the_variance_components_give_statsmodels_mean_squares():
    cells, channels, repeats = 6, 4, 3
    rng = np.random.default_rng(0)
    shapes = ((cells, 1, 1), (1, channels, 1), (cells, channels, 1), (cells, channels, repeats))
    values = 10 + sum(rng.normal(0, sd, shape) for sd, shape in zip((2, 2, 0.5, 0.1), shapes, strict=True))
    cell, channel, _ = np.indices(values.shape).reshape(3, -1)
    tests = pd.DataFrame({"cell_id": cell, "channel": channel, "tau1_s": values.ravel()})

    study = gauge_study(tests, "tau1_s")

    error = study.repeatability_sd**2
    interaction = error + repeats * study.interaction_sd**2
    by_cell = interaction + channels * repeats * study.cell_sd**2
    by_channel = interaction + cells * repeats * study.channel_sd**2
    expected = anova_lm(ols("tau1_s ~ C(cell_id) * C(channel)", tests).fit())["mean_sq"]
    assert [by_cell, by_channel, interaction, error] == pytest.approx(expected.tolist())

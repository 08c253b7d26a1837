import math

import numpy as np
import pytest
from scipy import stats

from analytics.quality.ranks import spearman


@pytest.mark.parametrize("gap", [(np.nan, 2), (3, np.nan), (-np.inf, np.inf)])
def test_spearman_leaves_out_an_incomplete_pair(gap):
    pairs = np.array([(1, 1), (2, 3), (4, 9), (3, 4), (0, 5)], float)
    assert spearman(*np.vstack([pairs, gap]).T) == pytest.approx(stats.spearmanr(*pairs.T).statistic)


@pytest.mark.parametrize("first", [[1, 1, 1], [1, 2, np.nan]])
def test_spearman_needs_three_pairs_and_some_spread(first):
    assert math.isnan(spearman(np.array(first, float), np.array([1.0, 2.0, 3.0])))

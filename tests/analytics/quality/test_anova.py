import pytest
from statsmodels.formula.api import ols

from analytics.quality.anova import fit_effects
from analytics.quality.cells import Cells
from tests.support.populations import population


@pytest.mark.filterwarnings("ignore:.*rank.deficient")
@pytest.mark.parametrize(
    "cells", [[3, 8, 20, 5, 8, 8, 1, 40, 2], 4], ids=["unequal batches", "lanes that share no batch"]
)
def test_the_blocked_anova_is_statsmodels(cells):
    table = population(1, 9, cells)
    blocks, both = (ols(f"tau1_s ~ {terms}", table).fit() for terms in ("C(batch)", "C(batch) + C(channel)"))
    coded = Cells(table)
    anova = fit_effects(coded.by_load("tau1_s"), coded.loads.channel, 8, coded.loads.batch).anova
    assert (anova.f, anova.p, anova.effect_freedom) == pytest.approx(both.compare_f_test(blocks))

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analytics.inspection.agreement import agreements

RNG = np.random.default_rng(0)
THEIRS = pd.DataFrame({"ocv_v": RNG.normal(3.6, 0.005, 500), "acir_ohm": RNG.normal(0.02, 0.001, 500)})
OURS = pd.DataFrame(
    {"ocv_v": THEIRS["ocv_v"] + RNG.normal(-0.002, 0.0005, 500), "dcir_ohm": 1.7 * THEIRS["acir_ohm"]}
)


def test_one_quantity_gets_a_bias_and_a_spread_and_their_acir_only_a_rank():
    ocv, resistance = agreements(THEIRS, OURS)
    assert (ocv.bias, ocv.spread) == pytest.approx((-0.002, 0.0005), abs=7e-5)
    assert ocv.rho == pytest.approx(stats.spearmanr(THEIRS["ocv_v"], OURS["ocv_v"]).statistic)
    assert (resistance.ours, resistance.is_one_quantity, resistance.is_uncorrelated) == (
        "dcir_ohm",
        False,
        False,
    )
    assert np.isnan([resistance.bias, resistance.spread]).all()


@pytest.mark.parametrize(("cells", "is_named"), [(80, True), (8, False)])
def test_another_lots_readings_are_uncorrelated_once_there_are_enough(cells, is_named):
    others = OURS[-cells:].reset_index(drop=True)
    assert [each.is_uncorrelated for each in agreements(THEIRS[:cells], others)] == [is_named] * 2

import numpy as np
import pandas as pd
import pytest
from scipy import constants, stats

from analytics.errors import UnusableDataError
from analytics.studies.temperature import LawQuality, fit_arrhenius, without_odd_cells
from tests.support.studies import thermal

MEV_PER_K = 1e3 * constants.k / constants.e


@pytest.fixture
def panasonic(shared_data):
    return pd.read_csv(shared_data / "results" / "panasonic_temperature.csv")


def test_the_papers_activation_energies_are_reproduced(panasonic):
    laws = fit_arrhenius(panasonic)

    assert laws["tau1_s"].activation_energy_mev == pytest.approx(234, abs=0.5)
    assert laws["tau3_s"].activation_energy_mev == pytest.approx(152, abs=0.5)
    assert [round(law.r_squared, 2) for law in laws.values()] == [0.98, 0.01, 0.78]
    assert [law.quality for law in laws.values()] == [LawQuality.GOOD, LawQuality.NONE, LawQuality.WEAK]


def test_a_missing_value_drops_only_its_own_point_and_the_interval_is_students(panasonic):
    panasonic.loc[1, "tau1_s"] = np.nan
    kept = panasonic.dropna()
    line = stats.linregress(1 / (MEV_PER_K * (kept["temperature_c"] + 273.15)), np.log(kept["tau1_s"]))

    laws = fit_arrhenius(panasonic)

    assert laws["tau1_s"].interval_mev == pytest.approx(stats.t.interval(0.95, 2, line.slope, line.stderr))
    assert laws["tau3_s"].values.size == 5


def test_cells_are_compared_with_themselves_where_they_can_be():
    temperature_c = np.array([5, 15, 25, 20, 30, 40])
    table = pd.DataFrame({"cell_id": list("AAABBB"), "temperature_c": temperature_c})
    table["tau1_s"] = np.repeat([0.1, 0.2], 3) * thermal(temperature_c)

    law = fit_arrhenius(table)["tau1_s"]

    assert law.within_cells
    assert law.activation_energy_mev == pytest.approx(234)


def test_the_interval_within_cells_is_that_of_a_regression_with_a_level_for_each_cell():
    cell_ids, temperature_c = np.repeat(np.arange(3), 3), np.tile([10, 25, 40], 3)
    tau_s = (1 + cell_ids) * thermal(temperature_c) * np.random.default_rng(0).lognormal(0, 0.02, 9)
    design = np.c_[1 / (MEV_PER_K * (temperature_c + 273.15)), np.eye(3)[cell_ids]]
    (energy_mev, *_), (squares,), *_ = np.linalg.lstsq(design, np.log(tau_s))
    error_mev = np.sqrt(squares / 5 * np.linalg.inv(design.T @ design)[0, 0])

    laws = fit_arrhenius(pd.DataFrame({"cell_id": cell_ids, "temperature_c": temperature_c, "tau1_s": tau_s}))

    assert laws["tau1_s"].interval_mev == pytest.approx(stats.t.interval(0.95, 5, energy_mev, error_mev))
    assert laws["tau1_s"].scatter_pct == pytest.approx(100 * np.sqrt(squares / 9))


def test_a_perfect_law_over_a_narrow_range_is_not_good_enough():
    table = pd.DataFrame({"temperature_c": [22, 25, 28], "tau1_s": thermal([22, 25, 28]), "r0_ohm": 0.03})

    laws = fit_arrhenius(table)

    assert (laws["tau1_s"].quality, laws["r0_ohm"].quality) == (LawQuality.WEAK, LawQuality.NONE)


@pytest.mark.parametrize(
    ("temperature_c", "cause"),
    [([10, 10.3, 35, 35.2], "3 temperatures"), ([273, 283, 298, 310], "in °C"), ([np.nan] * 4, "no values")],
)
def test_temperatures_that_give_no_law_are_refused(temperature_c, cause):
    with pytest.raises(UnusableDataError, match=cause):
        fit_arrhenius(pd.DataFrame({"temperature_c": temperature_c, "tau1_s": [4, 3, 2, 1]}))


def test_defective_cells_at_room_temperature_do_not_spoil_a_pooled_law():
    temperature_c = np.repeat([15, 25, 35], [4, 16, 4])
    tau_s = thermal(temperature_c) * np.tile([0.98, 1.0, 1.01, 1.02], 6)
    tau_s[5:8] *= 0.6
    tests = pd.DataFrame({"cell_id": range(24), "temperature_c": temperature_c, "tau1_s": tau_s})

    assert list(tests.index.difference(without_odd_cells(tests).index)) == [5, 6, 7]


@pytest.mark.parametrize(
    ("energy_mev", "scatter", "cause"),
    [(-110, 0.0, "rises with temperature"), (234, 0.1, "too uncertain"), (234, 0.25, "too few tests")],
)
def test_a_high_r_squared_alone_makes_no_good_law(energy_mev, scatter, cause):
    tau_s = thermal([-10, 5, 20, 35], energy_mev) * np.exp(scatter * np.array([1, -1, -1, 1]))

    law = fit_arrhenius(pd.DataFrame({"temperature_c": [-10, 5, 20, 35], "tau1_s": tau_s}))["tau1_s"]

    assert law.r_squared > 0.8
    assert law.quality is not LawQuality.GOOD
    assert cause in law.finding

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from analytics.quality.analysis import Analysis
from analytics.quality.ordering import SortedGroups
from analytics.quality.ranks import spearman
from tests.support.populations import BAD, NOMINAL, population

METRICS = list(NOMINAL)


@given(st.lists(st.tuples(st.integers(0, 4), st.floats(-1e6, 1e6, width=32)), min_size=1))
def test_grouped_quantiles_are_pandas(rows):
    table = pd.DataFrame(rows, columns=["group", "value"])
    groups = SortedGroups.of(table["value"].to_numpy(), table["group"].to_numpy(), 5)
    expected = table.groupby("group")["value"].quantile(0.25).reindex(range(5))
    assert groups.quantile(0.25) == pytest.approx(expected.to_numpy(), nan_ok=True, abs=1e-9)


@pytest.mark.parametrize(("cells", "places", "tolerance"), [(8, 3, 1e-9), (8, 12, 1e-9), (4000, 12, 1e-5)])
def test_kruskal_wallis_is_scipys_with_ties_and_with_many_cells(cells, places, tolerance):
    table = population(0, cells=cells, lone_share=0.03).round({"tau1_s": places})
    found = Analysis(table, METRICS).kruskal("tau1_s")
    expected = stats.kruskal(*(values for _, values in table.groupby("batch")["tau1_s"]))
    assert (found.h, found.p) == pytest.approx(tuple(expected), rel=tolerance)
    assert found.epsilon_squared == pytest.approx(expected.statistic / (len(table) - 1), rel=tolerance)


def test_kruskal_wallis_names_the_batches_that_differ():
    table = population(0, batch_sd=0, shifts={4: 0.7, 30: 1.4})
    assert Analysis(table, METRICS).kruskal("tau1_s").differing == (4, 30)


def test_spearman_is_scipys():
    first, noise = np.random.default_rng(0).integers(20, size=(2, 200)).astype(float)
    assert spearman(first, noise - first) == pytest.approx(stats.spearmanr(first, noise - first).statistic)


@pytest.mark.parametrize("bad", [(7,), BAD])
def test_a_shifts_interval_holds_the_truth_95_times_in_100(bad):
    tables = (population(seed, shifts=dict.fromkeys(bad, 0.79))[["batch", "tau1_s"]] for seed in range(200))
    shifts = [Analysis(table, METRICS).shifts(bad, "tau1_s")["tau1_s"] for table in tables]
    assert 0.91 <= np.mean([shift.low_pct < -21 < shift.high_pct for shift in shifts]) <= 0.99


@pytest.mark.parametrize(("bad", "is_confounded"), [(BAD, True), ((3, 11, 19, 26, 31), False)])
def test_only_consecutive_batches_are_confounded_with_time(bad, is_confounded):
    confounding = Analysis(population(0, shifts=dict.fromkeys(bad, 0.75)), METRICS).confounding(bad)
    assert (bool(confounding.run), confounding.channels) == (is_confounded, ())


@pytest.mark.slow
@pytest.mark.parametrize("cells", [20, 60, 400])
def test_unrelated_metrics_seem_correlated_once_in_a_hundred(cells):
    tables = (population(seed, 1, cells) for seed in range(400))
    assert (
        np.mean([Analysis(table, METRICS).tau1_against_r_pulse.is_beyond_chance for table in tables]) <= 0.025
    )


def test_a_few_cells_bear_no_correlation_however_they_line_up():
    def correlation(cells):
        table = population(0, 1, cells)
        return Analysis(table.assign(r_pulse_ohm=table["tau1_s"]), METRICS).tau1_against_r_pulse

    assert (correlation(8).is_known, correlation(20).is_beyond_chance) == (False, True)

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analytics.quality.analysis import Analysis
from analytics.quality.anova import fit_effects
from analytics.quality.cells import Cells
from analytics.quality.significance import holm
from tests.support.populations import BAD, NOMINAL, bench_like, population

METRICS = list(NOMINAL)


def biased(table, column, label, factor):
    table.loc[table[column] == label, METRICS] *= factor
    return Analysis(table, METRICS)


def named(analysis):
    return [(bias.station, bias.channel) for bias in analysis.testers.named("tau1_s")]


def test_the_plain_anova_is_scipys():
    table = population(0, 9, [3, 8, 20, 5, 8, 8, 1, 40, 2])
    check = Analysis(table, METRICS).testers.channels["tau1_s"]
    expected = stats.f_oneway(*(cells for _, cells in table.groupby("channel")["tau1_s"]))
    assert (check.plain.f, check.plain.p) == pytest.approx(tuple(expected))


def test_the_blocked_anova_is_that_of_least_squares_on_an_unbalanced_table():
    table = population(1, 9, [3, 8, 20, 5, 8, 8, 1, 40, 2])

    def residual(*factors):
        design = pd.get_dummies(table[list(factors)].astype(str)).to_numpy(float)
        fitted, _, rank, _ = np.linalg.lstsq(design, table["tau1_s"])
        return ((table["tau1_s"] - design @ fitted) ** 2).sum(), len(table) - rank

    (blocks, more), (both, freedom) = residual("batch"), residual("batch", "channel")
    cells = Cells(table)
    anova = fit_effects(cells.by_load("tau1_s"), cells.loads.channel, 8, cells.loads.batch).anova
    assert anova.f == pytest.approx((blocks - both) / (more - freedom) / (both / freedom))


def test_holm_corrects_for_the_checks_that_could_be_made():
    assert holm(np.array([0.04, np.nan, 0.01, 0.03])) == pytest.approx(
        [0.06, np.nan, 0.03, 0.06], nan_ok=True
    )


def test_a_planted_bias_is_named_with_its_size_among_bad_batches_and_bad_cells():
    analyses = [biased(bench_like(seed), "channel", 3, 1.06) for seed in range(30)]
    assert np.mean([named(analysis) == [(None, 3)] for analysis in analyses]) >= 0.9
    biases = [analysis.testers.channels["tau1_s"].biases[2] for analysis in analyses]
    assert np.mean([bias.pct for bias in biases]) == pytest.approx(6, abs=0.5)
    assert np.mean([bias.low_pct < 6 < bias.high_pct for bias in biases]) >= 0.85
    assert all(analysis.flags("tau1_s").flagged == list(BAD) for analysis in analyses)


def test_sound_channels_are_seldom_named_on_any_metric():
    checks = (Analysis(bench_like(seed), METRICS).testers for seed in range(150))
    assert np.mean([any(map(check.named, METRICS)) for check in checks]) <= 0.03


def test_no_batch_is_blamed_for_the_channel_that_it_was_tested_on():
    table = population(0)
    table["channel"] = table["batch"] % 8
    analysis = biased(table, "channel", 3, 0.75)
    assert Analysis(table.drop(columns="channel"), METRICS).flags("tau1_s").flagged == [3, 11, 19, 27]
    assert (named(analysis), analysis.flags("tau1_s").flagged) == ([(None, 3)], [])
    assert not analysis.testers.channels["tau1_s"].shares_batches


def test_a_lone_bad_batch_is_not_excused_by_having_had_a_channel_to_itself():
    table = population(0, shifts={7: 0.7})
    table["channel"] = np.where(table["batch"] == 7, 9, table["batch"] % 8)
    analysis = Analysis(table, METRICS)
    assert (analysis.assessment.anomalous, analysis.confounding([7]).channels) == ([7], ((None, 9),))


def test_lanes_that_share_no_batch_are_each_compared_within_themselves():
    table = population(0, 64, 4)
    assert named(biased(table, "channel", 6, 1.12)) == [(None, 6)]


@pytest.mark.parametrize("unit", ["batch", "cell"])
def test_stations_are_compared_as_channels_are_whether_or_not_they_share_batches(unit):
    table = population(0, 36, 24, shifts={5: 0.75})
    table["station"] = np.array(["north", "south", "west"])[
        (table["batch"] if unit == "batch" else table.index) % 3
    ]
    table.loc[(table["station"] == "north") & (table["channel"] == 2), METRICS] *= 0.9
    analysis = biased(table, "station", "west", 1.2)
    assert named(analysis) == [("west", None), ("north", 2)]
    assert [bias.pct for bias in analysis.testers.named("tau1_s")] == pytest.approx([20, -10], abs=2.5)
    assert analysis.flags("tau1_s").flagged == [5]


def test_a_bias_too_small_to_matter_is_not_named_however_significant():
    analysis = biased(population(0, 100, 800), "channel", 3, 1.005)
    assert analysis.testers.channels["tau1_s"].corrected_p < 1e-6
    assert named(analysis) == []


def test_one_channel_or_none_is_no_check():
    for table in (population(0).assign(channel=1), population(0).drop(columns="channel")):
        assert not Analysis(table, METRICS).testers.channels["tau1_s"].checked

import numpy as np
import pandas as pd
import pytest

from analytics import flag_batches
from analytics.errors import UnusableDataError
from tests.support.populations import BAD, bench_like, population


def flagged(table, **options):
    return flag_batches(table[["batch", "tau1_s"]], **options).flagged


@pytest.fixture(scope="module")
def samsung(shared_data):
    return pd.read_csv(shared_data / "results" / "samsung_50e.csv")


def test_the_samsung_batches_are_flagged_by_the_tables_own_labels(samsung):
    assert flag_batches(samsung).flagged == [21, 22, 23, 24, 25]
    named = samsung.assign(batch="00" + samsung["batch"].astype(str)).sample(frac=1, random_state=0)
    assert flag_batches(named).flagged == ["0021", "0022", "0023", "0024", "0025"]


def test_the_samsung_cells_raise_no_flag_once_their_batches_are_shuffled(samsung):
    rng = np.random.default_rng(0)
    alarms = [flagged(samsung.assign(batch=rng.permutation(samsung["batch"]))) for _ in range(300)]
    assert np.mean(list(map(bool, alarms))) <= 0.02


@pytest.mark.slow
@pytest.mark.parametrize("batches", [6, 12, 32, 200])
@pytest.mark.parametrize("sizes", [[8], [3, 5, 8, 30, 100]], ids=["equal", "unequal"])
def test_healthy_populations_seldom_raise_a_flag(batches, sizes):
    rng = np.random.default_rng(batches)
    tables = (population(seed, batches, rng.choice(sizes, batches)) for seed in range(200))
    assert np.mean([bool(flagged(table)) for table in tables]) <= 0.02


@pytest.mark.parametrize("bad", [(7,), BAD])
def test_batches_that_are_21_per_cent_low_are_found(bad):
    found = [flagged(population(seed, shifts=dict.fromkeys(bad, 0.79))) == list(bad) for seed in range(100)]
    assert np.mean(found) >= 0.9


def test_cells_that_are_bad_by_themselves_neither_flag_their_batch_nor_hide_another():
    assert np.mean([flagged(bench_like(seed)) == list(BAD) for seed in range(200)]) >= 0.98


def test_high_low_gross_and_mild_anomalies_are_found_at_once():
    flags = flag_batches(population(0, shifts={2: 0.78, 3: 0.78, 11: 0.3, 19: 1.3, 20: 4.0}))
    assert (flags.low, flags.high) == ([2, 3, 11], [19, 20])


@pytest.mark.parametrize(("batches", "cells"), [(5, 50), (40, 2), (1, 1)])
def test_too_few_batches_or_cells_is_not_enough_data(batches, cells):
    flags = flag_batches(population(0, batches, cells, shifts={1: 0.5}))
    assert (flags.enough_data, flags.flagged, len(flags.unjudged)) == (False, [], batches)


def test_a_new_batch_is_unjudged_and_then_flagged_as_its_cells_arrive():
    table = population(0, 21, shifts={21: 0.75})
    seen = [flag_batches(table[: 160 + cells], released=range(1, 21)) for cells in (2, 4, 8)]
    assert [(flags.unjudged, flags.flagged) for flags in seen] == [([21], []), ([], [21]), ([], [21])]


def test_released_batches_stay_the_baseline_when_most_new_ones_are_bad():
    table = population(0, 30, shifts=dict.fromkeys(range(13, 31), 0.7))
    assert flagged(table, released=range(1, 13)) == list(range(13, 31))


def test_a_bad_batch_that_was_released_does_not_spoil_the_baseline():
    table = population(0, 21, shifts={4: 0.7, 21: 0.7})
    assert flagged(table, released=range(1, 21)) == [4, 21]


def test_missing_infinite_and_identical_values_are_no_obstacle():
    table = population(0, shifts={7: 0.7})
    table.loc[[0, 9, 50], "tau1_s"] = [np.nan, np.inf, np.nan]
    assert flag_batches(table).flagged == [7]
    assert flag_batches(table.assign(tau1_s=1.0)).flagged == []
    assert flag_batches(table.assign(tau1_s=table["tau1_s"] - 0.09)).low == [7]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"tau1_s": [1.0]}, "no batch column"),
        ({"batch": [1]}, "no tau1_s column"),
        ({"batch": [1], "tau1_s": ["slow"]}, "holds text"),
    ],
)
def test_an_unusable_table_is_refused_with_its_cause(table, message):
    with pytest.raises(UnusableDataError, match=message):
        flag_batches(pd.DataFrame(table))

import numpy as np
import pandas as pd
import pytest

from analytics import assess_batches


def one_lot(seed, cells):
    rng = np.random.default_rng(seed)
    values = {"dcir_ohm": rng.normal(0.03, 0.0006, cells), "ocv_v": rng.normal(3.6, 0.0003, cells)}
    return pd.DataFrame({"batch": "A", "temperature_c": 25.0, **values})


def outliers(table):
    return {
        metric: rows.tolist()
        for metric, rows in assess_batches(table).outliers.by_metric.items()
        if rows.size
    }


@pytest.mark.parametrize("cells", [10, 30, 500])
def test_a_first_lot_has_its_outliers_on_each_metric(cells):
    table = one_lot(0, cells)
    table.loc[3, "dcir_ohm"] *= 1.3
    table.loc[5, "ocv_v"] -= 0.004
    assert outliers(table) == {"dcir_ohm": [3], "ocv_v": [5]}


@pytest.mark.slow
@pytest.mark.parametrize("cells", [5, 8, 20, 100])
def test_a_healthy_lot_seldom_has_one(cells):
    assert np.mean([bool(outliers(one_lot(seed, cells))) for seed in range(300)]) <= 0.02


def test_three_wild_cells_in_eight_do_not_hide_each_other():
    table = one_lot(0, 40).assign(batch=np.arange(40) // 8)
    table.loc[:2, "dcir_ohm"] *= 1.4
    assert outliers(table) == {"dcir_ohm": [0, 1, 2]}


def test_a_reading_of_zero_is_an_outlier():
    table = one_lot(0, 30)
    table.loc[3, "dcir_ohm"] = 0
    assert outliers(table) == {"dcir_ohm": [3]}


def test_a_meters_last_digit_is_no_outlier_where_most_readings_are_equal():
    table = pd.DataFrame({"batch": "A", "ocv_v": [3.6] * 90 + [3.601] * 4 + [3.599] * 3 + [3.59]})
    assert outliers(table) == {"ocv_v": [97]}


@pytest.mark.parametrize(
    ("temperature_c", "expected"), [(15, {}), (25, {"dcir_ohm": [3]}), (35, {"dcir_ohm": [3]})]
)
def test_a_cell_that_was_cold_is_no_outlier_for_its_high_resistance(temperature_c, expected):
    table = one_lot(0, 30)
    table.loc[3, ["dcir_ohm", "temperature_c"]] = 0.038, temperature_c
    assert outliers(table) == expected

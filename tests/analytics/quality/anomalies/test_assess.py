import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics import assess_batches
from analytics.errors import UnusableDataError
from tests.support.populations import BAD, CIRCUIT, bench_like, in_a_room, population, spoiled

SLOW = {"tau1_s": 1.6, "r1_ohm": 1.4, "r_pulse_ohm": 1.4}


@pytest.mark.slow
@pytest.mark.parametrize(
    "room",
    [{"batches": 8}, {"rogue_share": 0.03}, {"batches": 100, "cells": 3}],
    ids=["few", "usual", "small"],
)
def test_healthy_batches_with_rogue_cells_in_a_swinging_room_are_seldom_held(room):
    assert np.mean([bool(assess_batches(in_a_room(seed, **room)).anomalous) for seed in range(150)]) <= 0.02


@pytest.mark.parametrize("metric", CIRCUIT)
def test_a_shift_in_any_one_metric_is_found_and_leads(metric):
    found = assess_batches(spoiled(in_a_room(1), 7, {metric: 1.35}))
    assert (found.anomalous, found.batches[7].lead) == ([7], metric)
    assert found.batches[7].pattern[metric].pct == pytest.approx(35, abs=11)


def test_the_virtual_benchs_bad_batches_are_found_among_its_rogue_cells():
    assert np.mean([assess_batches(bench_like(seed)).anomalous == list(BAD) for seed in range(100)]) >= 0.98


@pytest.mark.parametrize(
    ("bad", "cells", "rogue_share"), [(2, 8, 0), (4, 8, 0.03), (5, 8, 0.03), (8, 40, 0.03), (12, 200, 0)]
)
def test_a_share_of_bad_cells_holds_its_batch_and_is_counted(bad, cells, rogue_share):
    found = assess_batches(spoiled(in_a_room(3, cells=cells, rogue_share=rogue_share), 7, SLOW, bad))
    assert found.anomalous == [7]
    assert bad <= found.batches[7].bad_cells.count <= bad + 2 * rogue_share * cells


def test_one_bad_cell_holds_no_batch_however_bad():
    found = assess_batches(spoiled(in_a_room(0, rogue_share=0), 7, {"r_pulse_ohm": 1000}, 1))
    assert (found.anomalous, found.batches[7].outliers) == ([], 1)


@pytest.mark.parametrize(("cells", "left"), [(3, 0), (6, 0.5), (8, 0.3), (4, 0.92), (6, 0.92)])
def test_cells_that_have_lost_their_charge_hold_their_batch_however_many_they_are(cells, left):
    table = spoiled(in_a_room(0, rogue_share=0), 7, dict.fromkeys(CIRCUIT, np.nan) | {"ocv_v": left}, cells)
    found = assess_batches(table)
    assert (found.anomalous, found.batches[7].cause, found.batches[7].lead) == ([7], "charge", "ocv_v")


@pytest.mark.slow
@pytest.mark.parametrize("bad", [[7], [6, 7]])
def test_a_gross_shift_is_held_among_few_batches_in_a_swinging_room(bad):
    def held(seed):
        table = in_a_room(seed, 7, room_sd_k=1.5)
        table.loc[table["batch"].isin(bad), list(CIRCUIT)] *= 1.6
        return assess_batches(table).anomalous

    assert np.mean([held(seed) == bad for seed in range(40)]) >= 0.9


def test_a_batch_that_lies_far_out_among_too_few_to_be_sure_is_not_called_normal():
    found = assess_batches(population(0, 6, cell_sd=0.03, shifts={3: 0.85}).drop(columns="channel"))
    assert (found.anomalous, found.unproven, found.batches[3].judgement) == ([], [3], "unjudged")


def test_where_most_of_a_batch_is_bad_its_good_cells_are_no_outliers():
    found = assess_batches(spoiled(in_a_room(3, rogue_share=0), 7, SLOW, 5))
    assert np.flatnonzero(found.outliers.rows).tolist() == list(range(48, 53))


def test_a_shift_that_is_sure_but_tiny_holds_nothing():
    table = population(0, cells=200, cell_sd=0.005, batch_sd=0.0005, shifts={7: 1.015, 9: 1.06})
    assert assess_batches(table).anomalous == [9]


def test_released_batches_keep_the_standard_when_most_new_ones_are_bad():
    table = population(0, 24, shifts=dict.fromkeys(range(11, 25), 0.7))
    found = assess_batches(table, released=range(1, 11))
    assert found.anomalous == list(range(11, 25))
    assert found.batches[11].pattern["tau1_s"].pct == pytest.approx(-30, abs=6)


def test_a_biased_channel_is_no_share_of_bad_cells_and_no_outlier():
    table = population(0)
    table.loc[table["channel"] == 3, "r_pulse_ohm"] *= 1.5
    found = assess_batches(table)
    assert (found.anomalous, found.outliers.rows.sum()) == ([], 0)


def test_too_few_batches_or_cells_are_unjudged_and_never_normal():
    few = assess_batches(population(0, 5, shifts={1: 0.5}))
    assert {batch.judgement for batch in few.batches.values()} == {"unjudged"}
    small = assess_batches(population(0, 8, [8] * 7 + [2]))
    assert [batch.judgement for batch in small.batches.values()] == ["normal"] * 7 + ["unjudged"]


def test_a_table_with_no_metric_is_refused():
    with pytest.raises(UnusableDataError, match="no metric"):
        assess_batches(pd.DataFrame({"batch": [1], "colour": [2]}))


@settings(max_examples=60)
@given(st.data())
@pytest.mark.filterwarnings("error", "ignore:unclosed <socket:ResourceWarning")
def test_gaps_zeros_and_constants_give_a_judgement_for_every_batch(data):
    table = in_a_room(0, data.draw(st.integers(1, 9)), data.draw(st.integers(1, 5)))
    for _ in range(data.draw(st.integers(0, 5))):
        column = data.draw(st.sampled_from(["tau1_s", "r2_ohm", "ocv_v", "temperature_c"]))
        start, step = data.draw(st.integers(0, 20)), data.draw(st.integers(1, 3))
        table.loc[start::step, column] = data.draw(st.sampled_from([np.nan, 0, -1, 3.0, np.inf, 9.9e37]))
    assert list(assess_batches(table).batches) == list(table["batch"].unique())

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from analytics.errors import UnusableDataError
from analytics.matching import balancing
from analytics.matching.packs import Design, match
from benchmarks.matching import greedy_spread_pct, lot

BOTH = ("dcir_ohm", "capacity_ah")


def spread_pct(cells, groups, metric):
    values = np.array([cells.loc[group, metric] for group in groups])
    totals = (1 / values if metric == "dcir_ohm" else values).sum(axis=1)
    return 100 * np.ptp(totals) / totals.mean()


def brute_force_pct(cells, series, metrics):
    orders = np.array(list(permutations(range(len(cells))))).reshape(-1, series, len(cells) // series)
    shares = cells.assign(dcir_ohm=1 / cells["dcir_ohm"])[list(metrics)].to_numpy()
    totals = shares[orders].sum(axis=2)
    return 100 * (np.ptp(totals, axis=1) / totals.mean(axis=1)).max(axis=1).min()


@pytest.mark.parametrize("metrics", [BOTH[:1], BOTH[1:], BOTH])
@pytest.mark.parametrize(("series", "parallel"), [(2, 4), (4, 2), (2, 3), (5, 1), (1, 5)])
def test_a_small_pack_is_as_good_as_any_order_of_its_cells(series, parallel, metrics):
    for seed in range(3):
        cells = lot(series * parallel, seed)
        (pack,) = match(cells, Design(series, parallel, metrics)).packs
        ours = max(spread_pct(cells, pack.groups, metric) for metric in metrics)
        assert ours == pytest.approx(brute_force_pct(cells, series, metrics), abs=1e-9)


def test_swaps_alone_find_the_best_pairs(monkeypatch):
    monkeypatch.setattr(balancing, "_MOST_WAYS", 1)
    cells = lot(8)
    (pack,) = match(cells, Design(4, 2, BOTH[:1])).packs
    assert spread_pct(cells, pack.groups, "dcir_ohm") == pytest.approx(brute_force_pct(cells, 4, BOTH[:1]))


def test_32s9p_of_365_is_ten_times_better_than_a_greedy_script_in_any_order_of_rows():
    cells = lot(365)
    found, again = (match(each, Design(32, 9, BOTH[:1])) for each in (cells, cells[::-1]))
    (pack,) = found.packs
    ours = spread_pct(cells, pack.groups, "dcir_ohm")
    assert ours == pytest.approx(pack.spreads["dcir_ohm"].between_pct)
    assert ours < min(0.074, greedy_spread_pct(cells["dcir_ohm"].to_numpy(), 32, 9) / 10)
    assert again.packs[0].groups == pack.groups
    # Nine cells of 4.8 % spread 1.6 %, and the range of 32 such groups is about 4.1 times that.
    assert found.at_random["dcir_ohm"].between_pct == pytest.approx(6.6, rel=0.25)


def test_real_retired_cells_balance_on_capacity_and_resistance_at_once(shared_data):
    table = pd.read_csv(shared_data / "results" / "pulsebat_retired.csv", index_col="cell_id")
    cells = table[table["batch"] == table["batch"].mode()[0]]
    found = match(cells, Design(8, 6, BOTH))
    of_all_cells = match(cells, Design(8, 6, BOTH, keeps_outliers=True)).at_random
    for metric in BOTH:
        assert spread_pct(cells, found.packs[0].groups, metric) < of_all_cells[metric].between_pct / 20


def test_an_outlier_does_not_flatter_the_match_by_spoiling_the_random_pick():
    cells = lot(41)
    cells.loc[cells.index[0], "dcir_ohm"] *= 3
    design = Design(8, 5, BOTH[:1])
    assert match(cells, design).at_random == match(cells[1:], design).at_random


def test_several_packs_share_no_cell_and_each_holds_cells_that_are_alike():
    cells = pd.concat([lot(12).rename("a{}".format), lot(12).rename("b{}".format) * 1.5])
    found = match(cells, Design(3, 4, BOTH, packs=2, keeps_outliers=True))
    assert [{serial[0] for group in pack.groups for serial in group} for pack in found.packs] == [
        {"a"},
        {"b"},
    ]
    assert len({serial for pack in found.packs for group in pack.groups for serial in group}) == 24


def test_the_narrowest_run_is_chosen():
    cells = pd.DataFrame({"capacity_ah": [1, 2, 3, 4, 4.1, 4.2, 4.3, 6, 7]}, list("abcdefghi"))
    assert sorted(match(cells, Design(2, 2, BOTH[1:])).packs[0].groups) == [["d", "g"], ["e", "f"]]


def test_too_few_cells_are_told_with_what_was_left_out():
    cells = lot(40)
    cells.loc[cells.index[:3], "dcir_ohm"] = [np.nan, 0.0, 0.2]
    with pytest.raises(UnusableDataError, match=r"takes 38 cells, but only 37 of the 40.*: 2\..*: 1\. Add 1"):
        match(cells, Design(19, 2, BOTH[:1]))
    assert match(cells, Design(19, 2, BOTH[:1], keeps_outliers=True)).unmeasured == list(cells.index[:2])
    with pytest.raises(UnusableDataError, match=r"no metric 'ir'.*acir_ohm"):
        Design(1, 1, ("ir",))

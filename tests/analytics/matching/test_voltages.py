"""Cells at different voltages are not joined, and those to charge first are named."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from analytics.errors import UnusableDataError
from analytics.matching import balancing
from analytics.matching.packs import Design, match
from benchmarks.matching import lot, with_ocvs

DCIR = ("dcir_ohm",)


@pytest.fixture
def few_rounds(monkeypatch):
    monkeypatch.setattr(balancing, "_ROUNDS", (40, 40))


def spans_mv(cells, groups):
    return [round(1e3 * np.ptp(cells.loc[group, "ocv_v"].to_numpy())) for group in groups]


def test_full_and_empty_cells_share_no_group_and_the_empty_ones_are_to_be_charged():
    cells = lot(8).assign(ocv_v=[3.3, 4.1] * 4)
    (pack,) = match(cells, Design(4, 2, DCIR)).packs
    assert spans_mv(cells, pack.groups) == [0] * 4
    assert (sorted(pack.voltages.charge_first), pack.voltages.to_v) == (list(cells.index[::2]), 4.1)
    assert (pack.voltages.unsafe_groups, pack.voltages.discharge_first) == ([], [])


@pytest.mark.parametrize("packs", [1, 2])
def test_nothing_is_to_be_charged_where_each_pack_can_be_at_one_voltage(packs):
    capacities_ah = [3.0, 3.01, 3.02, 3.03, 3.5, 2.0, 3.015, 3.4, 3.41, 3.42, 3.43]
    cells = pd.DataFrame({"capacity_ah": capacities_ah, "ocv_v": [3.3] * 6 + [4.1] * 5}, list("abcdefghijk"))
    found = match(cells, Design(2, 2, ("capacity_ah",), packs))
    best = [[["a", "d"], ["b", "c"]], [["h", "k"], ["i", "j"]]]
    assert [sorted(pack.groups) for pack in found.packs] == best[:packs]
    assert not any(pack.voltages.charge_first for pack in found.packs)


@pytest.mark.parametrize("low", [12, 14])
def test_a_few_low_cells_fill_a_pack_up_rather_than_high_ones(few_rounds, low):
    cells = lot(26 + low).assign(ocv_v=[3.6] * 14 + [3.3] * low + [4.1] * 12)
    (pack,) = match(cells, Design(4, 4, DCIR)).packs
    assert (len(pack.voltages.charge_first), pack.voltages.to_v) == (4, 3.6)


def test_a_group_that_cannot_be_kept_close_is_named_and_one_full_cell_has_no_other_charged():
    cells = lot(6).assign(ocv_v=[3.6, 3.61, 3.6, 4.1, 3.62, 3.6])
    (pack,) = match(cells, Design(3, 2, DCIR)).packs
    voltages, full = pack.voltages, cells.index[3]
    assert [full in pack.groups[number - 1] for number in voltages.unsafe_groups] == [True]
    assert (voltages.charge_first, voltages.discharge_first, voltages.to_v) == ([], [full], 3.62)


def test_no_cell_is_to_be_charged_up_to_an_overcharged_one():
    cells = lot(4).assign(ocv_v=[3.6, 3.6, 4.4, 4.4])
    voltages = match(cells, Design(2, 2, DCIR)).packs[0].voltages
    assert (voltages.charge_first, voltages.discharge_first) == ([], list(cells.index[2:]))


@pytest.mark.parametrize(("high_v", "is_safe"), [(3.6, True), (3.601, False)])
def test_exactly_the_bound_is_within_it(high_v, is_safe):
    (pack,) = match(lot(2).assign(ocv_v=[3.55, high_v]), Design(1, 2, DCIR)).packs
    assert (not pack.voltages.unsafe_groups, not pack.voltages.charge_first) == (is_safe, is_safe)


@pytest.mark.parametrize("most_ways", [20_000, 1])
def test_a_small_pack_is_as_good_as_any_order_that_keeps_the_bound(monkeypatch, few_rounds, most_ways):
    monkeypatch.setattr(balancing, "_MOST_WAYS", most_ways)
    cells = lot(8, 3).assign(ocv_v=[3.5, 3.51, 3.52, 3.54, 3.56, 3.57, 3.59, 3.6])
    orders = np.array(list(permutations(range(8)))).reshape(-1, 4, 2)
    totals = (1 / cells["dcir_ohm"].to_numpy())[orders].sum(axis=2)
    spreads_pct = 100 * np.ptp(totals, axis=1) / totals.mean(axis=1)
    is_kept = np.ptp(cells["ocv_v"].to_numpy()[orders], axis=2).max(axis=1) < 0.0505
    (pack,) = match(cells, Design(4, 2, DCIR)).packs
    assert pack.spreads["dcir_ohm"].between_pct == pytest.approx(spreads_pct[is_kept].min())
    assert spreads_pct[is_kept].min() > spreads_pct.min()


@pytest.mark.parametrize("seed", range(12))
def test_no_group_breaks_the_bound_where_the_cells_allow_that(few_rounds, seed):
    random = np.random.default_rng(seed)
    packs, series, parallel, spare = random.integers([1, 2, 2, 0], [4, 7, 6, 4]).tolist()
    # Made as groups within 30 mV, so there is such a way.
    made_v = random.uniform(3.5, 3.58, (packs * series, 1)) + random.uniform(
        0, 0.03, (packs * series, parallel)
    )
    ocv_v = random.permutation([*made_v.ravel(), *random.uniform(3, 4.2, spare)]).round(3)
    cells = lot(len(ocv_v), seed).assign(ocv_v=ocv_v)
    design = Design(series, parallel, DCIR, packs, keeps_outliers=True, ocv_within_v=0.031)
    found = match(cells, design)
    assert len(set(found.serials)) == design.cells
    assert max(max(spans_mv(cells, pack.groups)) for pack in found.packs) <= 31
    assert match(cells[::-1], design).serials == found.serials


def test_32s9p_over_200_mv_still_balances_a_hundred_times_better_than_at_random():
    cells = with_ocvs(lot(365), 0.2)
    found = match(cells, Design(32, 9, DCIR))
    assert max(spans_mv(cells, found.packs[0].groups)) <= 50
    assert found.worst("dcir_ohm").between_pct < found.at_random["dcir_ohm"].between_pct / 100


def test_cells_with_no_ocv_are_used_and_named():
    cells = lot(4).assign(ocv_v=[3.6, np.nan, 3.61, 3.6])
    assert match(cells, Design(2, 2, DCIR)).packs[0].voltages.unknown == [cells.index[1]]
    voltages = match(lot(4), Design(2, 2, DCIR)).packs[0].voltages
    assert (len(voltages.unknown), voltages.widest_group_v, voltages.charge_first) == (4, None, [])


@pytest.mark.parametrize("within_v", [0, 0.00005, 50, np.nan])
def test_a_bound_in_the_wrong_unit_is_refused(within_v):
    with pytest.raises(UnusableDataError, match="from 1 to 5000 mV"):
        Design(2, 2, DCIR, ocv_within_v=within_v)

"""Batches with a share of bad cells: more that are bad in one way than chance puts together.

Every line meets a lone bad cell now and then. So each way of being bad, such as a high τ₁, is counted by
batch, and the batches with most are split from the rest as k-means splits shifted ones.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from analytics.arrays import Booleans, Floats, Integers
from analytics.quality.anomalies.comparison import Comparison
from analytics.quality.anomalies.conditions import Conditions
from analytics.quality.anomalies.outliers import FAR_SD, rows_beyond
from analytics.quality.anomalies.profile import OCV, Profile
from analytics.quality.cells import Cells
from analytics.quality.screening import LEAST_BATCHES, LEAST_CELLS, split_chances
from analytics.quality.significance import log_both_tails, log_count_tail, log_subsets, log_t_tail
from analytics.robust import IQR_PER_SD

_PAIR_CHANCE, _LEAST_CHANCE = 0.05, 0.003
"""The bar where a population has just two bad cells of a kind, falling to that where it has many.

A small count is coarse. Whatever the rate of lone bad cells, a population has exactly two of them only
27 % of the time at most, so the bar for a pair is met by chance that much less often than it says.
"""
_WITH_SHIFT_CHANCE = 0.002
_SHIFT_HINT, _MEMBER_CHANCE, _MEMBER_WITH_SHIFT_CHANCE = 0.05, 0.02, 0.1
_CLEAR_SD, _NEAR_MISS_SD = 3.0, 4.0
_USUAL_SPREAD_V = 0.06
"""Where the usual OCV stands in for a batch's own, its good cells may lie this far below."""
_LEAST_SHARE, _TIMES_THE_REST = 0.04, 3.0


@dataclass(frozen=True, eq=False)
class Defect:
    """The cells that are far too high (`side` 1) or too low (-1) on one metric."""

    metric: str
    side: int
    rows: Integers
    distance: float
    """Of a typical one of them from its batch's median."""
    cells: Integers
    """By batch: how many have a value. None count in a batch that was not compared."""
    near_misses: Integers
    """By batch, where none is bad. Real cells have long tails, which make a bad one less of a sign."""
    others_z: Floats
    """By batch: how far its other cells lie to the same side, in a normal batch's standard deviations."""


def find_defects(
    cells: Cells, profile: Profile, conditions: Conditions, comparison: Comparison | None, compared: Booleans
) -> list[Defect]:
    """OCV has no `comparison`, since a batch's charge is no defect. A cell's lost charge is one."""
    groups, found = profile.groups, []
    judged = compared & (groups.count >= LEAST_CELLS)
    if comparison:
        judged = comparison.judged & ~comparison.expected.jagged
    for side in (1, -1) if comparison else (-1,):
        rows, near_rows = (
            rows_beyond(cells, profile, conditions, np.where(judged, edge, np.nan), side)
            for edge in (
                _edge(profile, conditions, comparison, side, far_sd) for far_sd in (FAR_SD, _NEAR_MISS_SD)
            )
        )
        bad, near = (
            np.bincount(cells.batch.codes[each], minlength=judged.size) for each in (rows, near_rows)
        )
        offsets = profile.values[rows] - profile.median[cells.batch.codes[rows]]
        distance, others_z = float(np.abs(offsets).sum()) / max(rows.size, 1), np.zeros(judged.size)
        if comparison:
            expected = comparison.expected
            lost = 1 / np.maximum(groups.count - bad, 1) - 1 / np.maximum(groups.count, 1)
            sd = np.sqrt(expected.sd**2 + lost * profile.cell_sd**2)
            others_z = np.nan_to_num(side * (profile.centre_without(bad, side) - expected.centre) / sd)
        found.append(
            Defect(profile.metric, side, rows, distance, groups.count * judged, near * (bad == 0), others_z)
        )
    return found


def _edge(
    profile: Profile, conditions: Conditions, comparison: Comparison | None, side: int, far_sd: float
) -> Floats:
    """A bad cell is far from its batch's good ones or from the normal cells, and clear of both."""
    cell_sd = profile.cell_sd
    if comparison is None:
        raised_v = np.where(conditions.ocv_v > profile.median + 0.01, _USUAL_SPREAD_V, 0)
        return conditions.ocv_v + side * (far_sd * cell_sd + raised_v)
    # The quartile on the other side is a good cell's, even where most of the batch is bad.
    own = side * profile.groups.quantile(0.5 - side / 4) + IQR_PER_SD / 2 * cell_sd
    normal, normal_sd = side * comparison.expected.centre, np.hypot(comparison.expected.sd, cell_sd)
    far = np.minimum(own + far_sd * cell_sd, normal + far_sd * normal_sd)
    return side * np.maximum(far, np.maximum(own + _CLEAR_SD * cell_sd, normal + _CLEAR_SD * normal_sd))


def batches_with_bad_cells(
    defects: Sequence[Defect], codes: Integers, shifted: Booleans
) -> dict[int, Defect]:
    """By batch code, the defect that most of its bad cells have. `codes` gives each row's batch.

    Where the same cells are bad in several ways, lost charge comes first, since it moves the other metrics.
    """
    in_unshifted = [defect.rows[~shifted[codes[defect.rows]]] for defect in defects]
    kinds, of_any_kind = _distinct(in_unshifted), np.unique(np.concatenate([codes[:0], *in_unshifted])).size
    found: dict[int, tuple[int, Defect]] = {}
    for defect in sorted(defects, key=lambda each: (each.metric != OCV, -each.rows.size, -each.distance)):
        bad = np.bincount(codes[defect.rows], minlength=shifted.size)
        # A shifted batch is often a wide one too. Its bad cells say nothing of what is normal.
        cluster = _cluster(
            defect, bad, (defect.cells > 0) & ~(shifted & (bad > 0)), shifted, kinds, of_any_kind
        )
        for code in [*cluster.tolist(), *np.flatnonzero(shifted & (bad > 0)).tolist()]:
            if bad[code] > found.get(code, (0,))[0]:
                found[code] = (bad[code], defect)
    return {code: defect for code, (_, defect) in found.items()}


def _distinct(sets: Sequence[Integers]) -> int:
    """Metrics move together, so cells that are all among another defect's are no new chance of an alarm."""
    kept: list[Integers] = []
    for rows in sorted(sets, key=len, reverse=True):
        if rows.size > 1 and not any(np.isin(rows, other).all() for other in kept):
            kept.append(rows)
    return max(len(kept), 1)


def _cluster(
    defect: Defect, bad: Integers, counted: Booleans, shifted: Booleans, kinds: int, of_any_kind: int
) -> Integers:
    codes = np.flatnonzero(counted)
    bad, cells, z = bad[codes], defect.cells[codes], np.where(shifted, 0, defect.others_z)[codes]
    if codes.size < LEAST_BATCHES or bad.sum() < 2:
        return codes[:0]
    all_bad, all_cells = int(bad.sum() + defect.near_misses[counted & ~shifted].sum()), int(cells.sum())
    by_count, by_shift = (
        log_count_tail(bad, cells, all_bad, all_cells),
        _log_shift_tail(z, (bad == 0) & ~shifted[codes]),
    )
    own = np.minimum(by_count, log_both_tails(by_count, by_shift))
    # One bad cell is evidence only beside a shift of the others.
    suspect = (bad >= _LEAST_SHARE * cells) & ((bad > 1) | (by_shift < math.log(_SHIFT_HINT)))
    room = min(int(suspect.sum()), (codes.size - 1) // 2)
    if not room:
        return codes[:0]
    order = np.lexsort((own, ~suspect))
    codes, bad, cells, z, own_shift = codes[order], bad[order], cells[order], z[order], by_shift[order]
    found, drawn = np.cumsum(bad)[:room], np.cumsum(cells)[:room]

    by_count = log_count_tail(found, drawn, all_bad, all_cells)
    bar = max(_PAIR_CHANCE * (2 / (all_bad + max(of_any_kind - all_bad, 0) / 4)) ** 2.5, _LEAST_CHANCE)
    odds = by_count + log_subsets(codes.size, np.arange(1, room + 1)) - math.log(bar)
    by_shift, log_ways = split_chances(z, np.ones(z.size), np.ones(z.size, np.int64), room)
    odds = np.minimum(odds, log_both_tails(by_count, by_shift) + log_ways - math.log(_WITH_SHIFT_CHANCE))
    if odds.min() + math.log(kinds) >= 0:
        return codes[:0]
    usual_share = (all_bad - found[-1] + 0.25) / (all_cells - drawn[-1])
    members = _earn_their_place(bad[:room], cells[:room], own_shift[:room], usual_share, codes.size)
    return np.asarray(codes[:room][members])


def _earn_their_place(
    bad: Integers, cells: Integers, by_shift: Floats, usual_share: float, batches: int
) -> Booleans:
    """A good batch with a bad cell or two must not be swept up with a cluster that is truly bad."""
    by_count = np.log(np.maximum(special.bdtrc(bad - 1, cells, min(usual_share, 1)), 1e-300))
    alone = by_count < math.log(_MEMBER_CHANCE / batches)
    with_shift = log_both_tails(by_count, by_shift) < math.log(_MEMBER_WITH_SHIFT_CHANCE / batches)
    return np.asarray((bad >= _TIMES_THE_REST * usual_share * cells) & (alone | with_shift))


def _log_shift_tail(z: Floats, clean: Booleans) -> Floats:
    """Of each batch's good cells, against the batches that have no bad one."""
    known = z[clean] if clean.sum() >= LEAST_BATCHES else z
    return log_t_tail((z - known.mean()) / max(float(known.std(ddof=1)), 1e-9), known.size - 1)

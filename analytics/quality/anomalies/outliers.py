"""Cells that stand apart from their own batch. It takes no other batch, so a first lot has them too."""

import numpy as np

from analytics.arrays import Floats, Integers
from analytics.quality.anomalies.conditions import Conditions
from analytics.quality.anomalies.profile import OCV, Profile
from analytics.quality.cells import Cells
from analytics.quality.screening import LEAST_CELLS
from analytics.quality.significance import t_bar

FAR_SD = 5.0
_POOLED_WORTH_CELLS = 20
_LEAST_FREEDOM = 4
_FEW_CELLS_CHANCE = 3e-4
_STEEPEST_PER_K = 0.05


def outlier_rows(cells: Cells, profile: Profile, conditions: Conditions) -> Integers:
    groups = profile.groups
    sized = groups.count >= LEAST_CELLS
    freedom = int((groups.count[sized] - 1).sum())
    if freedom < _LEAST_FREEDOM:
        return np.empty(0, np.int64)
    # A small batch says little about its own spread, so it borrows the others'.
    weight = groups.count / (groups.count + _POOLED_WORTH_CELLS)
    own, pooled = groups.robust_sd(), profile.cell_sd
    sd = np.sqrt(weight * own**2 + (1 - weight) * pooled**2)
    # Three wild cells in eight widen their batch's quartiles, and must not hide behind that.
    sd = np.clip(sd, profile.resolution / 2, np.maximum(own**weight * pooled ** (1 - weight), pooled))
    # A robust spread is about half as sure as a plain one.
    reach = np.where(sized, max(FAR_SD, t_bar(_FEW_CELLS_CHANCE, freedom / 2 + 1)) * sd, np.inf)
    found = [rows_beyond(cells, profile, conditions, profile.median + side * reach, side) for side in (1, -1)]
    if profile.metric != OCV and groups.values.size < len(cells):  # A reading of zero has no logarithm.
        found.append(np.flatnonzero((cells.values(profile.metric) <= 0) & sized[cells.batch.codes]))
    return np.unique(np.concatenate(found))


def rows_beyond(cells: Cells, profile: Profile, conditions: Conditions, edge: Floats, side: int) -> Integers:
    """Above (1) or below (-1) their batch's `edge`, by more than their own temperature could account for."""
    groups, codes = profile.groups, cells.batch.codes
    if not groups.values.size:
        return np.empty(0, np.int64)
    outermost = groups.values[
        np.clip(groups.start + (groups.count - 1) * (side > 0), 0, groups.values.size - 1)
    ]
    if not (reaching := side * (outermost - edge) > 0).any():
        return np.empty(0, np.int64)
    rows = np.flatnonzero(reaching[codes])
    excess = side * (profile.values[rows] - edge[codes[rows]])
    if profile.metric != OCV and "temperature_c" in cells.table:
        colder_k = conditions.temperature_c[codes[rows]] - cells.values("temperature_c", rows)
        excess -= _STEEPEST_PER_K * np.nan_to_num(np.maximum(side * colder_k, 0))
    return rows[excess > 0]

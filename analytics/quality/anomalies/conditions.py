"""The temperature and charge that each batch was tested at."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Booleans, Floats
from analytics.quality.cells import Cells
from analytics.quality.ordering import group_medians
from analytics.quality.screening import LEAST_BATCHES
from analytics.robust import robust_sd

_NARROWEST_GAP_V, _WIDEST_GAP_V, _GAP_SD = 0.03, 0.06, 2.0
_DEAD_SHARE = 0.72
"""Of the usual OCV: 2.6 V for a cell that comes at 3.6 V."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """By batch, with NaN where unknown. A cell's own OCV excuses nothing: a stray one is suspect."""

    temperature_c: Floats
    ocv_v: Floats

    @classmethod
    def of(cls, cells: Cells) -> "Conditions":
        size = len(cells.batch.labels)
        temperature_c, ocv_v = (
            group_medians(*cells.measured(name, cells.batch.codes), size)
            if name in cells.table
            else np.full(size, np.nan)
            for name in ("temperature_c", "ocv_v")
        )
        return cls(temperature_c, _as_delivered(cells, ocv_v))

    def charge_groups(self, batches: Booleans) -> list[Booleans]:
        """Those of `batches` that can be compared with each other. Batches at a rare charge are in none.

        The effect of charge is far from linear, so nothing is carried across a gap in OCV.
        """
        known = np.flatnonzero(batches & np.isfinite(self.ocv_v))
        if known.size < LEAST_BATCHES:
            return [batches] if batches.sum() >= LEAST_BATCHES else []
        known = known[np.argsort(self.ocv_v[known])]
        ocv_v = self.ocv_v[known]
        usual_gap_v = np.clip(_GAP_SD * robust_sd(ocv_v - np.median(ocv_v)), _NARROWEST_GAP_V, _WIDEST_GAP_V)
        # A few batches leave wide gaps by chance.
        for gap_v in (usual_gap_v, _WIDEST_GAP_V):
            runs = np.split(known, np.flatnonzero(np.diff(ocv_v) > gap_v) + 1)
            if runs := sorted((run for run in runs if run.size >= LEAST_BATCHES), key=len, reverse=True):
                groups = [np.isin(np.arange(batches.size), run) for run in runs]
                groups[0] |= batches & np.isnan(self.ocv_v)
                return groups
        return []

    def within(self, batches: Booleans) -> "Conditions":
        return Conditions(self.temperature_c[batches], self.ocv_v[batches])


def _as_delivered(cells: Cells, ocv_v: Floats) -> Floats:
    """The usual OCV stands for a batch that is mostly dead, or that has good cells at the usual charge.

    Its low cells have then lost their charge. The median alone would pass that off as another charge.
    """
    if not (known := np.isfinite(ocv_v)).any():
        return ocv_v
    usual_v = float(np.median(ocv_v[known]))
    if not (low := known & (ocv_v < usual_v - 2 * _WIDEST_GAP_V)).any():
        return ocv_v
    codes = cells.batch.codes
    rows = np.flatnonzero(low[codes])
    at_usual = np.bincount(
        codes[rows], np.abs(cells.values("ocv_v", rows) - usual_v) < _WIDEST_GAP_V, low.size
    )
    return np.where(low & ((at_usual >= 2) | (ocv_v < _DEAD_SHARE * usual_v)), usual_v, ocv_v)


def from_median(values: Floats) -> Floats:
    """An unknown condition is taken to be the usual one."""
    known = np.isfinite(values)
    return np.where(known, values - np.median(values[known]), 0.0) if known.any() else np.zeros(values.size)

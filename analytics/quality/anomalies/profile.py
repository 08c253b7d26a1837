"""One metric's cells, summed up by batch in a way that a few wild ones can't sway."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Integers
from analytics.quality.cells import Cells
from analytics.quality.ordering import SortedGroups, thinned
from analytics.quality.screening import LEAST_CELLS
from analytics.quality.testers import Bias, gains
from analytics.robust import robust_sd

OCV = "ocv_v"
_REINED_IN_SD = 2.0
_LEAST_FOR_A_GRID = 8
_SAMPLED_CELLS = 20_000
_COARSEST_STEP = {True: 0.001, False: 0.02}
"""Of a meter's last digit: in volts for OCV, and otherwise as a ratio."""


@dataclass(frozen=True, eq=False)
class Profile:
    """Values are logarithms, so that a difference is a ratio. OCV stays in volts: a dead cell's may be 0."""

    metric: str
    values: Floats
    """By row, with NaN where a cell has none."""
    groups: SortedGroups
    median: Floats
    centre: Floats
    """The mean, with wild cells reined in: steadier than the median, and nearly as deaf to them."""
    cell_sd: float
    """Within a typical batch."""
    resolution: float

    def centre_without(self, wild: Integers, side: int) -> Floats:
        """Leaving out so many of each batch's highest (1) or lowest (-1) cells."""
        groups, centre, changed = self.groups, self.centre.copy(), np.flatnonzero(wild)
        count = groups.count[changed] - wild[changed]
        start = np.cumsum(count) - count
        first = groups.start[changed] + wild[changed] * (side < 0)
        rest = SortedGroups(
            groups.values[np.repeat(first - start, count) + np.arange(count.sum())], start, count
        )
        centre[changed] = _reined_in_mean(rest, self.cell_sd)
        return centre

    @classmethod
    def of(cls, cells: Cells, metric: str, biases: Sequence[Bias]) -> "Profile":
        values, codes = scaled_values(cells, metric, biases), cells.batch.codes
        finite = np.isfinite(values)
        known = (values, codes) if finite.all() else (values[finite], codes[finite])
        groups = SortedGroups.of(*known, len(cells.batch.labels))
        median = groups.quantile(0.5)
        resolution = _resolution(thinned(groups.values, _SAMPLED_CELLS), metric)
        cell_sd = max(_pooled_sd(groups, median), resolution / 2)
        return cls(metric, values, groups, median, _reined_in_mean(groups, cell_sd), cell_sd, resolution)


def _reined_in_mean(groups: SortedGroups, cell_sd: float) -> Floats:
    median, reach = groups.quantile(0.5), _REINED_IN_SD * cell_sd
    offsets = np.clip(groups.values - np.repeat(median, groups.count), -reach, reach)
    sums = np.add.reduceat(np.append(offsets, 0.0), groups.start)
    return np.asarray(median + sums / np.maximum(groups.count, 1))


def scaled_values(cells: Cells, metric: str, biases: Sequence[Bias], rows: Integers | None = None) -> Floats:
    """As a `Profile` has them, with the testers' biases taken out."""
    chosen = slice(None) if rows is None else rows
    values = cells.values(metric, rows)
    if biases:
        values = values / gains(cells, biases)[cells.loads.of_cell[chosen]]
    if metric == OCV:
        return values
    return np.asarray(np.log(values, where=values > 0, out=np.full(values.size, np.nan)))


def _pooled_sd(groups: SortedGroups, median: Floats) -> float:
    """From the quartiles at first, then from every cell that those don't show to be wild."""
    sized = groups.count >= LEAST_CELLS
    if not sized.any():
        return 0.0
    cells = thinned(np.flatnonzero(np.repeat(sized, groups.count)), _SAMPLED_CELLS)
    batch = np.searchsorted(groups.start + groups.count, cells, "right")
    # A few cells lie nearer to their own median than to their population's.
    offsets = (groups.values[cells] - median[batch]) / np.sqrt(1 - 0.7 / groups.count[batch])
    rough = max(float(np.median(groups.robust_sd()[sized])), robust_sd(offsets))
    tame = offsets[np.abs(offsets) <= 3.5 * rough]
    return float(np.sqrt(np.mean(tame**2))) if tame.size else rough


def _resolution(values: Floats, metric: str) -> float:
    """Where most readings are equal, the next digit is no outlier."""
    steps = np.diff(np.sort(values))
    finest = float(steps.min(where=steps > 1e-6, initial=_COARSEST_STEP[metric == OCV]))
    if metric != OCV or values.size < _LEAST_FOR_A_GRID:
        return finest
    return next(
        (step for step in (0.1, 0.01) if np.abs(values - step * np.round(values / step)).max() < 1e-5), finest
    )

"""How short the rest can be while the same cells fail."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.errors import UnusableDataError
from analytics.studies.window import SweepPoint

Range = tuple[float, float]
"""Lowest and highest accepted value; an open side is 0 or infinite."""

MIN_PASSING = 10
MAX_UNSOUND_PCT = 1.0


@dataclass(frozen=True)
class WindowVerdicts:
    """How the verdicts at one window differ from those at the longest."""

    window_s: float
    escapes: int
    """Cells that fail at the longest window and would pass at this one."""
    false_fails: int
    unsound: int
    """Cells that would have to be retested."""
    limits: Mapping[str, Range]


@dataclass(frozen=True)
class ShortestRest:
    cells: int
    failing: int
    windows: tuple[WindowVerdicts, ...]
    """Shortest first."""

    @property
    def window_s(self) -> float:
        """The shortest window at which, as at every longer one, the same cells fail."""
        shortest = self.windows[-1]
        for trial in reversed(self.windows):
            if trial.escapes or trial.false_fails or trial.unsound > MAX_UNSOUND_PCT / 100 * self.cells:
                break
            shortest = trial
        return shortest.window_s

    @property
    def escape_bound_pct(self) -> float:
        """With no escape among the failing cells, their true share is under this, with 95 % confidence."""
        return 100 * (1 - math.pow(0.05, 1 / self.failing))


def find_shortest_rest(
    points: Sequence[SweepPoint], limits: Mapping[str, Range], factors: Mapping[str, Sequence[float]]
) -> ShortestRest:
    """`points` share a number of states, and `limits` hold at the last one's window.

    A τ moves with the window, so its limits must move too. Each is put as many standard deviations from the
    passing cells' mean, in the log, as it was. `factors` carry each rest's metrics to 25 °C.
    """
    metrics = [metric for metric in limits if metric in points[-1].sound_values]
    if not metrics:
        raise UnusableDataError("There are no limits on a τ or on R_pulse, so no cell fails on its rest.")
    scale = pd.DataFrame(
        {metric: factors.get(metric, 1.0) for metric in metrics}, points[-1].sound_values.index
    )
    longest = (points[-1].sound_values[metrics] * scale).dropna()
    fails = _fails(longest, limits)
    if not fails.any():
        raise UnusableDataError(
            "No cell fails on a τ or on R_pulse, so nothing shows that a shorter rest would catch one."
        )
    if (~fails).sum() < MIN_PASSING:
        raise UnusableDataError(
            f"Moving the limits to another window takes {MIN_PASSING} passing cells; there are "
            f"{(~fails).sum()}."
        )

    windows = []
    for point in points:
        values = (point.sound_values[metrics] * scale).loc[longest.index].dropna()
        failed = fails[values.index]
        good = values.index[~failed]
        if len(good) < 2:
            windows.append(WindowVerdicts(point.settings.window_s, 0, 0, len(longest), {}))
            continue
        moved = {
            name: _moved(limits[name], longest.loc[good, name], values.loc[good, name]) for name in metrics
        }
        would_fail = _fails(values, moved)
        escapes, false_fails = int((failed & ~would_fail).sum()), int((~failed & would_fail).sum())
        unsound = len(longest) - len(values)
        windows.append(WindowVerdicts(point.settings.window_s, escapes, false_fails, unsound, moved))
    return ShortestRest(len(longest), int(fails.sum()), tuple(windows))


def _fails(values: pd.DataFrame, limits: Mapping[str, Range]) -> "pd.Series[bool]":
    return ~values.apply(lambda column: column.between(*limits[column.name])).all(axis="columns")


def _moved(limit: Range, before: "pd.Series[float]", after: "pd.Series[float]") -> Range:
    log_before, log_after = np.log(before), np.log(after)
    stretch = log_after.std() / log_before.std() if log_before.std() > 1e-9 else 1.0
    lowest, highest = (
        math.exp(min(log_after.mean() + stretch * (math.log(edge) - log_before.mean()), 700))
        if 0 < edge < math.inf
        else edge
        for edge in limit
    )
    return lowest, highest

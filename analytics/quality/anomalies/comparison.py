"""One metric of every batch against the normal ones, with temperature and charge taken out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytics.arrays import Booleans, Floats
from analytics.metrics import COMPARED_METRICS
from analytics.quality.anomalies.conditions import Conditions
from analytics.quality.anomalies.effects import Expectation, expect
from analytics.quality.anomalies.profile import Profile
from analytics.quality.screening import LEAST_BATCHES, LEAST_CELLS, Adjusted, Screening, milder_of_log

_USUAL_SD = 0.04
"""Between healthy batches, on the high side. A gross shift needs few batches to show against that."""
_WILD_SD = 4.0


@dataclass(frozen=True, eq=False)
class Comparison:
    """By batch, on a `Profile`'s scale. NaN for a batch that was not compared on this metric."""

    centre: Floats
    median: Floats
    cell_sd: float
    expected: Expectation
    shifted: Booleans

    @property
    def judged(self) -> Booleans:
        return np.isfinite(self.expected.sd)

    @property
    def deviation(self) -> Floats:
        return self.centre - self.expected.centre


def compare(
    profile: Profile, conditions: Conditions, peers: Sequence[Booleans], released: Booleans, chance: float
) -> Comparison:
    """Each of `peers` is a set of batches at a like charge. `chance` is that of a false alarm in any."""
    groups = profile.groups
    expected, shifted = Expectation.unknown(groups.count.size), np.zeros(groups.count.size, bool)
    noise_sd = profile.cell_sd / np.sqrt(np.maximum(groups.count, 1))
    for batches in peers:
        judged = batches & (groups.count >= LEAST_CELLS)
        if judged.sum() < LEAST_BATCHES:
            continue
        baseline = _baseline(profile, judged, released)[judged]
        found = expect(
            profile.metric, profile.centre[judged], noise_sd[judged], conditions.within(judged), baseline
        )
        expected.fill(judged, found)
        deviation = np.where(judged, profile.centre - expected.centre, 0)
        # Where the effects are in doubt, a batch must lie further out to count as much.
        weighed = deviation * np.where(judged, expected.normal_sd / expected.sd, 0)
        against = np.nan_to_num(expected.against_temperature) * judged
        weighed = np.where(np.abs(against) > np.abs(weighed), against, weighed)
        adjusted = replace(groups, values=groups.values - np.repeat(profile.centre - weighed, groups.count))
        screen = Screening(
            adjusted, milder_of_log(weighed), judged, Adjusted(float(found.leverage.sum()), _USUAL_SD)
        )
        flagged = screen.flag(released, chance / len(peers))
        shifted |= flagged & (
            np.maximum(np.abs(deviation), np.abs(against)) >= COMPARED_METRICS[profile.metric].least_shift
        )
    return Comparison(profile.centre, profile.median, profile.cell_sd, expected, shifted)


def _baseline(profile: Profile, judged: Booleans, released: Booleans) -> Booleans:
    """The batches most likely to be normal: the released ones, or else those with no wild cell."""
    groups = profile.groups
    reach = np.maximum(groups.quantile(1) - profile.median, profile.median - groups.quantile(0))
    if (judged & released).sum() >= LEAST_BATCHES:
        return judged & released
    tame = judged & (reach <= _WILD_SD * profile.cell_sd)
    return tame if tame.sum() >= max(LEAST_BATCHES, judged.sum() / 2) else judged

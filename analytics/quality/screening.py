"""Which batches stand clear of the normal spread between batches.

k-means always splits, so a split must earn its flag twice: against the spread between the other batches
(a t test), and against the other batches' cells (a rank test, which no shape of distribution can fool).
Both chances are multiplied by the number of ways to pick so many batches, which bounds the false alarms.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from analytics.arrays import Booleans, Floats, Integers
from analytics.quality.ordering import SortedGroups
from analytics.quality.significance import log_subsets, log_t_tail
from analytics.robust import median, robust_sd

LEAST_BATCHES = 6
LEAST_CELLS = 3
FALSE_ALARM = 0.003
"""That a healthy population of any size raises a flag. It is low, since a line looks after every cell."""
_FURTHER_SHARE = 1 / 3
"""Of that chance, for each further look at the same batches."""
_MEMBER_CHANCE = 0.02
"""A batch joins a flagged cluster only if its own cells are at least this unlikely."""
_MEMBER_SHARE = 0.6
"""And only if it lies this share of the way to the cluster: one near halfway must earn a flag by itself."""
_LENT_FREEDOM = 4.0
_RANKED_AGAINST = 100_000
_MIDMEAN_VARIANCE = 1.2
"""Of the mean of the middle half of normal values, over that of their mean."""


@dataclass(frozen=True)
class Adjusted:
    """What is known of centres that were adjusted for something, on a scale of ratios."""

    fitted: float = 0.0
    """The degrees of freedom that went into that."""
    usual_sd: float | None = None
    """Between healthy batches at large. It lends a few degrees of freedom to a split among few batches."""


_AS_MEASURED = Adjusted()


class Screening:
    """Batches are given by their codes in `groups`. Each `centre` counts from any origin, in their unit."""

    def __init__(
        self, groups: SortedGroups, centre: Floats, judged: Booleans, adjusted: Adjusted = _AS_MEASURED
    ) -> None:
        self._adjusted = adjusted
        self._groups, self.judged, self.centre = groups, judged, centre
        self._cell_sd = groups.robust_sd()

    @classmethod
    def of_midmeans(cls, groups: SortedGroups) -> "Screening":
        judged, centre = groups.count >= LEAST_CELLS, groups.midmean()
        if centre[judged].min() > 0:
            typical = median(centre[judged])
            centre = typical * milder_of_log(np.log(np.where(judged, centre / typical, 1)))
        return cls(groups, centre, judged)

    def flag(self, released: Booleans, chance: float = FALSE_ALARM) -> Booleans:
        flagged = np.zeros(self.judged.size, bool)
        baseline, further = self.judged & released, chance * _FURTHER_SHARE
        if baseline.sum() >= LEAST_BATCHES:
            chance /= 2
            flagged |= self._odd_ones(baseline, further, further)
            flagged |= self._unlike(baseline & ~flagged, self.judged & ~released, chance)
        return flagged | self._odd_ones(self.judged & ~flagged, chance, further)

    def _spread(self, normal: Booleans) -> Floats:
        """The standard deviation that each batch's centre would have, given its size, if it were normal."""
        noise = _MIDMEAN_VARIANCE * median(self._cell_sd[normal]) ** 2 / np.maximum(self._groups.count, 1)
        deviation = self.centre[normal] - median(self.centre[normal])
        # This errs high, since it includes the noise. Erring low would flag large batches for being
        # precise; erring high exposes small ones, and the rank test guards those.
        between = robust_sd(deviation) ** 2
        return np.asarray(np.sqrt(np.maximum(between + noise, 1e-24)))

    def _odd_ones(self, population: Booleans, chance: float, further: float) -> Booleans:
        """Peels off one cluster after another, so that a gross anomaly hides no milder one."""
        normal = population.copy()
        while normal.sum() >= LEAST_BATCHES:
            room = int(normal.sum()) - int(population.sum()) // 2 - 1
            cluster = self._odd_cluster(normal, room, chance)
            if not cluster.size:
                break
            normal[cluster] = False
            chance = further
        return population & ~normal

    def _odd_cluster(self, normal: Booleans, room: int, chance: float) -> Integers:
        codes = np.flatnonzero(normal)
        if room < 1:
            return codes[:0]
        spread = self._spread(normal)[codes]
        deviation = self.centre[codes] - median(self.centre[codes])
        order = np.argsort(-np.abs(deviation / spread), kind="stable")
        codes, deviation, spread = codes[order], deviation[order], spread[order]
        log_tail, log_ways = split_chances(
            deviation, spread, np.where(deviation > 0, 1, -1), room, self._adjusted
        )
        size = int(np.argmin(log_tail + log_ways)) + 1
        log_bar = math.log(chance) - log_ways[size - 1]
        if not log_tail[size - 1] < log_bar:
            return codes[:0]

        suspects = codes[:size]
        deviation = deviation[:size] - np.average(deviation[size:], weights=spread[size:] ** -2)
        shares = self._rank_shares(suspects, deviation > 0, codes[size:])
        count = self._groups.count[suspects]
        if not _log_rank_chance(shares.sum(), count.sum()) < log_bar:
            return codes[:0]
        unlikely = _log_rank_chance(shares, count) < math.log(_MEMBER_CHANCE)
        return suspects[unlikely & _nearer_the_cluster(np.abs(deviation))]

    def _unlike(self, baseline: Booleans, candidates: Booleans, chance: float) -> Booleans:
        """Judges each candidate alone against the baseline, so it holds even where most of them are bad."""
        spread, known = self._spread(baseline), np.flatnonzero(baseline)
        weight = spread[known] ** -2
        deviation = self.centre - np.average(self.centre[known], weights=weight)
        variance = max(float(weight @ deviation[known] ** 2) / (known.size - 1), 1e-12)
        t = np.nan_to_num(np.abs(deviation)) / np.sqrt(variance * (spread**2 + 1 / weight.sum()))
        log_bar = math.log(chance / 2 / self.judged.sum())
        suspects = np.flatnonzero(
            candidates & (log_t_tail(t, max(known.size - 1 - self._adjusted.fitted, 1)) < log_bar)
        )
        unlike = np.zeros(candidates.size, bool)
        if suspects.size:
            shares = self._rank_shares(suspects, deviation[suspects] > 0, known)
            unlike[suspects] = _log_rank_chance(shares, self._groups.count[suspects]) < log_bar
        return unlike

    def _rank_shares(self, suspects: Integers, high: Booleans, others: Integers) -> Floats:
        """For each suspect, the sum over its cells of the share of the others' cells that lie further out."""
        is_other = np.zeros(self.judged.size, bool)
        is_other[others] = True
        pool = self._groups.values[np.repeat(is_other, self._groups.count)]
        pool = np.sort(pool[:: pool.size // _RANKED_AGAINST + 1])
        shares = []
        for code, is_high in zip(suspects, high, strict=True):
            below = np.searchsorted(pool, self._groups.members(code), "left" if is_high else "right")
            shares.append(((pool.size - below if is_high else below) + 0.5).sum() / (pool.size + 1))
        return np.array(shares)


def milder_of_log(log_ratio: Floats) -> Floats:
    """Low batches count by difference and high ones by ratio.

    Each is the milder measure on its side, so neither a normal nor a log-normal spread raises false alarms.
    """
    return np.where(log_ratio < 0, np.expm1(np.minimum(log_ratio, 0)), log_ratio)


def split_chances(
    deviation: Floats, spread: Floats, side: Integers, room: int, adjusted: Adjusted = _AS_MEASURED
) -> tuple[Floats, Floats]:
    """For the first 1, 2, ... `room` batches against the rest: ln of the t tail, and ln of the ways.

    `side` is 1 for a batch that is suspected of being high, and -1 for low.
    """
    total, size = deviation.size, np.arange(1, room + 1)
    weight = spread**-2

    def of_rest(terms: Floats) -> Floats:
        return np.cumsum(terms[::-1])[::-1][1 : room + 1]

    rest_weight = of_rest(weight)
    rest_mean = of_rest(weight * deviation) / rest_weight
    freedom = (total - size - 1).astype(np.float64)
    variance = np.maximum((of_rest(weight * deviation**2) - rest_weight * rest_mean**2) / freedom, 1e-12)
    pull = np.cumsum(side / spread)[:room]
    contrast = np.cumsum(side * deviation / spread)[:room] - pull * rest_mean
    contrast /= np.sqrt(size + pull**2 / rest_weight)
    freedom = np.maximum(freedom - adjusted.fitted, 1)
    log_tail = log_t_tail(contrast / np.sqrt(variance), freedom)
    if adjusted.usual_sd:
        usual = (adjusted.usual_sd / np.median(spread)) ** 2
        pooled = (freedom * variance + _LENT_FREEDOM * usual) / (freedom + _LENT_FREEDOM)
        # Not where the rest themselves spread more widely than usual: then there is nothing to lend.
        lent = log_t_tail(contrast / np.sqrt(pooled), freedom + _LENT_FREEDOM)
        log_tail = np.where(variance < usual, np.minimum(log_tail, lent), log_tail)

    # The allowed chance is shared out: 1 / (m (m + 1)) to clusters of m, and half of that to one-sided ones.
    one_sided = np.abs(np.cumsum(side)[:room]) == size
    sides = math.log(2) * np.where(one_sided, np.minimum(size, 2), size + 1)
    return log_tail, log_subsets(total, size) + sides + np.log(size * (size + 1.0))


def _log_rank_chance(share_sum: Floats, count: Integers) -> Floats:
    """n uniform shares sum to s or less with a chance of at most sⁿ / n!."""
    return np.asarray(count * np.log(share_sum) - special.gammaln(count + 1))


def _nearer_the_cluster(distance: Floats) -> Booleans:
    """Lloyd's k-means steps, with the normal batches' centre at zero: a near miss goes back to them."""
    member = np.ones(distance.size, bool)
    while (nearer := member & (distance >= _MEMBER_SHARE * distance[member].mean())).sum() < member.sum():
        member = nearer
    return member

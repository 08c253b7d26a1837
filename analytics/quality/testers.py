"""Is it the tester? Stations, and the channels within each, are compared in one and the same way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analytics.arrays import Floats, Integers
from analytics.quality.anova import Anova, Effects, fit_effects
from analytics.quality.cells import Cells, Moments, natural_key
from analytics.quality.ordering import group_medians
from analytics.quality.significance import holm, t_bar
from analytics.robust import robust_sd

FALSE_ALARM = 0.01
"""For all the metrics together."""
_LEAST_BIAS_SD = 0.3
"""With a million cells any bias is significant. One under this share of the cells' spread harms nothing."""
_WILD_SD = 3.0
_LEAST_BATCHES_ALONE = 3
_LEAST_CELLS = 3


@dataclass(frozen=True)
class Bias:
    """How far one channel, or one whole station, reads from the median of its peers."""

    station: Any
    channel: Any
    """None for a whole station."""
    cells: int
    pct: float
    low_pct: float
    high_pct: float
    """The ends of a 95 % interval."""
    named: bool
    """Beyond chance, and large enough to matter."""


@dataclass(frozen=True)
class TesterCheck:
    """One metric over the channels, or over the stations."""

    plain: Anova
    """One-way, on the values as they are."""
    blocked: Anova
    """With batch as a block and wild cells reined in. This one decides."""
    biases: tuple[Bias, ...]
    shares_batches: bool
    """False where most batches met one tester only, so that whole batches had to be compared."""
    plain_corrected_p: float = np.nan
    corrected_p: float = np.nan

    @property
    def named(self) -> tuple[Bias, ...]:
        return tuple(bias for bias in self.biases if bias.named)

    @property
    def checked(self) -> bool:
        return bool(np.isfinite(self.corrected_p))


@dataclass(frozen=True)
class TesterChecks:
    """By metric."""

    channels: dict[str, TesterCheck]
    stations: dict[str, TesterCheck]
    """Empty with one station."""

    def named(self, metric: str) -> tuple[Bias, ...]:
        checks = (found[metric] for found in (self.stations, self.channels) if metric in found)
        return tuple(bias for check in checks for bias in check.named)


def check_testers(cells: Cells, metrics: Sequence[str]) -> TesterChecks:
    families = 2 if len(cells.station.labels) > 1 else 1
    channels = _corrected(cells.by_metric(lambda name: _check_channels(cells, name), metrics), families)
    if families == 1:
        return TesterChecks(channels, {})
    stations = cells.by_metric(lambda name: _check_stations(cells, name, channels[name].named), metrics)
    return TesterChecks(channels, _corrected(stations, families))


def gains(cells: Cells, biases: Sequence[Bias]) -> Floats:
    """By load: what its tester reads, over what an unbiased one would."""
    gain = np.ones((len(cells.station.labels), len(cells.channel.labels)))
    for bias in biases:
        channel = slice(None) if bias.channel is None else cells.channel.labels.index(bias.channel)
        gain[cells.station.labels.index(bias.station), channel] *= 1 + bias.pct / 100
    return gain[cells.loads.station, cells.loads.channel]


def _corrected(checks: Mapping[str, TesterCheck], families: int) -> dict[str, TesterCheck]:
    """By Holm's method over the metrics. Channels and stations get equal shares of the allowed chance."""
    plain_p = np.minimum(families * holm(np.array([check.plain.p for check in checks.values()])), 1)
    blocked_p = np.minimum(families * holm(np.array([check.blocked.p for check in checks.values()])), 1)
    corrected = {}
    for (metric, check), plain, blocked in zip(
        checks.items(), plain_p.tolist(), blocked_p.tolist(), strict=True
    ):
        biases = tuple(replace(bias, named=bias.named and blocked < FALSE_ALARM) for bias in check.biases)
        corrected[metric] = replace(check, biases=biases, plain_corrected_p=plain, corrected_p=blocked)
    return corrected


def _check_channels(cells: Cells, metric: str) -> TesterCheck:
    loads, moments = cells.loads, cells.by_load(metric)
    known = np.flatnonzero((moments.count > 0) & ~cells.channel.among([None])[loads.channel])
    known = known[np.argsort(loads.station[known], kind="stable")]
    checks = []
    for chosen in np.split(known, np.flatnonzero(np.diff(loads.station[known])) + 1) if known.size else ():
        station = cells.station.labels[loads.station[chosen[0]]]
        testers = [(station, channel) for channel in cells.channel.labels]
        checks.append(_compare(moments.take(chosen), loads.batch[chosen], loads.channel[chosen], testers))
    return TesterCheck(
        sum((check.plain for check in checks), Anova()),
        sum((check.blocked for check in checks), Anova()),
        _in_order([bias for check in checks for bias in check.biases]),
        all(check.shares_batches for check in checks),
    )


def _check_stations(cells: Cells, metric: str, channel_biases: Sequence[Bias]) -> TesterCheck:
    """The channels' own biases are taken out first, or they would count against their station too."""
    loads, stations = cells.loads, len(cells.station.labels)
    visit_of_load, visits = pd.factorize(loads.batch * stations + loads.station)
    read, gain = cells.by_load(metric), gains(cells, channel_biases)
    moments = Moments(read.count, read.mean / gain, read.squares / gain**2).merged(visit_of_load, visits.size)
    filled = moments.count > 0
    if not filled.any():
        return TesterCheck(Anova(), Anova(), (), shares_batches=True)
    testers = [(station, None) for station in cells.station.labels]
    return _compare(moments.take(filled), visits[filled] // stations, visits[filled] % stations, testers)


def _compare(
    groups: Moments, batch: Integers, tester: Integers, testers: Sequence[tuple[Any, Any]]
) -> TesterCheck:
    """Each group is one batch on one tester."""
    (tester, present), batch = pd.factorize(tester), pd.factorize(batch)[0]
    size = present.size
    plain = fit_effects(groups, tester, size).anova
    usable = groups.mean > 0
    if size < 2 or usable.mean() < 0.9:  # A bias in per cent means nothing for a signed quantity.
        return TesterCheck(plain, Anova(), (), shares_batches=True)

    groups, batch, tester = groups.take(usable), batch[usable], tester[usable]
    logs = Moments(groups.count, np.log(groups.mean), groups.squares / groups.mean**2)
    shared = np.bincount(batch)[batch] > 1
    shares_batches = bool(groups.count[shared].sum() >= groups.count.sum() / 2)
    cells = np.bincount(tester, groups.count, size)
    if shares_batches:
        effects = fit_effects(_reined_in(logs, batch, tester, size), tester, size, batch)
        cell_sd, supported = effects.anova.error_sd, cells >= _LEAST_CELLS
    else:
        # Each batch counts once, and one odd batch must not pass for an odd tester.
        units = Moments(np.ones(batch.size), logs.mean, np.zeros(batch.size))
        effects = fit_effects(_reined_in(units, np.zeros_like(batch), tester, size), tester, size)
        cell_sd, supported = logs.within_sd, np.bincount(tester, minlength=size) >= _LEAST_BATCHES_ALONE

    bias, margin, beyond_chance = _against_peers(effects)
    named = beyond_chance & supported & ~(np.abs(bias) < _LEAST_BIAS_SD * cell_sd)
    pct, low_pct, high_pct = (100 * np.expm1([bias, bias - margin, bias + margin])).tolist()
    biases = [
        Bias(station, channel, int(cells[at]), pct[at], low_pct[at], high_pct[at], bool(named[at]))
        for at, (station, channel) in enumerate(testers[code] for code in present.tolist())
        if np.isfinite(margin[at]) and effects.linked[at].sum() > 1
    ]
    return TesterCheck(plain, effects.anova, _in_order(biases), shares_batches)


def _reined_in(groups: Moments, block: Integers, tester: Integers, testers: int) -> Moments:
    """Pulls wild groups in towards a median polish, so that a bad cell neither hides a bias nor fakes one."""
    blocks = int(block.max()) + 1
    by_block = group_medians(groups.mean, block, blocks)[block]
    by_tester = group_medians(groups.mean - by_block, tester, testers)[tester]
    expected = by_tester + group_medians(groups.mean - by_tester, block, blocks)[block]
    scaled = (groups.mean - expected) * np.sqrt(groups.count)
    # A median leaves its own group no residual, which says nothing of the spread.
    reach = _WILD_SD * robust_sd(scaled[np.abs(scaled) > 1e-8])
    return replace(groups, mean=expected + np.clip(scaled, -reach, reach) / np.sqrt(groups.count))


def _against_peers(effects: Effects) -> tuple[Floats, Floats, Any]:
    """Each tester's bias, the half-width of its interval, and whether it stands out among so many."""
    anova, peers = effects.anova, effects.linked.sum(1)
    bias = effects.effect - [np.median(effects.effect[linked]) for linked in effects.linked]
    if not np.isfinite(anova.f):
        return bias, np.full(bias.size, np.nan), np.zeros(bias.size, bool)
    error = anova.error_sd * np.sqrt(effects.variance * np.where(peers > 2, peers / (peers - 1 + 1e-12), 1))
    bar = t_bar(0.05 / bias.size, anova.error_freedom)
    return bias, t_bar(0.05, anova.error_freedom) * error, np.abs(bias) > bar * error


def _in_order(biases: Sequence[Bias]) -> tuple[Bias, ...]:
    return tuple(sorted(biases, key=lambda bias: (natural_key(bias.station), natural_key(bias.channel))))

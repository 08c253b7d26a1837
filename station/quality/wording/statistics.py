"""What the statistics found, in plain sentences. Pages, reports and the command line share them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from analytics.quality.analysis import Analysis
from analytics.quality.batches import BatchFlags
from analytics.quality.drift import BASELINE_TESTS, Drift
from analytics.quality.gauge import GaugeStudy
from analytics.quality.ranks import Correlation, Kruskal
from analytics.quality.testers import Bias, TesterCheck
from station.quality.wording.phrases import (
    counted,
    figure,
    interval_pct,
    listed,
    metric_of,
    moment,
    named,
    p_is,
    sentence,
    signed_pct,
)

BEFORE_BLAME = "Test a reference cell before you blame the supplier."


def about_flags(flags: BatchFlags) -> list[str]:
    """On one metric as it was measured, which is not what decides a hold."""
    label = metric_of(flags.metric).label
    if not flags.enough_data:
        return []
    found = " ".join(
        sentence(f"{named('batch', batches)} {_is(batches)} flagged: {label} is {side}.")
        for side, batches in (("low", flags.low), ("high", flags.high))
        if batches
    )
    return [f"k-means on {label} alone, as measured: {found or 'no batch is flagged.'}"]


def about_confounding(analysis: Analysis, batches: Sequence[Any], *, in_brief: bool = False) -> list[str]:
    """Nearly every batch is tested in one run, so `in_brief` says that only of several."""
    confounding, several_stations = analysis.confounding(batches), has_several_stations(analysis)
    they = "This batch was" if len(batches) == 1 else "These batches were"
    found = []
    if confounding.run and (len(batches) > 1 or not in_brief):
        start, end = confounding.run
        how = "in one run" if len(batches) == 1 else "consecutively"
        found.append(
            f"{they} tested {how}, over {_duration((end - start).total_seconds())} from {moment(start)}, "
            "so batch is confounded with time: a drifting station would look the same. " + BEFORE_BLAME
        )
    places = {
        "station": list(confounding.stations),
        "channel": [_channel(*pair, several_stations) for pair in confounding.channels],
    }
    found += [
        f"{they} tested mostly on {named(noun, testers)}, unlike the rest, so batch is confounded with "
        f"{noun}. Retest a few of the cells on another {noun}."
        for noun, testers in places.items()
        if testers
    ]
    return found


def _duration(seconds: float) -> str:
    if seconds < 2 * 3600:
        return counted(max(round(seconds / 60), 1), "minute")
    return counted(round(seconds / 3600), "hour") if seconds < 48 * 3600 else f"{seconds / 86400:.0f} days"


def about_kruskal(metric: str, kruskal: Kruskal) -> list[str]:
    if math.isnan(kruskal.h):
        return []
    verdict = "differs" if kruskal.p < 0.05 else "does not clearly differ"
    found = (
        f"By Kruskal-Wallis, {_label(metric)} {verdict} between batches "
        f"(H = {kruskal.h:,.1f}, {p_is(kruskal.p)}); "
        f"batch accounts for {100 * kruskal.epsilon_squared:.0f} % of the spread in rank (ε²)."
    )
    if kruskal.differing:
        found += (
            f" In rank, {named('batch', kruskal.differing)} {_is(kruskal.differing)} apart from the rest."
        )
    return [found]


def about_correlation(correlation: Correlation) -> list[str]:
    rho = correlation.rho
    if not correlation.is_known:
        return []
    if not correlation.is_beyond_chance:
        return [f"These {correlation.pairs:,} cells show no clear relation between τ₁ and R_pulse."]
    if abs(rho) < 0.3:
        return [f"τ₁ and R_pulse are only weakly related (Spearman's ρ = {figure(rho)})."]
    return [f"R_pulse {'falls' if rho < 0 else 'rises'} as τ₁ rises (Spearman's ρ = {figure(rho)})."]


def about_testers(analysis: Analysis) -> list[str]:
    several = has_several_stations(analysis)
    checks = analysis.testers
    return (_about_checks(checks.stations, "station", several) if several else []) + _about_checks(
        checks.channels, "channel", several
    )


def _about_checks(checks: Mapping[str, TesterCheck], noun: str, several_stations: bool) -> list[str]:
    if not any(check.checked for check in checks.values()):
        return [f"Not enough data to compare {noun}s: that takes two or more, with several tests on each."]
    found = [about_bias(name, check, several_stations) for name, check in checks.items() if check.named]
    if clear := [_label(name) for name, check in checks.items() if check.checked and not check.named]:
        found.append(f"No {noun} shows a bias in {listed(clear, 'or')}.")
    if not all(check.shares_batches for check in checks.values()):
        found.append(
            f"Most batches met one {noun} only, so batch is confounded with {noun}, and whole batches "
            f"had to be compared. Spread each batch over the {noun}s for a sharper check."
        )
    return found


def about_bias(metric: str, check: TesterCheck, several_stations: bool) -> str:
    readings = listed(
        f"{tester_name(bias, several_stations)} reads {_label(metric)} "
        f"{abs(bias.pct):.{_places(bias.pct)}f} % "
        f"{'low' if bias.pct < 0 else 'high'} ({interval_pct(bias.low_pct, bias.high_pct)})"
        for bias in check.named
    )
    found = sentence(f"{readings}; {p_is(check.corrected_p)}, corrected for the number of checks.")
    return found + (
        " With only two, a reference cell must tell which is off." if len(check.biases) == 2 else ""
    )


def _places(pct: float) -> int:
    return 1 if abs(pct) >= 0.1 else 2


def tester_name(bias: Bias, several_stations: bool) -> str:
    if bias.channel is None:
        return f"station {bias.station}"
    return f"channel {_channel(bias.station, bias.channel, several_stations)}"


def _channel(station: Any, channel: Any, several_stations: bool) -> str:
    return f"{channel} of {station}" if several_stations else str(channel)


def about_drift(drift: Drift, metric: str) -> list[str]:
    several = len({channel.station for channel in drift.channels}) > 1
    names = {channel: _channel(channel.station, channel.channel, several) for channel in drift.channels}
    found = [
        f"Channel {name} now reads its reference cell's {_label(metric)} at {signed_pct(channel.latest_pct)} "
        "from its first tests."
        for channel, name in names.items()
        if channel.drifted
    ]
    if steady := [name for channel, name in names.items() if channel.judged and not channel.drifted]:
        found.append(f"No drift in {_label(metric)} on {named('channel', steady)}.")
    if unjudged := [name for channel, name in names.items() if not channel.judged]:
        found.append(
            f"Not enough data for {named('channel', unjudged)}: a cell's first {BASELINE_TESTS} tests on a "
            "channel are its baseline, and two more must follow."
        )
    return found


def about_gauge(study: GaugeStudy, metric: str, tolerance: float | None) -> list[str]:
    share = f"{study.study_pct:.1f} % of the study's variation"
    if tolerance:
        share += f" and {study.tolerance_pct(tolerance):.1f} % of the tolerance"
    return [
        f"For {_label(metric)} the gauge is {study.rating}: it takes up {share}, and tells "
        f"{study.categories} distinct categories of cell apart.",
        f"The study has {study.cells} cells × {study.channels} channels × {study.repeats} repeats. "
        "Under 10 % with five categories is acceptable, and up to 30 % is conditional.",
    ]


def has_several_stations(analysis: Analysis) -> bool:
    return len(analysis.cells.station.labels) > 1


def about_metric(analysis: Analysis, metric: str) -> list[str]:
    return [*about_flags(analysis.flags(metric)), *about_kruskal(metric, analysis.kruskal(metric))]


def _label(metric: str) -> str:
    return metric_of(metric).label


def _is(subjects: Any) -> str:
    return "is" if len(subjects) == 1 else "are"

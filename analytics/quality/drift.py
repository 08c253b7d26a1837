"""Whether a channel still reads its reference cells as it first did."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.quality.cells import natural_key
from analytics.quality.significance import t_bar

BASELINE_TESTS = 3
_CONFIRMING_TESTS = 2
_THREE_SIGMA_CHANCE = 0.0027
_MEDIAN_RANGE_PER_SD = 0.954
_MEDIAN_RANGE_EFFICIENCY = 0.3
"""Each step between tests tells about this much of a degree of freedom."""


@dataclass(frozen=True)
class ChannelDrift:
    station: Any
    channel: Any
    tests: int
    latest_pct: float
    judged: bool
    """False until two tests have followed the baseline."""
    drifted: bool
    """The last two tests are both beyond the same limit."""


@dataclass(frozen=True, eq=False)
class Drift:
    tests: pd.DataFrame
    """As given, with `deviation_pct` from that cell's first tests on that channel."""
    limit_pct: float
    channels: tuple[ChannelDrift, ...]


def reference_drift(tests: pd.DataFrame, metric: str) -> Drift:
    """`tests` has `station`, `channel`, `cell_id` and the metric, oldest first."""
    tests = tests.dropna(subset=["channel", metric])
    series = [tests[name] for name in ("station", "channel", "cell_id")]
    is_baseline = tests.groupby(series).cumcount() < BASELINE_TESTS
    baseline = tests[metric].where(is_baseline).groupby(series).transform("mean")
    deviation_pct = 100 * (tests[metric] / baseline - 1)
    # Steps from test to test measure the repeatability, whatever drift there is.
    steps = deviation_pct.groupby(series).diff().dropna().abs()
    limit_pct = np.nan
    if len(steps) >= BASELINE_TESTS:
        sd_pct = steps.median() / _MEDIAN_RANGE_PER_SD * np.sqrt(1 + 1 / BASELINE_TESTS)
        limit_pct = float(sd_pct * t_bar(_THREE_SIGMA_CHANCE, max(_MEDIAN_RANGE_EFFICIENCY * len(steps), 3)))

    channels = []
    for (station, channel), seen in deviation_pct.groupby(series[:2]):
        last = seen[~is_baseline[seen.index]].to_numpy()[-_CONFIRMING_TESTS:]
        judged = last.size == _CONFIRMING_TESTS
        drifted = judged and bool((last > limit_pct).all() or (last < -limit_pct).all())
        channels.append(ChannelDrift(station, channel, len(seen), float(seen.iloc[-1]), judged, drifted))
    channels.sort(key=lambda drift: (natural_key(drift.station), natural_key(drift.channel)))
    return Drift(tests.assign(deviation_pct=deviation_pct), limit_pct, tuple(channels))

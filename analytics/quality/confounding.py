"""Whether something other than the batch sets the flagged cells apart: when or where they were tested."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from analytics.arrays import Booleans, Floats, Integers
from analytics.quality.cells import Cells, natural_key

_MOST_INTERLEAVED = 0.2
"""Normal cells tested during the run, as a share of the flagged ones."""
_LEAST_APART = 0.6
"""The share of the flagged cells that would have to move, to be spread over testers as the rest are."""


@dataclass(frozen=True)
class Confounding:
    run: tuple[datetime, datetime] | None = None
    """The start and end of a run in which these batches were tested with hardly a normal cell between."""
    stations: tuple[Any, ...] = ()
    """The stations that tested these batches and few others."""
    channels: tuple[tuple[Any, Any], ...] = ()
    """The same, as (station, channel)."""


def confounding_of(cells: Cells, batches: Collection[Any], flagged: Collection[Any]) -> Confounding:
    loads, width = cells.loads, len(cells.channel.labels)
    chosen, normal = cells.batch.among(batches), ~cells.batch.among([*batches, *flagged])
    if not chosen.any() or not normal.any():
        return Confounding()
    count = np.bincount(loads.of_cell).astype(float)
    chosen_count, normal_count = count * chosen[loads.batch], count * normal[loads.batch]
    used = np.bincount(loads.station, chosen_count) > 0
    stations = [cells.station.labels[code] for code in _apart(loads.station, chosen_count, normal_count)]
    testers = _apart(loads.station * width + loads.channel, chosen_count, normal_count * used[loads.station])
    channels = [(cells.station.labels[code // width], cells.channel.labels[code % width]) for code in testers]
    return Confounding(
        _run(cells, chosen, normal, used),
        tuple(sorted(stations, key=natural_key)),
        tuple(sorted((pair for pair in channels if pair[1] is not None), key=natural_key)),
    )


def _apart(tester: Integers, chosen_count: Floats, normal_count: Floats) -> Integers:
    if not normal_count.any():
        return tester[:0]
    chosen, normal = (np.bincount(tester, count) / count.sum() for count in (chosen_count, normal_count))
    excess = np.maximum(chosen - normal, 0)
    return np.flatnonzero((excess > 0) & (excess.sum() >= _LEAST_APART))


def _run(
    cells: Cells, chosen: Booleans, normal: Booleans, used: Booleans
) -> tuple[datetime, datetime] | None:
    tested_s = cells.tested_s
    if tested_s is None or not np.ptp(tested_s):
        return None
    chosen_s = tested_s[chosen[cells.batch.codes]]
    # A few late retests must not hide that the rest ran together.
    start_s, end_s = np.quantile(chosen_s, [0.05, 0.95], method="nearest")
    during = np.flatnonzero((tested_s >= start_s) & (tested_s <= end_s))
    interleaved = normal[cells.batch.codes[during]] & used[cells.station.codes[during]]
    if interleaved.sum() > _MOST_INTERLEAVED * chosen_s.size:
        return None
    return datetime.fromtimestamp(start_s, UTC), datetime.fromtimestamp(end_s, UTC)

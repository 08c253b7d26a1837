"""A batch's self-discharge: from the supplier's OCV to our first, and from our first to our last."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from analytics.inspection.self_discharge import LEAST_DAYS, leakage
from analytics.quality.cells import natural_key


@dataclass(frozen=True)
class Leak:
    cell_id: str
    excess_mv: float
    k_mv_per_day: float
    """Both are beyond the lot's usual loss. K is NaN where the supplier gives no date."""
    test_ids: tuple[int, ...]
    """Of our readings in the pair."""


@dataclass(frozen=True)
class SelfDischarge:
    since: Literal["supplier", "ours"]
    """Whose reading came first."""
    judged: int
    too_soon: int
    too_few_alike: int
    days: float
    common_mv: float
    limit_mv: float
    leaks: list[Leak]


def self_discharge(tests: pd.DataFrame, sheet: pd.DataFrame) -> Iterator[SelfDischarge]:
    """Gives one result for each pair of readings that the batch has.

    `tests` has `cell_id`, `test_id`, `tested_at`, `ocv_v`, the `pulses` before each and `is_rested`, oldest
    first. `sheet` has the supplier's `ocv_v` and `measured_at`, by cell.
    """
    read = tests[tests["ocv_v"].notna()]
    first = read.drop_duplicates("cell_id").set_index("cell_id")
    if not (theirs := sheet.dropna(subset="ocv_v")).empty:
        theirs = theirs.loc[theirs.index.intersection(first.index)].rename(
            columns={"measured_at": "tested_at"}
        )
        yield from _between("supplier", theirs.assign(pulses=0), first.loc[theirs.index])
    later = read[read["cell_id"].duplicated()]
    # A retest on the spot is no second reading, unless the batch has no better one.
    waited = later["tested_at"].array - first["tested_at"].loc[later["cell_id"]].array >= pd.Timedelta(
        days=LEAST_DAYS
    )
    rested = later[later["is_rested"] & waited]
    last = (rested if len(rested) else later).drop_duplicates("cell_id", keep="last").set_index("cell_id")
    if len(rested) or 2 * len(last) > len(first):
        yield from _between("ours", first.loc[last.index], last, is_rested=bool(len(rested)))


def _between(
    since: Literal["supplier", "ours"], first: pd.DataFrame, second: pd.DataFrame, *, is_rested: bool = True
) -> Iterator[SelfDischarge]:
    if first.empty:
        return
    days = ((second["tested_at"] - first["tested_at"]) / pd.Timedelta(days=1)).to_numpy(float) * is_rested
    first_v, second_v = (each["ocv_v"].to_numpy(float) for each in (first, second))
    found = leakage(first_v, second_v, days, (second["pulses"] - first["pulses"]).to_numpy(int))
    judged = np.isfinite(found.excess_v)
    leaks = [
        Leak(
            first.index[row],
            1e3 * float(found.excess_v[row]),
            1e3 * float(found.k_v_per_day[row]),
            tuple(int(each["test_id"].iloc[row]) for each in (first, second) if "test_id" in each),
        )
        for row in np.flatnonzero(found.leaking)
    ]
    dated = days[judged & np.isfinite(days)]
    yield SelfDischarge(
        since,
        int(judged.sum()),
        int(found.too_soon.sum()),
        int(found.too_few_alike.sum()),
        float(np.median(dated)) if dated.size else np.nan,
        1e3 * found.common_v,
        1e3 * found.limit_v,
        sorted(leaks, key=lambda leak: natural_key(leak.cell_id)),
    )

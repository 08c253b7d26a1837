"""A batch's self-discharge: from the supplier's OCV to our first, and from our first to our last."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from analytics.inspection.self_discharge import LEAST_DAYS, leakage
from analytics.quality.cells import natural_key
from station.quality.batches.yields import failed_among
from station.quality.deliveries.comparing import Comparison, compare_with_sheet
from station.quality.deliveries.readings import tests_of_batch
from station.store.deliveries import delivery_of
from station.store.store import Store


@dataclass(frozen=True)
class Leak:
    cell_id: str
    excess_mv: float
    k_mv_per_day: float
    """Both are beyond the lot's usual loss. K is NaN where the supplier gives no date."""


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


def self_discharge(tests: pd.DataFrame, comparison: Comparison | None) -> Iterator[SelfDischarge]:
    """One for each pair of readings that the batch has. `tests` are those of `tests_of_batch`."""
    read = tests[tests["ocv_v"].notna()]
    first = read.drop_duplicates("cell_id").set_index("cell_id")
    if comparison and not (theirs := comparison.theirs.dropna(subset="ocv_v")).empty:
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


def leaking_cells(store: Store, batches: Sequence[str]) -> set[str]:
    """Whether or not QA has failed them."""
    return {cell for cells in _leaking_by_batch(store, batches).values() for cell in cells}


def leaking_and_not_failed(store: Store, batches: Sequence[str]) -> dict[str, list[str]]:
    """By batch, for those that have any."""
    leaking = _leaking_by_batch(store, batches) if batches and not store.read_only else {}
    failed = failed_among(store, [cell for cells in leaking.values() for cell in cells])
    left = {batch: sorted(set(leaking.get(batch, ())) - failed, key=natural_key) for batch in batches}
    return {batch: cells for batch, cells in left.items() if cells}


def _leaking_by_batch(store: Store, batches: Sequence[str]) -> dict[str, list[str]]:
    twice_read = store.db.rows(
        "SELECT batch, any_value(sheet_id) AS sheet_id, max(result_id) AS result_id, count(*) AS results "
        "FROM records LEFT JOIN (SELECT batch, sheet_id FROM current_deliveries) USING (batch) "
        "WHERE batch IN (SELECT unnest(?::VARCHAR[])) GROUP BY batch HAVING count(sheet_id) > 0 "
        "OR count(DISTINCT test_id) > count(DISTINCT cell_id)",
        list(batches),
    )
    return {row["batch"]: _leaking_in(store, *row.values()) for row in twice_read}


@lru_cache(maxsize=4096)
def _leaking_in(store: Store, batch: str, *_freshness: Hashable) -> list[str]:
    tests, delivery = tests_of_batch(store, batch), delivery_of(store, batch)
    comparison = compare_with_sheet(store, delivery, tests) if delivery else None
    return [leak.cell_id for pair in self_discharge(tests, comparison) for leak in pair.leaks]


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
        Leak(first.index[row], 1e3 * float(found.excess_v[row]), 1e3 * float(found.k_v_per_day[row]))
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

"""Why the tests of a selection failed or had to be repeated."""

from dataclasses import dataclass

from station.core.recipe.conditions import OTHER_CHARGE
from station.core.verdict import Verdict
from station.store.reading import MOVED, REGRADED, SPECIFIED, STANDING
from station.store.statistics.selection import Selection
from station.store.store import Store


@dataclass(frozen=True)
class CauseCount:
    verdict: Verdict
    cause: str
    tests: int


def rank_causes(store: Store, selection: Selection, batch: str | None = None) -> list[CauseCount]:
    """Why tests failed or had to be repeated, commonest first. A test counts once for each of its causes."""
    where, parameters = selection.where()
    if batch is not None:
        where, parameters = f"{where} AND batch = ?", [*parameters, batch]
    rows = store.db.rows(
        "SELECT verdict, cause, count(DISTINCT (station, test_id)) AS tests FROM "
        "(SELECT station, test_id, verdict, unnest(causes) AS cause FROM counted_records "
        f"WHERE {where} AND {STANDING} AND verdict IN ('FAIL', 'RETEST')) "
        f"WHERE cause NOT IN ('{REGRADED}', '{SPECIFIED}', '{MOVED}', '{OTHER_CHARGE}') "
        "GROUP BY ALL ORDER BY tests DESC, cause",
        *parameters,
    )
    return [CauseCount(Verdict(row["verdict"]), row["cause"], row["tests"]) for row in rows]

"""The rules that keep a cell from being tested until it passes."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from station.core.errors import ConflictError
from station.core.recipe.model import Recipe
from station.store.reading import Record, cell_history, known_spelling
from station.store.store import Store
from station.store.writing import Purpose


@dataclass(frozen=True)
class Past:
    last: Record | None
    tries: int


def admit(store: Store, cell_id: str, purpose: Purpose, recipe: Recipe, clock_speed: float) -> Past:
    """A try is a test that pulsed the cell or gave it a verdict. Failing to make contact is none."""
    history = cell_history(store, cell_id) if known_spelling(store, "cell_id", cell_id) else []
    if not history:
        return Past(None, 0)
    now, rules = datetime.now(UTC), recipe.retest
    (recent,) = store.db.rows(
        # A test with no recording was interrupted, perhaps in its pulse.
        "SELECT count(*) FILTER (pulsed IS NOT FALSE OR verdict <> 'RETEST') AS tries, "
        "max(stored_at) FILTER (pulsed IS NOT FALSE) AS pulsed_at "
        "FROM records LEFT JOIN (SELECT test_id, pulsed FROM recordings) USING (test_id) "
        "WHERE cell_id = ? AND kind = 'first' AND source = 'bench' AND tested_at > ?",
        cell_id,
        now - timedelta(days=rules.counted_days),
    )
    past = Past(history[-1], recent["tries"])
    before = f"{cell_id} was {history[-1].outcome.verdict}"
    if purpose is Purpose.PRODUCTION and past.tries > rules.max_retests:
        raise ConflictError(f"{before}, and has had all {past.tries} of its tests. Set it aside for QA.")
    if recent["pulsed_at"]:
        wait_s = rules.rest_s / clock_speed - (now - recent["pulsed_at"]).total_seconds()
        if wait_s > 0:
            raise ConflictError(f"{before}, and must rest. Scan it again in {math.ceil(wait_s)} s.")
    return past

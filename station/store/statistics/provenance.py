"""The stations, operators, files and instruments behind a batch's tests."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from station.store.reading import STANDING
from station.store.store import Store


@dataclass(frozen=True)
class Provenance:
    stations: list[str]
    operators: list[str]
    files: list[str | None]
    """None stands for the tests that were not imported."""
    recipes: list[dict[str, Any]]
    """Each has a `recipe`, its `version` and its `settings`."""
    first_at: datetime
    last_at: datetime
    low_c: float | None
    high_c: float | None
    instruments: list[str]
    """Each one's answer to *IDN?."""


def provenance_of(store: Store, batch: str) -> Provenance | None:
    """Gives None if the batch has no production test."""
    tests = f"FROM counted_records WHERE {STANDING} AND purpose = 'production' AND batch = ?"
    (found,) = store.db.rows(
        "SELECT list(DISTINCT station) AS stations, list(DISTINCT operator) AS operators, "
        "list(DISTINCT source_file) AS files, "
        "list(DISTINCT {'recipe': recipe, 'version': recipe_version, 'settings': settings}) AS recipes, "
        "min(tested_at) AS first_at, max(tested_at) AS last_at, min(test_id) AS first_id, "
        f"min(temperature_c) AS low_c, max(temperature_c) AS high_c {tests}",
        batch,
    )
    if (first_id := found.pop("first_id")) is None:
        return None
    key = "station, test_id" if store.read_only else "test_id"
    identities = store.db.rows(
        "SELECT DISTINCT unnest(instruments) AS identity FROM recordings "
        f"SEMI JOIN (SELECT {key} {tests}) USING ({key}) WHERE test_id >= ? ORDER BY identity",
        *(batch, first_id),
    )
    return Provenance(**found, instruments=[row["identity"] for row in identities])

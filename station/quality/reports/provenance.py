"""Where, by whom and on what a batch was tested."""

from collections.abc import Iterable
from pathlib import PureWindowsPath

from station.quality.wording.phrases import listed, moment
from station.store.statistics.selection import Selection
from station.store.store import Store

_MOST_LISTED = 20


def provenance(store: Store, selection: Selection, batch: str) -> dict[str, str]:
    where, parameters = selection.where()
    tests = f"FROM counted_records WHERE {where} AND batch = ?"
    (found,) = store.db.rows(
        "SELECT list(DISTINCT station) AS stations, list(DISTINCT operator) AS operators, "
        "list(DISTINCT source_file) AS files, list(DISTINCT recipe_version) AS versions, "
        "min(tested_at) AS first_at, max(tested_at) AS last_at, min(test_id) AS first_id, "
        f"min(temperature_c) AS low_c, max(temperature_c) AS high_c {tests}",
        *parameters,
        batch,
    )
    if found["first_at"] is None:
        return {}
    key = "station, test_id" if store.read_only else "test_id"
    identities = store.db.rows(
        "SELECT DISTINCT unnest(instruments) AS identity FROM recordings "
        f"SEMI JOIN (SELECT {key} {tests}) USING ({key}) WHERE test_id >= ? ORDER BY identity",
        *(*parameters, batch, found["first_id"]),
    )
    facts = {
        "Station": _all(found["stations"]),
        "Operators": _all(found["operators"]),
        "Tested": " to ".join(dict.fromkeys(map(moment, (found["first_at"], found["last_at"])))),
        "Cell temperatures": "Not measured"
        if found["low_c"] is None
        else f"{found['low_c']:.1f} to {found['high_c']:.1f} °C",
        "Recipe version": _all(found["versions"]),
        "Imported from": _all([PureWindowsPath(file).name for file in found["files"] if file]),
        "Instruments": _by_model(row["identity"] for row in identities),
    }
    return {name: fact for name, fact in facts.items() if fact}


def _by_model(identities: Iterable[str]) -> str:
    """A line for each model and firmware. An answer to *IDN? is maker, model, serial and firmware."""
    serials: dict[str, list[str]] = {}
    for identity in identities:
        match [field.strip() for field in identity.split(",")]:
            case [maker, model, serial, firmware]:
                serials.setdefault(f"{maker} {model}, firmware {firmware}, serial", []).append(serial)
            case _:
                serials[identity] = []
    return "\n".join(f"{model} {', '.join(own)}".strip() for model, own in serials.items())


def _all(items: list[str]) -> str:
    return listed(sorted(set(items)), most=_MOST_LISTED)

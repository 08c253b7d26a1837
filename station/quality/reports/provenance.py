"""Where, by whom and on what a batch was tested."""

from collections.abc import Iterable
from pathlib import PureWindowsPath

from station.quality.wording.phrases import listed, moment
from station.store.statistics.provenance import provenance_of
from station.store.store import Store

_MOST_LISTED = 20


def provenance(store: Store, batch: str) -> dict[str, str]:
    if (found := provenance_of(store, batch)) is None:
        return {}
    recipes = sorted("{recipe} version {version} ({settings})".format_map(each) for each in found.recipes)
    facts = {
        "Station": _all(found.stations),
        "Operators": _all(found.operators),
        "Tested": " to ".join(dict.fromkeys(map(moment, (found.first_at, found.last_at)))),
        "Cell temperatures": "Not measured"
        if found.low_c is None
        else f"{found.low_c:.1f} to {found.high_c:.1f} °C",
        "Recipes": "\n".join(recipes),
        "Imported from": _all([PureWindowsPath(file).name for file in found.files if file]),
        "Instruments": _by_model(found.instruments),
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


def _all(items: Iterable[str]) -> str:
    return listed(sorted(set(items)), most=_MOST_LISTED)

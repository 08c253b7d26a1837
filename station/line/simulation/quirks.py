"""The readings of unconfirmed facts that `bench` is asked for."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress

from instruments.sim.quirks import Quirk, Quirks, each_quirk
from station.core.errors import InputError

_FARTHEST = 20
"""A number may be this many times the largest listed reading, to plant a bench that is plainly poor."""


def read_quirks(texts: Iterable[str]) -> Quirks:
    known, chosen = {quirk.name: quirk for quirk in each_quirk()}, {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if name not in known:
            raise InputError(f"There is no quirk {name!r}. `pulseqc bench --list-quirks` names them.")
        chosen[name] = _reading(known[name], value)
    return Quirks(**chosen)  # type: ignore[arg-type]


def quirk_rows() -> Iterator[tuple[str, str, str, str]]:
    return ((each.name, _listed(each.readings), _listed(each.stops), each.about) for each in each_quirk())


def _reading(quirk: Quirk, text: str) -> object:
    listed = (*quirk.readings, *quirk.stops)
    for reading in listed:
        if _listed([reading]).lower() == text.lower():
            return reading
    with suppress(ValueError):
        if quirk.name == "left_by":
            return int(text)
        if isinstance(listed[0], float) and math.isfinite(number := float(text)):
            largest = _FARTHEST * max(map(abs, listed))
            if (-largest if min(listed) < 0 else 0) <= number <= largest:
                return number
            raise InputError(f"--quirk {quirk.name}={text} can't be used. Its size is at most {largest:g}.")
    raise InputError(f"--quirk {quirk.name}={text} can't be used. Its readings are {_listed(listed)}.")


def _listed(readings: Iterable[object]) -> str:
    return ", ".join(str(each).lower() if isinstance(each, bool) else str(each) for each in readings)

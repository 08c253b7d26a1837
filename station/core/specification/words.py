"""How a file's headings and remarks name a specification's characteristics and defects."""

import re
from collections.abc import Sequence

from station.core.specification.characteristic import Characteristic, Reading
from station.core.specification.units import factor, is_a_unit

BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_INTRODUCED = re.compile(r"(?i)(?:[/,:]|in[ _])[ _]*(.+)")


def heads(heading: str, characteristic: Characteristic) -> list[tuple[int, list[str]]]:
    """Gives each way in which the heading names it: the length of that name, and the units after it."""
    found = []
    for stem in _stems(characteristic):
        start = re.match(_in_any_spacing(stem), heading, re.IGNORECASE)
        if start and (units := _units_after(heading[start.end() :], characteristic)) is not None:
            found.append((len(stem), units))
    return found


def defects_named(text: str, attribute: Characteristic) -> tuple[str, ...]:
    """`Dented` names a dent. `Identical` and `dental` do not."""
    return tuple(
        defect
        for defect in attribute.defects or ()
        if re.search(rf"(?<![a-z]){_in_any_spacing(defect)}(e?[sd]|y|ing)?(?![a-z])", text, re.IGNORECASE)
    )


def reading_under(
    heading: str, text: str, number: float | None, units: Sequence[str], characteristic: Characteristic
) -> Reading | None:
    """Gives what one cell of a supplier's sheet says of the characteristic, if it can be told."""
    if characteristic.is_attribute:  # A defect counts under any heading, such as Remarks.
        return defects_named(text, characteristic) or None
    if not (named := heads(heading, characteristic)):
        return None
    stated = (re.sub(r"(?i)^in (?=\S)", "", unit.strip()) for unit in (*max(named)[1], *units))
    factors = {factor(unit, characteristic.unit or "") for unit in stated if unit} or {1.0}
    if number is None or len(factors) > 1 or (by := factors.pop()) is None:
        return None
    # Without the rounding, 0.85 inch would be over a limit of 21.59 mm.
    return float(f"{number * by:.12g}")


def _in_any_spacing(name: str) -> str:
    return r"[ _-]?".join(map(re.escape, re.split(r"[ _-]", name)))


def _stems(characteristic: Characteristic) -> set[str]:
    """A name may end in its unit, as `height_mm` does."""
    name = characteristic.name
    stem, _, last = name.rpartition("_")
    has_unit = stem and characteristic.unit and factor(last, characteristic.unit) == 1
    return {name, characteristic.label, stem if has_unit else name}


def _units_after(rest: str, characteristic: Characteristic) -> list[str] | None:
    """None where the heading goes on to mean something else, as `Diameter max` does."""
    units, bare = BRACKETED.findall(rest), BRACKETED.sub("", rest).strip(" _:*?")
    if not bare:
        return units
    if rest[0].isalnum():
        return None
    if is_a_unit(bare) or factor(bare, characteristic.unit or "") is not None:
        return [bare, *units]
    return [introduced[1], *units] if (introduced := _INTRODUCED.fullmatch(bare)) else None

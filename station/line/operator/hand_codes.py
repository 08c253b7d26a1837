"""The codes of a specification's characteristics and defects, for buttons and for the barcode sheet."""

import hashlib
import re
from dataclasses import dataclass

from station.core.specification import Characteristic, Specification
from station.importing.storing.by_hand import is_read_by_hand
from station.line.operator.barcodes import DEFECT_PREFIX, READ_PREFIX


@dataclass(frozen=True)
class Defect:
    attribute: str
    name: str
    label: str
    """It names the attribute too, where two attributes list the same defect."""
    number: int
    """What the operator types for it. It counts from 1, through all of the attributes."""

    @property
    def code(self) -> str:
        return DEFECT_PREFIX + _scannable(self.label)


def defects_of(specification: Specification | None) -> list[Defect]:
    attributes = specification.characteristics.values() if specification else ()
    pairs = [(each.name, defect) for each in attributes for defect in each.defects or ()]
    names = [defect.upper() for _, defect in pairs]
    return [
        Defect(attribute, name, name if names.count(name.upper()) == 1 else f"{attribute} {name}", number)
        for number, (attribute, name) in enumerate(pairs, 1)
    ]


def unlisted(words: str) -> Defect:
    """Damage in the operator's own words, which no specification need list."""
    return Defect("", words, words, 0)


def listed_as(specification: Specification | None, defect: Defect) -> Defect | None:
    """Finds the defect in a cell's own specification, which may not be the one that it was chosen from."""
    listed = defects_of(specification)
    same = (each for each in listed if (each.attribute, each.name) == (defect.attribute, defect.name))
    return next(same, None) or next((each for each in listed if each.code == defect.code), None)


def read_by_hand(specification: Specification | None) -> list[Characteristic]:
    return list(filter(is_read_by_hand, specification.characteristics.values())) if specification else []


def code_of(characteristic: Characteristic) -> str:
    return READ_PREFIX + _scannable(characteristic.name)


def _scannable(name: str) -> str:
    """A name that a scanner can't type, or that is too long for a barcode, gives way to its checksum."""
    if re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9 _-]{0,22}[A-Za-z0-9])?", name):
        return name.upper()
    return hashlib.sha256(name.encode()).hexdigest()[:8].upper()

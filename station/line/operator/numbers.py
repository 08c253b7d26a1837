"""A number as a person, a calliper or a scale types it."""

import re
import unicodedata
from dataclasses import dataclass

from station.core.errors import InputError
from station.core.language.phrases import say

_NUMBER = re.compile(r"([-+−]?) *([0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)( *)([^\s\d.,+-]{1,16})?")
_MOST_DIGITS = 12
# Each unit's size, in the first unit of its kind. Caps Lock hides the case, and no cell has megohms.
_UNITS = (
    {"mm": 1.0, "μm": 1e-3, "um": 1e-3, "cm": 10.0, "m": 1e3, "in": 25.4, "inch": 25.4, '"': 25.4},
    {"g": 1.0, "mg": 1e-3, "kg": 1e3, "oz": 28.349523125, "lb": 453.59237},
    {"v": 1.0, "mv": 1e-3},
    {"ω": 1.0, "ohm": 1.0, "mω": 1e-3, "mohm": 1e-3, "μω": 1e-6, "uohm": 1e-6},
    {"ah": 1.0, "mah": 1e-3},
)


@dataclass(frozen=True)
class TypedNumber:
    value: float
    unit: str
    """As it was typed. Empty where there was none."""
    is_marked: bool
    """It has a sign, a decimal mark or a space before a known unit. Hardly any serial is like that."""

    @property
    def has_a_known_unit(self) -> bool:
        """True with no unit, too."""
        return not self.unit or _is_known(self.unit)

    def suits(self, unit: str) -> bool:
        return self._factor_to(unit) is not None

    def in_unit(self, unit: str) -> float:
        if (factor := self._factor_to(unit)) is None:
            raise InputError(
                say(
                    "The unit {unit} does not fit this reading, so nothing was stored. Check the instrument.",
                    unit=self.unit,
                )
            )
        return float(f"{self.value * factor:.{_MOST_DIGITS}g}")

    def _factor_to(self, unit: str) -> float | None:
        typed, wanted = _folded(self.unit), _folded(unit)
        if typed in ("", wanted):
            return 1.0
        return next((each[typed] / each[wanted] for each in _UNITS if typed in each and wanted in each), None)


def typed_number(text: str) -> TypedNumber | None:
    """Gives None for text that is not one number, with or without a unit."""
    found = _NUMBER.fullmatch(text.strip())
    if found is None or len(found[2]) > _MOST_DIGITS:
        return None
    sign, digits, space, unit = found.groups("")
    value = float(digits.replace(",", "."))
    has_spaced_unit = bool(space) and _is_known(unit)
    return TypedNumber(
        -value if sign in ("-", "−") else value, unit, bool(sign) or not digits.isdigit() or has_spaced_unit
    )


def is_a_measurement(text: str) -> bool:
    """True for such text as 21.35 or +70 g. A serial such as 2026.0001 has too many digits to be one."""
    number = typed_number(text)
    if number is None or not number.is_marked or not number.has_a_known_unit:
        return False
    return abs(number.value) < 1000 or not text.strip()[0].isdigit() or bool(number.unit)


def _is_known(unit: str) -> bool:
    return any(_folded(unit) in each for each in _UNITS)


def _folded(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).casefold()

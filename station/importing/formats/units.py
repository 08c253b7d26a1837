"""What a heading says of its unit, where taking it at its word would put values out by a power of ten."""

import re
from collections.abc import Callable

from station.core.advice import option
from station.core.errors import InputError
from station.importing.formats.header import POWER_OF_TEN, column_name

_UNIT = r"([^\W\d_]+)"
_TIMES = r"(?:(?<![a-z])x|[×*]) ?"
# `Voltage 10 V` is a tenth input, so outside brackets a whole factor touches its unit, or has a sign.
_FACTOR = re.compile(
    rf"[(\[（] ?(?:{_TIMES})?{POWER_OF_TEN} ?[x×*]? ?{_UNIT}|[ _/]{POWER_OF_TEN}{_UNIT}$"
    rf"|(?:{_TIMES}{POWER_OF_TEN}| 0[.,]0*1) ?{_UNIT}$"
    rf"|[(\[（]{_UNIT} ?[)\]）]? ?[(\[（]?[x×*/] ?{POWER_OF_TEN} ?(?:[)\]）]|$)",
    re.IGNORECASE,
)
_PREFIXED = re.compile(r"(?:^|_)([muk]?)(s|v|a|ah|g|ohm)$")


def has_a_factor(heading: str, is_its_unit: Callable[[str], object]) -> bool:
    return any(is_its_unit("".join(units)) for units in _FACTOR.findall(heading))


def refuse_a_factor(heading: str, is_its_unit: Callable[[str], object], label: str, example: str) -> None:
    """`(10 mA)` may be the size of a count, or a meter's range."""
    if has_a_factor(heading, is_its_unit):
        raise InputError(
            f"{label}: {heading} has a factor in its unit. If that scales the values, convert them. "
            f"If not, state the unit, as in {option('--columns', example)}."
        )


def names_a_unit(heading: str) -> bool:
    return bool(_PREFIXED.search(column_name(heading)))


def changes_unit(heading: str, later: str) -> bool:
    first, second = (_PREFIXED.search(column_name(each)) for each in (heading, later))
    return bool(first and second and first[2] == second[2] and first[1] != second[1])


def changed_unit(label: str, line: int, heading: str, later: str) -> InputError:
    return InputError(
        f"{label}, line {line} changes the unit of {heading}, to {later}. Put each part in a file of its own."
    )

"""What `simulate` is asked to plant in its batches."""

import math
from collections.abc import Iterable, Sequence

from instruments.sim.causes import CHARGE_RANGE_PCT, Cause, Defect
from instruments.sim.population import Population
from station.core.errors import InputError
from station.line.simulation.run import Delivery

_MOST_SEVERE = 10


def read_defects(texts: Iterable[str]) -> tuple[Defect, ...]:
    defects: dict[tuple[str, Cause], Defect] = {}
    for text in texts:
        defect = _defect(text)
        if defects.setdefault((defect.batch, defect.cause), defect) is not defect:
            raise InputError(f"--plant gives batch {defect.batch} the cause {defect.cause} twice. Keep one.")
    return tuple(defects.values())


def _defect(text: str) -> Defect:
    refused, parts = f"--plant {text} can't be used.", text.split(":")
    if not 2 <= len(parts) <= 4 or not parts[0]:
        raise InputError(f"{refused} Write BATCH:CAUSE[:SEVERITY[:SHARE]], as in 3:ohmic or 3:ohmic:2:0.5.")
    batch, cause, *amounts = parts
    if cause not in tuple(Cause):
        raise InputError(f"{refused} Choose a cause from {', '.join(Cause)}.")
    defect = Defect(batch, Cause(cause), *map(_number, amounts))
    if not 0 < defect.severity <= _MOST_SEVERE:
        raise InputError(f"{refused} Give a severity above 0 and up to {_MOST_SEVERE}; 1 is typical.")
    if not 0 < defect.share <= 1:
        raise InputError(f"{refused} Give a share above 0 and up to 1, such as 0.25 for a quarter.")
    return defect


def read_charges(texts: Iterable[str]) -> dict[str, float]:
    charges_pct: dict[str, float] = {}
    lowest_pct, highest_pct = CHARGE_RANGE_PCT
    for text in texts:
        batch, _, amount = text.partition(":")
        if not batch or not lowest_pct <= _number(amount) <= highest_pct:
            raise InputError(
                f"--charge {text} can't be used. Write a batch and a charge from {lowest_pct:g} to "
                f"{highest_pct:g} %, as in 3:12."
            )
        if batch in charges_pct:
            raise InputError(f"--charge names batch {batch} twice. Keep one.")
        charges_pct[batch] = _number(amount)
    return charges_pct


def check_batches(population: Population, planned: Sequence[Delivery]) -> None:
    """A defect in a batch that never comes would look like one that the station missed."""
    coming = {cell.batch for cell in planned}
    named = {"--plant": {defect.batch for defect in population.defects}, "--charge": population.charges_pct}
    for flag, batches in named.items():
        if absent := set(batches) - coming:
            raise InputError(
                f"{flag} names batch {min(absent)}, but this run tests batches {planned[0].batch} to "
                f"{planned[-1].batch}. Name one of those."
            )


def _number(text: str) -> float:
    """NaN, which lies in no range, for what is no number."""
    try:
        return float(text)
    except ValueError:
        return math.nan

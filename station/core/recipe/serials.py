"""Holding a serial to its recipe's pattern."""

from station.core.errors import InputError
from station.core.language.phrases import say
from station.core.recipe.model import Recipe


def check_serial(serial: str | None, recipe: Recipe) -> None:
    """A cell with no barcode has no serial to check."""
    pattern = recipe.serial_pattern
    if serial and pattern and not recipe.takes_serial(serial):
        raise InputError(
            say(
                "{code} is no {recipe} serial (pattern {pattern}). "
                "Check the cell type, and the scanner's keyboard layout.",
                code=serial,
                recipe=recipe.name,
                pattern=pattern.pattern,
            )
        )

"""The rules for a serial or a batch label, however it arrives."""

from station.core.errors import InputError
from station.core.recipe.model import Recipe
from station.store.writing import Purpose

MAX_LABEL_LENGTH = 64


def check_label(label: str, what: str) -> None:
    if not label.strip():
        raise InputError(f"The {what} is empty. Scan it again.")
    if len(label) > MAX_LABEL_LENGTH:
        raise InputError(f"The {what} has over {MAX_LABEL_LENGTH} characters. Scan one code at a time.")
    if not label.isprintable():
        raise InputError(f"The {what} holds control characters. Check the scanner's set-up.")


def check_serial(serial: str, recipe: Recipe, purpose: Purpose) -> None:
    check_label(serial, "serial")
    pattern = recipe.serial_pattern
    if pattern and purpose is Purpose.PRODUCTION and not recipe.takes_serial(serial):
        raise InputError(
            f"{serial} is no {recipe.name} serial (pattern {pattern.pattern}). "
            "Check the cell type, and the scanner's keyboard layout."
        )

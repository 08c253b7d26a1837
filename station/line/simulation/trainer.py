"""The training panel's cells: a sound one, a bad one, or one that meets a fault."""

import secrets

from instruments.sim.faults import Fault
from station.core.errors import InputError
from station.line.simulation.virtual_operator import VirtualOperator

EXERCISES = ("good", "bad", *Fault)


def next_cell(virtual_operator: VirtualOperator, exercise: str) -> str:
    """A new serial to scan, which will behave as asked."""
    if exercise not in EXERCISES:
        raise InputError(f"There is no exercise {exercise!r}. Choose from {', '.join(EXERCISES)}.")
    serial = f"TRN-{secrets.token_hex(3).upper()}"
    virtual_operator.plant(
        serial, Fault(exercise) if exercise in tuple(Fault) else None, bad=exercise == "bad"
    )
    return serial

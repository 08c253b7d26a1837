"""The training panel's cells: a sound one, a bad one, or one that meets a fault."""

import secrets

from instruments.sim.faults import Fault
from station.core.errors import InputError
from station.core.language.phrases import say
from station.line.simulation.virtual_operator import VirtualOperator

EXERCISES = ("good", "bad", *Fault)
FAULT_NAMES = {
    Fault.OPEN_CONTACT: say("open contact"),
    Fault.CONTACT_LOST_IN_PULSE: say("contact lost in pulse"),
    Fault.CONTACT_LOST_IN_REST: say("contact lost in rest"),
    Fault.REVERSED_CELL: say("reversed cell"),
    Fault.NO_CURRENT: say("no current"),
    Fault.WRONG_CURRENT: say("wrong current"),
    Fault.PULSE_CUT_SHORT: say("pulse cut short"),
    Fault.OVERLOAD_READING: say("overload reading"),
    Fault.BUFFER_OVERFLOW: say("buffer overflow"),
    Fault.LATE_REPLY: say("late reply"),
    Fault.GARBLED_REPLY: say("garbled reply"),
    Fault.DROPPED_LINK: say("dropped link"),
    Fault.INSTRUMENT_ERROR: say("instrument error"),
    Fault.EXCESS_NOISE: say("excess noise"),
    Fault.STILL_RELAXING: say("still relaxing"),
    Fault.SENSE_BOUNCE: say("sense bounce"),
    Fault.VOLTMETER_GAIN: say("voltmeter gain"),
    Fault.STUCK_RELAY: say("stuck relay"),
}


def next_cell(virtual_operator: VirtualOperator, exercise: str) -> str:
    """A new serial to scan, which will behave as asked."""
    if exercise not in EXERCISES:
        raise InputError(f"There is no exercise {exercise!r}. Choose from {', '.join(EXERCISES)}.")
    serial = f"TRN-{secrets.token_hex(3).upper()}"
    virtual_operator.plant(
        serial, Fault(exercise) if exercise in tuple(Fault) else None, bad=exercise == "bad"
    )
    return serial

"""What the Keithley drivers share."""

from instruments.link import Link
from instruments.roles import Terminals

BUFFER = '"defbuffer1"'
TERMINALS: dict[Terminals, str] = {"front": "FRON", "rear": "REAR"}
PLAIN_VOLTS = (
    "SENS:COUN 1",
    "SENS:VOLT:AVER OFF",
    "SENS:VOLT:REL:STAT OFF",
    "SENS:VOLT:UNIT VOLT",
    "CALC:VOLT:MATH:STAT OFF",
    "FORM:DATA ASC",
)
"""Nothing is ever reset, so an earlier user's count, filter, offset, unit and math would stay in force."""
DEAD_CLIENT = "After a crash it may hold the dead link: cycle its power with no cell in, or open port 5030."


def unset_terminals(link: Link) -> str:
    side = "rear" if link.query("ROUT:TERM?").upper().startswith("REAR") else "front"
    return (
        f"It is on its {side} terminals now, but that can change unnoticed. "
        'Set terminals = "front" or "rear" in its table of the station file: those that its leads are on.'
    )


def timer(number: int, period_s: float, count: int, *, at_once: bool) -> tuple[str, ...]:
    """A trigger timer that the notify block of the same number starts."""
    settings = (
        *("STAT OFF", "CLE", f"DEL {period_s:.6f}", f"COUN {count}", f"STAR:STIM NOT{number}"),
        *(f"STAR:GEN {'ON' if at_once else 'OFF'}", "STAT ON"),
    )
    return tuple(f"TRIG:TIM{number}:{setting}" for setting in settings)

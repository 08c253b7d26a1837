"""What all simulated instruments share: parsing, settings and the error queue."""

import re
from collections import deque
from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np

from instruments.sim.faults import Fault
from instruments.sim.holder import Holder
from instruments.sim.rig import Rig

SERIAL_PREFIX = "SIM"
"""A virtual instrument's serial, or else its firmware, starts so: its results can't pass as real ones."""

Handler = Callable[[list[str]], str | None]
_KEYWORD = re.compile(r"([A-Z]{4})([A-Z]+)")
_BOOLEANS = {"ON": "1", "OFF": "0"}


class RejectedError(Exception):
    """Becomes an entry in the error queue."""

    def __init__(self, code: int = -222, text: str = "Data out of range") -> None:
        super().__init__(text)
        self.code = code


def short_form(text: str) -> str:
    """`:SOURce:CURRent:RANGe` and `SOUR:CURR:RANG` are one header."""
    return _KEYWORD.sub(
        lambda word: word[1].rstrip("AEIOU") if word[1][3] in "AEIOU" else word[1], text.upper()
    )


class Device:
    identity: ClassVar[str]
    defaults: ClassVar[Mapping[str, str]] = {}
    """Plain settings, with their values after a reset. Each can be set and queried."""
    leftovers: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """What an earlier user may have left those settings at."""
    no_error: ClassVar[str] = '+0,"No error"'
    is_cycler: ClassVar[bool | None] = None
    """A planted link fault strikes a cycler or a voltmeter. None for any other role."""
    takes_joined_commands = True
    line_end: ClassVar[str] = "\n"

    def __init__(self, rig: Rig) -> None:
        self.rig, self.quirks = rig, rig.quirks
        self.position: int | None = None
        self.serial = SERIAL_PREFIX
        self.settings = dict(self.defaults)
        self.errors: deque[str] = deque(maxlen=20)
        self.handlers: dict[str, Handler] = {
            "*IDN?": lambda _: self.identity.format(serial=self.serial),
            "*CLS": lambda _: self.clear_status(),
            "*RST": lambda _: self.reset(),
            "SYST:ERR?": lambda _: self.errors.popleft() if self.errors else self.no_error,
        }

    def wire_in(self, position: int | None) -> None:
        """To one position for good, or else to the lane's relays. The cycler comes first."""
        self.position = position
        self.rig.movers[position].append(self.move_to)

    @property
    def holder(self) -> Holder | None:
        return self.rig.holder_at(self.position)

    def move_to(self, time_s: float) -> None:
        """Replays whatever the instrument did by itself up to this time."""

    def settings_changed(self, header: str) -> None:
        """May raise `RejectedError`, which undoes the change."""

    def leave_used(self, random: np.random.Generator) -> None:
        """As an earlier user might: settings changed, errors unread, and perhaps something still running."""
        for header, values in self.leftovers.items():
            self.settings[header] = str(random.choice([self.settings[header], *values]))
        self.errors.extend(['-113,"Undefined header"'] * int(random.integers(4)))

    def link_closed(self) -> None:
        """Its client has gone."""

    def is_cut_off(self) -> bool:
        """Whether the link breaks, in place of taking the next line."""
        return False

    def clear_status(self) -> None:
        if self.quirks.cls_empties_errors:
            self.errors.clear()

    def reset(self) -> None:
        self.settings = dict(self.defaults)

    def number(self, header: str) -> float:
        return float(self.settings[header])

    def is_on(self, header: str) -> bool:
        return self.settings[header] == "1"

    def take_fault(self, *kinds: Fault) -> Fault | None:
        holder = self.holder
        if holder is None or holder.strikes_cycler != self.is_cycler:
            return None
        return holder.take_fault(self.rig.now_s, *kinds)

    def execute(self, line: str) -> str | None:
        header, _, rest = line.strip().partition(" ")
        header = short_form(header).lstrip(":")
        arguments = [each.strip() for each in re.findall(r"\([^)]*\)|[^,]+", rest)]
        try:
            return self._dispatch(header, arguments) if header else None
        except RejectedError as error:
            self.errors.append(f'{error.code},"{error}"')
        except (ValueError, IndexError, KeyError):
            self.errors.append('-220,"Parameter error"')
        return None

    def _dispatch(self, header: str, arguments: list[str]) -> str | None:
        if header in self.handlers:
            return self.handlers[header](arguments)
        if header.removesuffix("?") not in self.settings:
            raise RejectedError(-113, "Undefined header")
        if header.endswith("?"):
            return self.settings[header[:-1]]
        before, value = self.settings[header], arguments[0].upper()
        self.settings[header] = _BOOLEANS.get(value, value)
        try:
            if before[-1].isdigit() and before[0] in "-0123456789" and value != "ONCE":
                self.number(header)
            self.settings_changed(header)
        except (RejectedError, ValueError):
            self.settings[header] = before
            raise
        return None

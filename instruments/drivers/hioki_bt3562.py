"""Hioki BT3561A, BT3562 or BT3563 battery tester, as an ACIR meter.

It is never reset, since that clears its zero adjustment.
"""

import math

from instruments.errors import InstrumentError
from instruments.link import Link
from instruments.roles import OVERLOAD, AcirMeter

_RANGES_OHM = (3e-3, 30e-3, 300e-3, 3.0, 30.0, 300.0, 3000.0)
_RANGES_V = (6, 60)
_OVER_RANGE, _NO_CONTACT = 1e9, 1e10
_TOO_SMALL_SHARE = 0.09
_NO_CELL_BELOW_V = 0.1
_LACKS_THE_LOWEST_RANGE = "BT3561A"
_EVENTS = {32: "does not know", 16: "can't carry out", 8: "has a fault, at", 4: "lost a reply, at"}
# An earlier user's header, delay or comparator would change the reply, or hold it back.
_SETTINGS = (
    *(":SYST:HEAD OFF", ":INIT:CONT OFF", ":TRIG:SOUR IMM", ":TRIG:DEL:STAT OFF", ":CALC:LIM:STAT OFF"),
    *(":FUNC RV", ":AUT OFF", ":SAMP:RATE MED"),
)


class HiokiBT3562(AcirMeter):
    models = ("BT3561A", *(f"BT356{number}{ending}" for number in (2, 3) for ending in ("", "-01", "A")))
    if_silent = "Only the BT3561A, BT3562A and BT3563A have LAN."

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        link.line_end = "\r\n"
        self._ohm_range, self._volt_range = 1, 0

    def set_up(self, mains_hz: int) -> None:
        # No source confirms this command, so its error is dropped. Averaging only makes a reading slower.
        self.link.query(":CALC:AVER:STAT OFF", "*CLS", "*ESR?")
        for command in (*_SETTINGS, f":SYST:LFR {mains_hz}"):
            self._send(command)
        self._set_ranges(self._ohm_range, self._volt_range)

    def read(self) -> tuple[float, float]:
        """It keeps the ranges that suited the last cell: the meter's own search would be slow."""
        for _ in range(2 * len(_RANGES_OHM)):  # A contact that closes late takes it up, and down again.
            # Numbers are padded with blanks, even after a minus sign.
            reply = self.link.query(":READ?").replace(" ", "")
            ohm, volt = map(float, self.link.parse(reply, count=2))
            better = self._better_ranges(abs(ohm), abs(volt))
            if better == (self._ohm_range, self._volt_range):
                return _meaning(volt, no_contact=0.0), _meaning(ohm, no_contact=math.nan)
            self._set_ranges(*better)
        return _meaning(volt, no_contact=0.0), math.nan  # No range suits it, so the contact is unsteady.

    def _better_ranges(self, ohm: float, volt: float) -> tuple[int, int]:
        if ohm >= _NO_CONTACT and _NO_CELL_BELOW_V <= volt < _NO_CONTACT:
            ohm = _OVER_RANGE  # A cell is there, and far over range the meter may give its fault code.
        lowest = int(self.identity is not None and self.identity.model.upper() == _LACKS_THE_LOWEST_RANGE)
        ohm_range = max(lowest, _better(ohm, _RANGES_OHM, self._ohm_range))
        return ohm_range, _better(volt, _RANGES_V, self._volt_range)

    def _set_ranges(self, ohm_range: int, volt_range: int) -> None:
        self._send(f":RES:RANG {_RANGES_OHM[ohm_range]:.0E}")
        self._send(f":VOLT:RANG {_RANGES_V[volt_range]}")
        self._ohm_range, self._volt_range = ohm_range, volt_range

    def _send(self, command: str) -> None:
        """It has no error queue."""
        events = int(self.link.number(command, "*ESR?"))
        if what := next((what for bit, what in _EVENTS.items() if events & bit), None):
            raise InstrumentError("instrument_error", f"{self.link.name} {what} {command}. Check its panel.")


def _better(size: float, ranges: tuple[float, ...], at: int) -> int:
    if size >= _NO_CONTACT:
        return at
    if size >= _OVER_RANGE:
        return min(at + 1, len(ranges) - 1)
    return max(at - 1, 0) if size < _TOO_SMALL_SHARE * ranges[at] else at


def _meaning(number: float, no_contact: float) -> float:
    if abs(number) >= _NO_CONTACT:
        return no_contact
    return OVERLOAD if abs(number) >= _OVER_RANGE else number

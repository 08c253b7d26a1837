"""A Hioki BT3562A or BT3561A."""

import math
import time

import numpy as np

from instruments.sim.faults import Fault
from instruments.sim.population import seeded
from instruments.sim.rig import Rig
from instruments.sim.scpi import Device, RejectedError

_RANGES = {"RES:RANG": (3e-3, 30e-3, 300e-3, 3.0, 30.0, 300.0, 3000.0), "VOLT:RANG": (6.0, 60.0)}
_READING_S = {"EXF": 0.008, "FAST": 0.024, "MED": 0.084, "SLOW": 0.4}
_OVER_RANGE, _NO_CONTACT = "1000.00E+6", " 10000.0E+6"
_COMMAND_ERROR, _EXECUTION_ERROR, _POWER_ON = 32, 16, 128
_OHM_DIGITS, _VOLT_DIGITS = 30_000, 600_000
_NOISE_DIGITS, _EXCESS_NOISE_V = 2.0, 2e-3
_LEADS_OHM = 0.0004
"""What the fixture adds until it is zeroed."""
_FAR_OVER_RANGE = 3.0
"""In times the range."""
_OMEGA = 2 * math.pi * 1000


class Hioki(Device):
    identity = "HIOKI,BT3562A,0,SIM-V1.00"
    is_cycler = False
    line_end = "\r\n"
    defaults = {  # noqa: RUF012
        "FUNC": "RV",
        "AUT": "1",
        "RES:RANG": "0.003",
        "VOLT:RANG": "6",
        "SAMP:RATE": "SLOW",
        "TRIG:SOUR": "IMM",
        "TRIG:DEL:STAT": "0",
        "INIT:CONT": "1",
        "CALC:AVER:STAT": "1",
        "CALC:LIM:STAT": "0",
        "SYST:HEAD": "0",
        "SYST:LFR": "AUTO",
    }
    leftovers = {  # noqa: RUF012
        "FUNC": ("RES", "VOLT"),
        "RES:RANG": ("3000",),
        "VOLT:RANG": ("60",),
        "TRIG:SOUR": ("EXT",),
        "TRIG:DEL:STAT": ("1",),
        "CALC:LIM:STAT": ("1",),
        "SYST:HEAD": ("1",),
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.is_zeroed, self._events = True, _POWER_ON
        del self.handlers["SYST:ERR?"]
        if not self.quirks.knows_averaging:
            self.handlers["CALC:AVER:STAT"] = _refuse_as_unknown
        self.handlers |= {"*ESR?": lambda _: self._read_events(), "READ?": lambda _: self._read()}

    def reset(self) -> None:
        super().reset()
        self.is_zeroed = False

    def clear_status(self) -> None:
        self.errors.clear()
        self._events = 0

    def execute(self, line: str) -> str | None:
        """An error drops the rest of its line, and nothing may follow a query."""
        *commands, last = line.split(";")
        for command in commands:
            errors = len(self.errors)
            if "?" in command:
                self.errors.append("-113")
            else:
                super().execute(command)
            if len(self.errors) > errors:
                return None
        return super().execute(last)

    def settings_changed(self, header: str) -> None:
        if header == "SAMP:RATE" and self.settings[header] not in _READING_S:
            raise RejectedError
        if header in _RANGES:
            fitting = [size for size in _RANGES[header] if size >= self.number(header)]
            if not fitting:
                raise RejectedError
            self.settings[header] = f"{fitting[0]:g}"

    def _read_events(self) -> str:
        for error in self.errors:
            self._events |= _COMMAND_ERROR if error.startswith("-1") else _EXECUTION_ERROR
        events = self._events
        self.clear_status()
        return str(events)

    def _read(self) -> str:
        if self.is_on("INIT:CONT") or self.settings["TRIG:SOUR"] != "IMM":
            raise RejectedError(-213, "Init ignored")
        readings = 4 if self.is_on("CALC:AVER:STAT") else 1
        took_s = readings * _READING_S[self.settings["SAMP:RATE"]] + self.is_on("TRIG:DEL:STAT")
        time.sleep(took_s / self.rig.clock.speed)
        ohm, volt = self._measure()
        if self.is_on("CALC:LIM:STAT"):  # It then gives a share of the reference value.
            ohm *= 0.5
        if self.quirks.far_over_range_is_fault and ohm > _FAR_OVER_RANGE * self.number("RES:RANG"):
            ohm = math.nan
        shown = {
            "RES": _shown(ohm, self.number("RES:RANG") * 31 / 30, self.number("RES:RANG") / _OHM_DIGITS),
            "VOLT": _shown(volt, self.number("VOLT:RANG"), self.number("VOLT:RANG") / _VOLT_DIGITS),
        }
        return shown.get(self.settings["FUNC"]) or ",".join(shown.values())

    def _measure(self) -> tuple[float, float]:
        holder = self.holder
        if holder is None or math.isnan(volt := holder.voltage_now_v(self.rig.now_s)):
            return math.nan, math.nan
        cell, random = holder.cell, seeded(holder.key, "hioki", next(holder.looks))
        ohm = cell.ohmic_ohm + float(np.sum(cell.branch_ohm / (1 + (_OMEGA * cell.tau_s) ** 2)))
        ohm += 0.0 if self.is_zeroed else _LEADS_OHM
        noise_v = _NOISE_DIGITS * self.number("VOLT:RANG") / _VOLT_DIGITS
        return (
            ohm + random.normal(0, _NOISE_DIGITS * self.number("RES:RANG") / _OHM_DIGITS),
            volt + random.normal(0, _EXCESS_NOISE_V if holder.fault is Fault.EXCESS_NOISE else noise_v),
        )


class Hioki3561A(Hioki):
    """It has no 3 mΩ range."""

    identity = "HIOKI,BT3561A,0,SIM-V1.00"
    defaults = {**Hioki.defaults, "RES:RANG": "0.03"}  # noqa: RUF012

    def settings_changed(self, header: str) -> None:
        super().settings_changed(header)
        if header == "RES:RANG" and self.number(header) < 0.03:
            raise RejectedError


def _refuse_as_unknown(_: list[str]) -> None:
    raise RejectedError(-113, "Undefined header")


def _shown(value: float, largest: float, step: float) -> str:
    sign = "-" if value < 0 else " "
    if math.isnan(value):
        return _NO_CONTACT
    if abs(value) > largest:
        return sign + _OVER_RANGE
    exponent = -3 if largest < 1 else 0
    decimals = round(exponent - math.log10(step))
    return f"{sign}{abs(value) / 10**exponent:8.{decimals}f}E{exponent:+d}"

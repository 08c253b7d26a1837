"""A Rigol DL3021."""

import numpy as np

from instruments.sim.faults import Fault
from instruments.sim.population import seeded
from instruments.sim.rig import Rig
from instruments.sim.scpi import Device, RejectedError

_INPUT, _MODE = "SOUR:INP:STAT", "SOUR:FUNC:MODE"
_CURRENT_DELAY_S = 0.7
_INTEGRATION_S = 0.2
_CHECK_EVERY_S = 0.05
_SETTING_ERROR_A = 0.03
_SHUTDOWN = 1 << 13


class Load(Device):
    identity = "RIGOL TECHNOLOGIES,DL3021,{serial},00.01.05.00.01"
    no_error = '0,"No error"'
    is_cycler = True
    defaults = {  # noqa: RUF012
        _INPUT: "0",
        _MODE: "FIX",
        "SOUR:SENS": "0",
        "SOUR:CURR:RANG": "4",
        "SOUR:CURR:LEV:IMM": "0",
        "SOUR:BATT:RANG": "4",
        "SOUR:BATT:LEV:IMM": "0",
        "SOUR:BATT:TIM": "0",
        "SOUR:BATT:TEN": "0",
        "SOUR:BATT:VST": "0",
        "SOUR:BATT:VEN": "0",
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.stuck_mode: str | None = None
        """Once it has been in list or battery mode, the load silently ignores a change of mode."""
        self._flows_from_s = self._due_s = 0.0
        self._condition = 0
        self.handlers |= {"MEAS:CURR?": self._measure, "STAT:QUES:COND?": lambda _: str(self._condition)}

    def reset(self) -> None:
        if self.rig.powered:
            self.rig.report("the cycler was reset with a cell connected")
        super().reset()
        self.settings[_MODE] = "WAV"
        self.rig.drive(self.rig.now_s, 0.0)

    def settings_changed(self, header: str) -> None:
        if header == _MODE:
            self.settings[_MODE] = self.stuck_mode or self.settings[_MODE]
            if self.settings[_MODE] in ("BATT", "LIST"):
                self.stuck_mode = self.settings[_MODE]
        elif header.endswith("LEV:IMM") and self.number(header) > self.number(
            header.replace("LEV:IMM", "RANG")
        ):
            raise RejectedError
        elif header == "SOUR:BATT:TIM":
            self.settings[header] = str(int(self.number(header)))
        elif header == _INPUT and self.settings[_INPUT] == "1":
            jitter_s = seeded(self.rig.powered and self.rig.powered.key, "load").uniform(0, 0.02)
            self._flows_from_s = self._due_s = self.rig.now_s + _CURRENT_DELAY_S + jitter_s
            self._condition = 0
        elif header == _INPUT:
            self.rig.drive(self.rig.now_s, 0.0)

    def move_to(self, time_s: float) -> None:
        holder = self.rig.powered
        if holder and holder.polarity < 0:
            self.rig.report("a reversed cell conducted through the load")
        while self.settings[_INPUT] == "1" and self._due_s <= time_s:
            if holder and holder.take_fault(self._due_s, Fault.PULSE_CUT_SHORT):
                self._condition = _SHUTDOWN
            if self._condition or self._has_reached_a_stop():
                self.settings[_INPUT] = "0"
            self.rig.drive(self._due_s, -self._level_a() if self.settings[_INPUT] == "1" else 0.0)
            self._due_s += _CHECK_EVERY_S

    def _level_a(self) -> float:
        header = {"BATT": "SOUR:BATT:LEV:IMM", "FIX": "SOUR:CURR:LEV:IMM"}.get(self.settings[_MODE])
        return self.number(header) + _SETTING_ERROR_A if header else 0.0

    def _has_reached_a_stop(self) -> bool:
        if self.settings[_MODE] != "BATT":
            return False
        timed_out = self._due_s - self._flows_from_s >= self.number("SOUR:BATT:TIM") - 1e-6
        voltage_v = self.rig.sensed_now_v(self._due_s)
        return (self.settings["SOUR:BATT:TEN"] == "1" and timed_out) or (
            self.settings["SOUR:BATT:VEN"] == "1" and not voltage_v > self.number("SOUR:BATT:VST")
        )

    def _measure(self, _: list[str]) -> str:
        times_s = self.rig.now_s - np.linspace(0, _INTEGRATION_S, 9)
        return f"{-np.mean([self.rig.current_a(time_s) for time_s in times_s]):.4f}"

"""A Rigol DL3021."""

import numpy as np

from instruments.sim.faults import Fault
from instruments.sim.population import seeded
from instruments.sim.rig import Rig
from instruments.sim.scpi import Device, RejectedError

_INPUT, _MODE = "SOUR:INP:STAT", "SOUR:FUNC:MODE"
_FUNCTIONS = {"CURR": "CC", "RES": "CR", "VOLT": "CV", "POW": "CP"}
_INTEGRATION_S = 0.2
_CHECK_EVERY_S = 0.05
_LEFTOVER_LOAD_A = 12.0
_CAPACITY_STOP_S = 3.0
_SHUTDOWN = 1 << 13
_REVERSE_VOLTAGE = 1 << 9 | 1 << 11


class Load(Device):
    identity = "RIGOL TECHNOLOGIES,DL3021,{serial},00.01.05.00.01"
    no_error = '0,"No error"'
    is_cycler = True
    defaults = {  # noqa: RUF012
        _INPUT: "0",
        _MODE: "FIX",
        "SOUR:FUNC": "CC",
        "SOUR:SENS": "0",
        "SOUR:CURR:RANG": "4",
        "SOUR:CURR:LEV:IMM": "0",
        "SOUR:BATT:RANG": "4",
        "SOUR:BATT:LEV:IMM": "0",
        "SOUR:BATT:TIM": "0",
        "SOUR:BATT:TEN": "0",
        "SOUR:BATT:VST": "0",
        "SOUR:BATT:VEN": "0",
        "SOUR:BATT:CEN": "0",
        "SOUR:BATT:VON": "0",
        "TRIG:SOUR": "MANU",
    }
    leftovers = {  # noqa: RUF012
        _INPUT: ("1",),
        "SOUR:FUNC": ("CR", "CV", "CP"),
        "SOUR:CURR:LEV:IMM": ("3.5",),
        "SOUR:BATT:CEN": ("1",),
        "SOUR:BATT:VON": ("10",),
        "TRIG:SOUR": ("EXT",),
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.takes_joined_commands = self.quirks.takes_joined_commands
        self.stuck_mode = None if self.quirks.stuck_in_mode == "none" else self.quirks.stuck_in_mode
        """Once it has been in list or battery mode, the load silently ignores a change of mode."""
        self._on_s = self._flows_from_s = self._due_s = 0.0
        self._condition = self.runs = 0
        self.handlers |= {
            "MEAS:CURR?": self._measure_current,
            "MEAS:VOLT?": lambda _: f"{self._voltage_v(rig.now_s) + self.quirks.load_offset_v:.4f}",
            "STAT:QUES:COND?": lambda _: str(self._condition | self._reverse_bits()),
        }
        if self.quirks.mode_reply != "true":
            self.handlers[f"{_MODE}?"] = lambda _: self.quirks.mode_reply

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
        elif header == "SOUR:FUNC":
            self.settings[header] = _FUNCTIONS[self.settings[header]]
        elif header.endswith("LEV:IMM") and self.number(header) > self.number(
            header.replace("LEV:IMM", "RANG")
        ):
            raise RejectedError
        elif header == "SOUR:BATT:TIM":
            self.settings[header] = str(int(self.number(header)))
        elif header == _INPUT and self.is_on(_INPUT):
            self._switch_on()
        elif header == _INPUT:
            self.rig.drive(self.rig.now_s, 0.0)

    def move_to(self, time_s: float) -> None:
        holder = self.rig.powered
        if holder and holder.polarity < 0:
            self.rig.report("a reversed cell conducted through the load")
        while self.is_on(_INPUT) and self._due_s <= time_s:
            if holder and holder.take_fault(self._due_s, Fault.PULSE_CUT_SHORT):
                self._condition = _SHUTDOWN
            if self._condition or self._has_reached_a_stop():
                self.settings[_INPUT] = "0"
            self.rig.drive(self._due_s, -self._level_a() if self.is_on(_INPUT) else 0.0)
            self._due_s += _CHECK_EVERY_S

    def _reverse_bits(self) -> int:
        holder = self.rig.powered
        return _REVERSE_VOLTAGE if holder and holder.polarity < 0 else 0

    def _switch_on(self) -> None:
        jitter_s = seeded(self.rig.powered and self.rig.powered.key, "load").uniform(0, 0.02)
        self._on_s = self.rig.now_s + jitter_s
        self._flows_from_s = self._due_s = self._on_s + self.quirks.current_delay_s
        self._condition, self.runs = 0, self.runs + 1
        if self.runs > 1 and not self.quirks.fires_again:
            self.settings[_INPUT] = "0"

    def _level_a(self) -> float:
        mode = self.settings[_MODE]
        if mode == "FIX" and self.settings["SOUR:FUNC"] != "CC":
            return _LEFTOVER_LOAD_A
        if mode == "LIST" and self.settings["TRIG:SOUR"] == "EXT":  # An open trigger input picks up noise.
            return _LEFTOVER_LOAD_A
        if mode == "BATT" and self._voltage_v(self._due_s) < self.number("SOUR:BATT:VON"):
            return 0.0
        header = {"BATT": "SOUR:BATT:LEV:IMM", "FIX": "SOUR:CURR:LEV:IMM"}.get(mode)
        return self.number(header) + self.quirks.setting_error_a if header and self.number(header) else 0.0

    def _has_reached_a_stop(self) -> bool:
        if self.settings[_MODE] != "BATT" or (self.quirks.stops_need_current and not self.rig.powered):
            return False
        timed_s = self._due_s - (self._on_s if self.quirks.timer_from_input_on else self._flows_from_s)
        return (
            (self.is_on("SOUR:BATT:TEN") and timed_s >= self.number("SOUR:BATT:TIM") - 1e-6)
            or (self.is_on("SOUR:BATT:VEN") and self._voltage_v(self._due_s) <= self.number("SOUR:BATT:VST"))
            or (self.is_on("SOUR:BATT:CEN") and timed_s >= _CAPACITY_STOP_S)
        )

    def _voltage_v(self, time_s: float) -> float:
        """At its sense leads, or else at its input."""
        is_connected = self.is_on("SOUR:SENS") or self.rig.powered
        return float(np.nan_to_num(self.rig.sensed_now_v(time_s))) if is_connected else 0.0

    def _measure_current(self, _: list[str]) -> str:
        times_s = self.rig.now_s - np.linspace(0, _INTEGRATION_S, 9)
        return f"{-np.mean([self.rig.current_a(time_s) for time_s in times_s]):.4f}"

"""A Keithley 2460, with its trigger model."""

import math
from collections import Counter
from functools import partial

import numpy as np

from instruments.sim.devices.keithley import (
    KEITHLEY_LEFTOVERS,
    MEASURE_DEFAULTS,
    TIMER_DEFAULTS,
    TIMERS,
    Keithley,
)
from instruments.sim.faults import Fault
from instruments.sim.population import seeded
from instruments.sim.rig import Rig
from instruments.sim.scpi import RejectedError

_RANGES_A = (1.0, 4.0, 5.0, 7.0)
_BLOCKS = (
    "BUFF:CLE",
    "CONF:REC",
    "SOUR:STAT",
    "DEL:CONS",
    "MEAS",
    "BRAN:LIM:CONS",
    "BRAN:COUN",
    "NOT",
    "WAIT",
)
_POINT_SETTINGS = ("SOUR:CURR", "SOUR:CURR:RANG", "SOUR:CURR:VLIM", "SOUR:VOLT:PROT", "OUTP:CURR:SMOD")
_PROTECTIONS_V = {"NONE": math.inf, **{f"PROT{level}": level for level in (2, 5, 10, 20, 40, 60, 80)}}
_ACTIVE = ("RUNNING", "WAITING")
_CURRENT_NOISE_A = 2e-4


class Smu(Keithley):
    identity = "KEITHLEY INSTRUMENTS,MODEL 2460,{serial},1.7.12b"
    is_cycler = True
    defaults = {  # noqa: RUF012
        "OUTP": "0",
        "OUTP:CURR:SMOD": "NORM",
        "OUTP:VOLT:SMOD": "NORM",
        "SENS:FUNC": '"CURR"',
        "SENS:VOLT:RANG": "20",
        "SENS:VOLT:AZER": "1",
        "SENS:VOLT:NPLC": "1",
        "SENS:VOLT:RSEN": "0",
        "SOUR:FUNC": "VOLT",
        "SOUR:CURR": "0",
        "SOUR:CURR:RANG": "1",
        "SOUR:CURR:VLIM": "7.35",
        "SOUR:CURR:READ:BACK": "0",
        "SOUR:CURR:DEL": "0",
        "SOUR:VOLT:PROT": "NONE",
        "ROUT:TERM": "FRON",
        **MEASURE_DEFAULTS,
        **TIMER_DEFAULTS,
    }
    leftovers = {  # noqa: RUF012
        "OUTP:CURR:SMOD": ("ZERO",),
        "SENS:FUNC": ('"RES"',),
        "SENS:VOLT:NPLC": ("10",),
        "SENS:VOLT:UNIT": ("OHM", "WATT"),
        "SOUR:CURR:DEL": ("0.5",),
        "SOUR:CURR:VLIM": ("2",),
        "SOUR:VOLT:PROT": ("PROT2",),
        "ROUT:TERM": ("REAR",),
        **KEITHLEY_LEFTOVERS,
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.strained_s = 0.0
        """The longest that it drove an open force lead with its sense on the cell, which can damage it."""
        self._strained_since_s: float | None = None
        self._ticks: dict[int, tuple[float, int, int]] = {}
        """By timer: when it started, its next event, and its last."""
        self._lists: dict[str, list[dict[str, str]]] = {}
        self._blocks: dict[int, tuple[str, list[str]]] = {}
        self._buffer: list[dict[str, float]] = []
        self._state, self._block, self._due_s = "EMPTY", 0, 0.0
        self._passes: Counter[int] = Counter()
        self._tripped = self._is_zeroed = False
        self._noise = seeded()
        self.handlers |= {
            "ABOR": lambda _: self._abort(),
            "INIT": lambda _: self._initiate(),
            "SENS:AZER:ONCE": lambda _: setattr(self, "_is_zeroed", True),
            "OUTP:SMOD": self._set_off_state,
            "SOUR:CONF:LIST:CRE": self._create_list,
            "SOUR:CONF:LIST:STOR": lambda a: self._lists[a[0]].append(self._point()),
            "TRIG:LOAD": self._clear_model,
            "TRIG:STAT?": lambda _: f"{self._state};{self._state};{self._block}",
            "TRAC:CLE": lambda _: self._buffer.clear(),
            "TRAC:ACT?": lambda _: str(len(self._buffer)),
            "TRAC:DATA?": self._read_buffer,
            **{f"TRIG:BLOC:{kind}": partial(self._define_block, kind) for kind in _BLOCKS},
        }
        if self.quirks.deletes_lists:
            self.handlers["SOUR:CONF:LIST:DEL"] = lambda a: self._lists.__delitem__(a[0])

    def leave_used(self, random: np.random.Generator) -> None:
        super().leave_used(random)
        self._buffer = [{"SOUR": 0.1, "READ": 1.0, "REL": 0.0}] * int(random.integers(9))
        if random.random() < 0.5:
            self._blocks, self._state, self._due_s = {1: ("WAIT", ["DIG1"])}, "WAITING", math.inf
            self.settings["OUTP"] = "1"

    def link_closed(self) -> None:
        if not self.quirks.model_outlives_link:
            self._abort()

    def reset(self) -> None:
        if self.rig.powered:
            self.rig.report("the cycler was reset with a cell connected")
        super().reset()
        self._lists, self._blocks, self._state = {}, {}, "EMPTY"

    def settings_changed(self, header: str) -> None:
        if header == "SOUR:CURR:RANG":
            ranges_a = _RANGES_A if self.quirks.has_middle_ranges else (_RANGES_A[0], _RANGES_A[-1])
            size_a = next((each for each in ranges_a if each >= self.number(header)), None)
            if size_a is None:
                raise RejectedError
            # A new range alters the limit, with only a warning.
            self.settings |= {header: f"{size_a:g}", "SOUR:CURR:VLIM": "7.35"}
        if header == "SOUR:CURR" and abs(self.number(header)) > 1.05 * self.number("SOUR:CURR:RANG"):
            raise RejectedError
        if header == "SOUR:VOLT:PROT" and self.settings[header] not in _PROTECTIONS_V:
            raise RejectedError
        if header in ("SENS:VOLT:RANG", "SENS:VOLT:NPLC"):
            self._is_zeroed = False
        if header == "ROUT:TERM":
            self.settings |= {header: self.settings[header][:4], "OUTP": "0"}
        self._drive(self.rig.now_s)

    def move_to(self, time_s: float) -> None:
        while self._state in _ACTIVE and self._due_s <= time_s:
            holder = self.rig.powered
            if holder and holder.take_fault(self._due_s, Fault.PULSE_CUT_SHORT):
                self._tripped = True  # Over-temperature or the interlock opens the output.
                self._drive(self._due_s)
            self._run_block()
        self._drive(time_s)

    def _drive(self, time_s: float) -> None:
        holder, current_a, offset_a = self.rig.powered if self._is_wired else None, 0.0, 0.0
        limit_v = min(self.number("SOUR:CURR:VLIM"), _PROTECTIONS_V[self.settings["SOUR:VOLT:PROT"]])
        sources_current = self.settings["SOUR:FUNC"].startswith("CURR")
        off_state = self.settings["OUTP:CURR:SMOD" if sources_current else "OUTP:VOLT:SMOD"]
        if self._tripped or holder is None:
            pass
        elif self.settings["OUTP"] == "0":
            if not off_state.startswith("HIMP"):
                self.rig.report("the off state drained the cell")
                current_a = -0.1 * self.number("SOUR:CURR:RANG")
        elif not sources_current or limit_v < holder.cell.ocv_v:
            self.rig.report("the cell was forced towards a lower voltage")
            current_a = -1.05 * self.number("SOUR:CURR:RANG")
        else:
            current_a, offset_a = self.number("SOUR:CURR"), self.quirks.offset_current_a
        self.rig.drive(time_s, current_a, offset_a)
        if self._strained_since_s is None:
            self._strained_since_s = time_s
        self.strained_s = max(self.strained_s, time_s - self._strained_since_s)
        is_open = bool(current_a) and abs(self.rig.current_a(time_s)) < 0.01
        if not is_open or math.isnan(self.rig.sensed_now_v(time_s)):
            self._strained_since_s = None

    @property
    def _is_wired(self) -> bool:
        return (self.settings["ROUT:TERM"] == "REAR") == self.quirks.wired_to_rear

    def _run_block(self) -> None:
        if self._block + 1 not in self._blocks:
            self._state = "IDLE"
            return
        self._block += 1
        kind, arguments = self._blocks[self._block]
        if kind == "BUFF:CLE":
            self._buffer.clear()
        elif kind == "CONF:REC":
            self.settings |= self._lists[arguments[0]][int(arguments[1]) - 1]
            self._drive(self._due_s)
            self._due_s += self.number("SOUR:CURR:DEL")
        elif kind == "SOUR:STAT":
            self.settings["OUTP"] = "1" if arguments[0] in ("ON", "1") else "0"
            self._due_s += 0.0 if self.is_on("OUTP") else self.quirks.release_delay_s
            self._drive(self._due_s)
        elif kind == "DEL:CONS":
            self._due_s += float(arguments[0])
        elif kind == "MEAS":
            self._measure()
        elif kind == "NOT":
            self._start_timers(int(arguments[0]))
        elif kind == "WAIT":
            self._wait_for(int(arguments[0].removeprefix("TIM")))
        else:
            self._branch(kind, arguments)

    def _branch(self, kind: str, arguments: list[str]) -> None:
        if kind == "BRAN:LIM:CONS":
            if not float(arguments[1]) <= self._buffer[-1]["READ"] <= float(arguments[2]):
                self._block = int(arguments[3]) - 1
        else:
            self._passes[self._block] += 1
            if self._passes[self._block] < int(arguments[0]):
                self._block = int(arguments[1]) - 1

    def _start_timers(self, notified: int) -> None:
        for timer in TIMERS:
            if events := self.timer_events(timer, notified):
                first = 0 if self.is_on(f"TRIG:TIM{timer}:STAR:GEN") else 1
                self._ticks[timer] = (self._due_s, first, first + events - 1)

    def _wait_for(self, timer: int) -> None:
        """One event is latched while the model is busy; any more are lost."""
        start_s, tick, last = self._ticks.get(timer, (0.0, 1, 0))
        if tick > last:
            self._state, self._due_s = "WAITING", math.inf
            return
        period_s = self.number(f"TRIG:TIM{timer}:DEL")
        tick = max(tick, min(last, int((self._due_s - start_s) / period_s)))
        self._due_s = max(self._due_s, start_s + tick * period_s)
        self._ticks[timer] = (start_s, tick + 1, last)

    def _measure(self) -> None:
        voltage_v = self.rig.sensed_now_v(self._due_s) if self._is_wired else math.nan
        current_a = self.number("SOUR:CURR")
        limit_v = self.number("SOUR:CURR:VLIM") * (1 + self.quirks.limit_error)
        if math.isnan(voltage_v):
            voltage_v = math.copysign(limit_v, current_a)
        elif current_a > 0:
            # A charge is held at the limit. That its current then falls is not modelled.
            voltage_v = min(voltage_v, limit_v)
        if not (self._is_zeroed or self.is_on("SENS:VOLT:AZER")):
            voltage_v += self.quirks.zero_drift_v
        if self.settings["SOUR:CURR:READ:BACK"] == "1":
            current_a = self.rig.current_a(self._due_s) + _CURRENT_NOISE_A * self._noise.standard_normal()
        reading = float(self.as_reported(np.asarray(voltage_v)))
        self._buffer.append({"SOUR": current_a, "READ": reading, "REL": self._due_s})
        del self._buffer[: -int(self.number("TRAC:POIN"))]
        # Readback is a conversion of its own.
        conversions = self.conversions + self.is_on("SENS:VOLT:AZER") + self.is_on("SOUR:CURR:READ:BACK")
        aperture_s = self.number("SENS:VOLT:NPLC") / self.quirks.mains_hz
        self._due_s += conversions * aperture_s + self.quirks.loop_overhead_s

    def _initiate(self) -> None:
        recalls = [arguments for kind, arguments in self._blocks.values() if kind == "CONF:REC"]
        if self._state in _ACTIVE or any(int(at) > len(self._lists[name]) for name, at in recalls):
            raise RejectedError(-213, "Init ignored")
        self._noise = seeded(self.rig.powered and self.rig.powered.key, "smu")
        self._state, self._block, self._passes, self._tripped = "RUNNING", 0, Counter(), False
        self._ticks = {}
        self._due_s = self.rig.now_s + self._noise.uniform(0.001, 0.02)

    def _abort(self) -> None:
        if self._state == "BUILDING" and self.quirks.abort_ends_building:
            self._state = "IDLE"
        if self._state in _ACTIVE:
            self._state = "ABORTED"
            if not self.quirks.abort_leaves_current:
                self.settings["OUTP"] = "0"
                self._drive(self.rig.now_s)

    def _set_off_state(self, arguments: list[str]) -> None:
        self.settings["OUTP:CURR:SMOD"] = self.settings["OUTP:VOLT:SMOD"] = arguments[0].upper()
        self._drive(self.rig.now_s)

    def _point(self) -> dict[str, str]:
        return {header: self.settings[header] for header in _POINT_SETTINGS}

    def _create_list(self, arguments: list[str]) -> None:
        if arguments[0] in self._lists:
            raise RejectedError(-221, "Settings conflict")
        self._lists[arguments[0]] = []

    def _clear_model(self, _: list[str]) -> None:
        if self._state in _ACTIVE:
            raise RejectedError(-221, "Settings conflict")
        self._blocks, self._state = {}, "EMPTY"

    def _define_block(self, kind: str, arguments: list[str]) -> None:
        self._blocks[int(arguments[0])] = (kind, arguments[1:])
        self._state = "BUILDING"

    def _read_buffer(self, arguments: list[str]) -> str:
        first, last = int(arguments[0]), int(arguments[1])
        if not 1 <= first <= last <= len(self._buffer):
            raise RejectedError
        origin = {"SOUR": 0.0, "READ": 0.0, "REL": self._buffer[0]["REL"]}
        rows = self._buffer[first - 1 : last]
        numbers = (row[element] - origin[element] for row in rows for element in arguments[3:])
        return self.formatted(",".join(f"{number:.6E}" for number in numbers))

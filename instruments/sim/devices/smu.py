"""A Keithley 2460, with its trigger model."""

import math
from collections import Counter
from functools import partial

from instruments.sim.faults import Fault
from instruments.sim.population import seeded
from instruments.sim.rig import Rig
from instruments.sim.scpi import Device, RejectedError

_RANGES_A = (1.0, 4.0, 5.0, 7.0)
_BLOCKS = ("BUFF:CLE", "CONF:REC", "SOUR:STAT", "DEL:CONS", "MEAS", "BRAN:LIM:CONS", "BRAN:COUN")
_POINT_SETTINGS = ("SOUR:CURR", "SOUR:CURR:RANG", "SOUR:CURR:VLIM", "OUTP:CURR:SMOD")
_MEASURE_OVERHEAD_S = 0.0004
_CURRENT_NOISE_A = 2e-4


class Smu(Device):
    identity = "KEITHLEY INSTRUMENTS,MODEL 2460,{serial},1.7.12b"
    no_error = '0,"No error;0;0 0"'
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
        "FORM:DATA": "ASC",
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.language = "SCPI"
        self._lists: dict[str, list[dict[str, str]]] = {}
        self._blocks: dict[int, tuple[str, list[str]]] = {}
        self._buffer: list[dict[str, float]] = []
        self._state, self._block, self._due_s = "EMPTY", 0, 0.0
        self._passes: Counter[int] = Counter()
        self._tripped = False
        self._noise = seeded()
        self.handlers |= {
            "*LANG?": lambda _: self.language,
            "ABOR": lambda _: self._abort(),
            "INIT": lambda _: self._initiate(),
            "OUTP:SMOD": self._set_off_state,
            "SOUR:CONF:LIST:CRE": self._create_list,
            "SOUR:CONF:LIST:DEL": lambda a: self._lists.__delitem__(a[0]),
            "SOUR:CONF:LIST:STOR": lambda a: self._lists[a[0]].append(self._point()),
            "TRIG:LOAD": self._clear_model,
            "TRIG:STAT?": lambda _: f"{self._state};{self._state};{self._block}",
            "TRAC:ACT?": lambda _: str(len(self._buffer)),
            "TRAC:DATA?": self._read_buffer,
            **{f"TRIG:BLOC:{kind}": partial(self._define_block, kind) for kind in _BLOCKS},
        }

    def reset(self) -> None:
        if self.rig.powered:
            self.rig.report("the cycler was reset with a cell connected")
        super().reset()
        self._lists, self._blocks, self._state = {}, {}, "EMPTY"

    def settings_changed(self, header: str) -> None:
        if header == "SOUR:CURR:RANG":
            size_a = next((each for each in _RANGES_A if each >= self.number(header)), None)
            if size_a is None:
                raise RejectedError
            # A new range alters the limit, with only a warning.
            self.settings |= {header: f"{size_a:g}", "SOUR:CURR:VLIM": "7.35"}
        if header == "SOUR:CURR" and abs(self.number(header)) > 1.05 * self.number("SOUR:CURR:RANG"):
            raise RejectedError
        self._drive(self.rig.now_s)

    def move_to(self, time_s: float) -> None:
        while self._state == "RUNNING" and self._due_s <= time_s:
            holder = self.rig.powered
            if holder and holder.take_fault(self._due_s, Fault.PULSE_CUT_SHORT):
                self._tripped = True  # Over-temperature or the interlock opens the output.
                self._drive(self._due_s)
            self._run_block()
        self._drive(time_s)

    def _drive(self, time_s: float) -> None:
        holder, current_a = self.rig.powered, 0.0
        sources_current = self.settings["SOUR:FUNC"].startswith("CURR")
        off_state = self.settings["OUTP:CURR:SMOD" if sources_current else "OUTP:VOLT:SMOD"]
        if self._tripped or holder is None:
            pass
        elif self.settings["OUTP"] == "0":
            if not off_state.startswith("HIMP"):
                self.rig.report("the off state drained the cell")
                current_a = -0.1 * self.number("SOUR:CURR:RANG")
        elif not sources_current or self.number("SOUR:CURR:VLIM") < holder.cell.ocv_v:
            self.rig.report("the cell was forced towards a lower voltage")
            current_a = -1.05 * self.number("SOUR:CURR:RANG")
        else:
            current_a = self.number("SOUR:CURR")
        self.rig.drive(time_s, current_a)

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
        elif kind == "SOUR:STAT":
            self.settings["OUTP"] = "1" if arguments[0] in ("ON", "1") else "0"
            self._drive(self._due_s)
        elif kind == "DEL:CONS":
            self._due_s += float(arguments[0])
        elif kind == "MEAS":
            self._measure()
        elif kind == "BRAN:LIM:CONS":
            if not float(arguments[1]) <= self._buffer[-1]["READ"] <= float(arguments[2]):
                self._block = int(arguments[3]) - 1
        else:
            self._passes[self._block] += 1
            if self._passes[self._block] < int(arguments[0]):
                self._block = int(arguments[1]) - 1

    def _measure(self) -> None:
        voltage_v = self.rig.sensed_now_v(self._due_s)
        current_a = self.number("SOUR:CURR")
        if math.isnan(voltage_v):
            voltage_v = math.copysign(self.number("SOUR:CURR:VLIM"), current_a)
        if self.settings["SOUR:CURR:READ:BACK"] == "1":
            current_a = self.rig.current_a(self._due_s) + _CURRENT_NOISE_A * self._noise.standard_normal()
        self._buffer.append({"SOUR": current_a, "READ": voltage_v, "REL": self._due_s})
        readings = 2 if self.settings["SENS:VOLT:AZER"] == "1" else 1
        self._due_s += readings * self.number("SENS:VOLT:NPLC") / 50 + _MEASURE_OVERHEAD_S

    def _initiate(self) -> None:
        recalls = [arguments for kind, arguments in self._blocks.values() if kind == "CONF:REC"]
        if self._state == "RUNNING" or any(int(at) > len(self._lists[name]) for name, at in recalls):
            raise RejectedError(-213, "Init ignored")
        self._noise = seeded(self.rig.powered and self.rig.powered.key, "smu")
        self._state, self._block, self._passes, self._tripped = "RUNNING", 0, Counter(), False
        self._due_s = self.rig.now_s + self._noise.uniform(0.001, 0.02)

    def _abort(self) -> None:
        # The final block is skipped, so the current flows on.
        if self._state == "RUNNING":
            self._state = "ABORTED"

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
        if self._state == "RUNNING":
            raise RejectedError(-221, "Settings conflict")
        self._blocks, self._state = {}, "EMPTY"

    def _define_block(self, kind: str, arguments: list[str]) -> None:
        self._blocks[int(arguments[0])] = (kind, arguments[1:])
        self._state = "IDLE"

    def _read_buffer(self, arguments: list[str]) -> str:
        first, last = int(arguments[0]), int(arguments[1])
        if not 1 <= first <= last <= len(self._buffer):
            raise RejectedError
        origin = {"SOUR": 0.0, "READ": 0.0, "REL": self._buffer[0]["REL"]}
        rows = self._buffer[first - 1 : last]
        return ",".join(f"{row[element] - origin[element]:.6E}" for row in rows for element in arguments[3:])

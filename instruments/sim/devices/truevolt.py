"""A Keysight 34465A."""

import numpy as np

from instruments.sim.devices.sampler import Sampler, altered
from instruments.sim.rig import Rig
from instruments.sim.scpi import Device, RejectedError

_MEMORY = 50_000
_CONVERSION_S = 0.0003
_OVERLOAD, _OVERFLOW = 1 << 0, 1 << 14


class Truevolt(Device):
    identity = "Keysight Technologies,34465A,{serial},A.03.03-03.15-03.03-00.52-04-03"
    is_cycler = False
    defaults = {  # noqa: RUF012
        "VOLT:DC:NPLC": "10",
        "VOLT:DC:ZERO:AUTO": "1",
        "VOLT:IMP:AUTO": "0",
        "FORM:DATA": "ASC",
        "TRIG:SOUR": "IMM",
        "TRIG:DEL": "0",
        "SAMP:SOUR": "IMM",
        "SAMP:TIM": "1",
        "SAMP:COUN": "1",
        "TRIG:COUN": "1",
        "VOLT:DC:NULL:STAT": "0",
        "CALC:SCAL:STAT": "0",
        "CALC:SMO:STAT": "0",
    }
    leftovers = {  # noqa: RUF012
        "VOLT:IMP:AUTO": ("1",),
        "FORM:DATA": ("REAL",),
        "TRIG:SOUR": ("EXT",),
        "TRIG:DEL": ("2",),
        "TRIG:COUN": ("5",),
        "VOLT:DC:NULL:STAT": ("1",),
        "CALC:SCAL:STAT": ("1",),
        "CALC:SMO:STAT": ("1",),
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._memory: list[float] = []
        self._sampler: Sampler | None = None
        self._armed = False
        self._events = 0
        self.handlers |= {
            "ABOR": lambda _: self._abort(),
            "CONF:VOLT:DC": lambda _: self._configure(),
            "INIT": lambda _: self._initiate(),
            "*TRG": lambda _: self._trigger(),
            "R?": lambda _: self._remove(),
            "DATA:POIN?": lambda _: f"+{len(self._memory)}",
            "SAMP:TIM?": lambda _: f"{self._interval_s():+.8E}",
            "STAT:QUES:EVEN?": lambda _: self._read_events(),
        }

    def leave_used(self, random: np.random.Generator) -> None:
        super().leave_used(random)
        self._events = int(random.choice([0, _OVERFLOW]))
        self._memory = [1.0] * int(random.integers(50))

    def clear_status(self) -> None:
        super().clear_status()
        self._events = 0

    def settings_changed(self, header: str) -> None:
        self._memory.clear()

    def move_to(self, time_s: float) -> None:
        if self._sampler is None:
            return
        readings_v = self._sampler.samples_until(time_s)
        if (abs(readings_v) > 12).any():
            self._events |= _OVERLOAD
        readings_v = altered(
            readings_v,
            offset=self.is_on("VOLT:DC:NULL:STAT"),
            scaled=self.is_on("CALC:SCAL:STAT"),
            filtered=self.is_on("CALC:SMO:STAT"),
        )
        self._memory += readings_v.tolist()
        room = len(self._memory) // 2 if self._memory and self._sampler.loses_samples(time_s) else _MEMORY
        if len(self._memory) > room:
            del self._memory[: len(self._memory) - room]
            self._events |= _OVERFLOW

    def _configure(self) -> None:
        if self.quirks.conf_resets_settings:
            # The format of replies is no part of a measurement's set-up.
            self.settings = {**self.defaults, "FORM:DATA": self.settings["FORM:DATA"]}

    def _interval_s(self) -> float:
        readings = 2 if self.settings["VOLT:DC:ZERO:AUTO"] == "1" else 1
        shortest_s = readings * self.number("VOLT:DC:NPLC") / self.quirks.mains_hz + _CONVERSION_S
        return max(shortest_s, self.number("SAMP:TIM")) if self.settings["SAMP:SOUR"] == "TIM" else shortest_s

    def _abort(self) -> None:
        self._sampler, self._armed = None, False

    def _initiate(self) -> None:
        self._memory.clear()
        self._sampler, self._armed = None, True
        if self.settings["TRIG:SOUR"] == "IMM":
            self._trigger()

    def _trigger(self) -> None:
        if not self._armed:
            raise RejectedError(-211, "Trigger ignored")
        self._armed = False
        count, nplc = int(self.number("SAMP:COUN")), self.number("VOLT:DC:NPLC")
        floats = self.settings["VOLT:IMP:AUTO"] == "1"
        self._sampler = Sampler(self, self._interval_s(), count, nplc, floats=floats)

    def _remove(self) -> str:
        body = ("%+.8E," * len(self._memory) % tuple(self._memory)).removesuffix(",")
        self._memory.clear()
        body = body if self.settings["FORM:DATA"] == "ASC" else "\xff" * len(body)
        return f"#{len(str(len(body)))}{len(body)}{body}"

    def _read_events(self) -> str:
        events, self._events = self._events, 0
        return f"+{events}"

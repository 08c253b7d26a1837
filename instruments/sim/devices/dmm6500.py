"""A Keithley DMM6500. Of its trigger model, only a counted loop round one reading is simulated."""

from functools import partial

from instruments.sim.devices.keithley import KEITHLEY_LEFTOVERS, MEASURE_DEFAULTS, TIMER_DEFAULTS, Keithley
from instruments.sim.devices.sampler import Sampler
from instruments.sim.rig import Rig
from instruments.sim.scpi import RejectedError

_BLOCKS = ("BUFF:CLE", "NOT", "WAIT", "MEAS", "BRAN:COUN")
_CONVERSION_S = 0.0003


class Dmm6500(Keithley):
    identity = "KEITHLEY INSTRUMENTS,MODEL DMM6500,{serial},1.7.12b"
    is_cycler = False
    defaults = {  # noqa: RUF012
        "SENS:FUNC": '"VOLT"',
        "VOLT:RANG": "1000",
        "VOLT:NPLC": "1",
        "VOLT:AZER": "1",
        "VOLT:INP": "AUTO",
        "VOLT:LINE:SYNC": "0",
        **MEASURE_DEFAULTS,
        **TIMER_DEFAULTS,
    }
    leftovers = {  # noqa: RUF012
        "SENS:FUNC": ('"RES"',),
        "VOLT:RANG": ("0.1",),
        "VOLT:LINE:SYNC": ("1",),
        "SENS:VOLT:UNIT": ("DB",),
        **KEITHLEY_LEFTOVERS,
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        if not self.quirks.knows_input_impedance:
            del self.settings["VOLT:INP"]
        self._blocks: dict[str, list[str]] = {}
        self._buffer: list[tuple[float, float]] = []
        self._sampler: Sampler | None = None
        self._interval_s = 0.0
        self.handlers |= {
            "ROUT:TERM?": lambda _: "REAR" if self.quirks.panel_set_to_rear else "FRON",
            "ABOR": lambda _: setattr(self, "_sampler", None),
            "AZER:ONCE": lambda _: None,
            "INIT": lambda _: self._initiate(),
            "TRIG:LOAD": lambda _: self._blocks.clear(),
            "TRAC:ACT?": lambda _: str(len(self._buffer)),
            "TRAC:DATA?": self._read_buffer,
            **{f"TRIG:BLOC:{kind}": partial(self._blocks.__setitem__, kind) for kind in _BLOCKS},
        }

    def settings_changed(self, header: str) -> None:
        if header == "TRAC:POIN":
            self.settings[header] = str(min(int(self.number(header)), self.quirks.largest_buffer))

    def move_to(self, time_s: float) -> None:
        if self._sampler is None:
            return
        first = self._sampler.taken
        readings_v = self.as_reported(
            self._sampler.samples_until(time_s) * (not self.quirks.panel_set_to_rear)
        ).tolist()
        new = [(each_v, (first + index) * self._interval_s) for index, each_v in enumerate(readings_v)]
        self._buffer += new[len(new) // 2 + 1 :] if new and self._sampler.loses_samples(time_s) else new
        del self._buffer[: -int(self.number("TRAC:POIN"))]  # It wraps.

    def _initiate(self) -> None:
        nplc = self.number("VOLT:NPLC")
        cycles = 1 if self.is_on("VOLT:LINE:SYNC") else (2 if self.is_on("VOLT:AZER") else 1) * nplc
        self._interval_s = self.conversions * cycles / self.quirks.mains_hz + _CONVERSION_S
        count = int(self._blocks["BRAN:COUN"][1])
        if "WAIT" in self._blocks:
            count = min(count, self.timer_events(1, notified=1) if "NOT" in self._blocks else 0)
            self._interval_s = max(self._interval_s, self.number("TRIG:TIM1:DEL"))
        if "BUFF:CLE" in self._blocks:
            self._buffer.clear()
        floats = self.settings.get("VOLT:INP", "AUTO") == "AUTO"
        self._sampler = Sampler(
            self, self._interval_s, count, nplc, floats=floats, overload_v=self.quirks.overload_v
        )

    def _read_buffer(self, arguments: list[str]) -> str:
        first, last = int(arguments[0]), int(arguments[1])
        if not 1 <= first <= last <= len(self._buffer) or arguments[3:] != ["READ", "REL"]:
            raise RejectedError
        rows = self._buffer[first - 1 : last]
        if self.quirks.reading_erases:
            del self._buffer[first - 1 : last]
        return self.formatted(", ".join(f"{each_v:.8E}, {time_s:.6f}" for each_v, time_s in rows))

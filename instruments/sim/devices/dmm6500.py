"""A Keithley DMM6500. Of its trigger model, only a counted loop round one reading is simulated."""

from functools import partial

from instruments.sim.devices.sampler import MAINS_HZ, Sampler
from instruments.sim.rig import Rig
from instruments.sim.scpi import Device, RejectedError

_BLOCKS = ("BUFF:CLE", "NOT", "WAIT", "MEAS", "BRAN:COUN")
_CONVERSION_S = 0.0003


class Dmm6500(Device):
    identity = "KEITHLEY INSTRUMENTS,MODEL DMM6500,{serial},1.7.12b"
    no_error = '0,"No error;0;0 0"'
    is_cycler = False
    defaults = {  # noqa: RUF012
        "SENS:FUNC": '"VOLT"',
        "VOLT:RANG": "1000",
        "VOLT:NPLC": "1",
        "VOLT:AZER": "1",
        "VOLT:INP": "AUTO",
        "FORM:DATA": "ASC",
        "TRAC:POIN": "100000",
        "TRIG:TIM1:STAT": "0",
        "TRIG:TIM1:DEL": "1e-05",
        "TRIG:TIM1:COUN": "1",
        "TRIG:TIM1:STAR:STIM": "NONE",
        "TRIG:TIM1:STAR:GEN": "0",
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.language = "SCPI"
        self._blocks: dict[str, list[str]] = {}
        self._buffer: list[tuple[float, float]] = []
        self._sampler: Sampler | None = None
        self._interval_s = 0.0
        self.handlers |= {
            "*LANG?": lambda _: self.language,
            "ABOR": lambda _: setattr(self, "_sampler", None),
            "AZER:ONCE": lambda _: None,
            "INIT": lambda _: self._initiate(),
            "TRIG:LOAD": lambda _: self._blocks.clear(),
            "TRIG:TIM1:CLE": lambda _: None,
            "TRAC:ACT?": lambda _: str(len(self._buffer)),
            "TRAC:DATA?": self._read_buffer,
            **{f"TRIG:BLOC:{kind}": partial(self._blocks.__setitem__, kind) for kind in _BLOCKS},
        }

    def move_to(self, time_s: float) -> None:
        if self._sampler is None:
            return
        first = self._sampler.taken
        readings_v = self._sampler.samples_until(time_s).tolist()
        new = [(each_v, (first + index) * self._interval_s) for index, each_v in enumerate(readings_v)]
        self._buffer += new[len(new) // 2 + 1 :] if new and self._sampler.loses_samples(time_s) else new
        del self._buffer[: -int(self.number("TRAC:POIN"))]  # It wraps.

    def _initiate(self) -> None:
        nplc = self.number("VOLT:NPLC")
        self._interval_s = (2 if self.settings["VOLT:AZER"] == "1" else 1) * nplc / MAINS_HZ + _CONVERSION_S
        count = int(self._blocks["BRAN:COUN"][1])
        if "WAIT" in self._blocks:
            started = "NOT" in self._blocks and self.settings["TRIG:TIM1:STAR:STIM"] == "NOT1"
            count = min(count, int(self.number("TRIG:TIM1:COUN")))
            count = count if started and self.settings["TRIG:TIM1:STAT"] == "1" else 0
            self._interval_s = max(self._interval_s, self.number("TRIG:TIM1:DEL"))
        if "BUFF:CLE" in self._blocks:
            self._buffer.clear()
        floats = self.settings["VOLT:INP"] == "AUTO"
        self._sampler = Sampler(self.rig, self._interval_s, count, nplc, floats=floats)

    def _read_buffer(self, arguments: list[str]) -> str:
        first, last = int(arguments[0]), int(arguments[1])
        if not 1 <= first <= last <= len(self._buffer) or arguments[3:] != ["READ", "REL"]:
            raise RejectedError
        return ", ".join(f"{each_v:.8E}, {time_s:.6f}" for each_v, time_s in self._buffer[first - 1 : last])

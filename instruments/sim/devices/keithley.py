"""What the Keithleys share: a language, trigger timers, and measure settings that outlast their user."""

import numpy as np

from instruments.roles import Readings
from instruments.sim.devices.sampler import altered
from instruments.sim.rig import Rig
from instruments.sim.scpi import Device

TIMERS = (1, 2)
TIMER_DEFAULTS = {
    f"TRIG:TIM{timer}:{key}": value
    for timer in TIMERS
    for key, value in {"STAT": "0", "DEL": "1e-05", "COUN": "1", "STAR:STIM": "NONE", "STAR:GEN": "0"}.items()
}
MEASURE_DEFAULTS = {
    "FORM:DATA": "ASC",
    "TRAC:POIN": "100000",
    "SENS:COUN": "1",
    "SENS:VOLT:AVER": "0",
    "SENS:VOLT:REL:STAT": "0",
    "SENS:VOLT:UNIT": "VOLT",
    "CALC:VOLT:MATH:STAT": "0",
}
KEITHLEY_LEFTOVERS = {
    "FORM:DATA": ("REAL",),
    "TRAC:POIN": ("10",),
    "SENS:COUN": ("20",),
    "SENS:VOLT:AVER": ("1",),
    "SENS:VOLT:REL:STAT": ("1",),
    "CALC:VOLT:MATH:STAT": ("1",),
    "TRIG:TIM1:STAT": ("1",),
    "TRIG:TIM1:DEL": ("3",),
    "TRIG:TIM1:STAR:STIM": ("DIG1",),
    "TRIG:TIM1:STAR:GEN": ("1",),
}


class Keithley(Device):
    no_error = '0,"No error;0;0 0"'

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.language = "SCPI"
        self.handlers["*LANG?"] = lambda _: self.language
        self.handlers |= {f"TRIG:TIM{timer}:CLE": lambda _: None for timer in TIMERS}

    @property
    def conversions(self) -> int:
        """Of the voltage, in each reading."""
        return int(self.number("SENS:COUN")) * (10 if self.is_on("SENS:VOLT:AVER") else 1)

    def timer_events(self, timer: int, notified: int) -> int:
        """How many a timer gives after that notify block."""
        prefix = f"TRIG:TIM{timer}:"
        is_listening = self.is_on(f"{prefix}STAT") and self.settings[f"{prefix}STAR:STIM"] == f"NOT{notified}"
        if not (is_listening and self.quirks.notify_starts_timer):
            return 0
        is_extra = self.is_on(f"{prefix}STAR:GEN") and not self.quirks.timer_counts_start
        return int(self.number(f"{prefix}COUN")) + is_extra

    def as_reported(self, readings_v: Readings) -> Readings:
        if self.settings["SENS:VOLT:UNIT"] != "VOLT" or self.settings["SENS:FUNC"] != '"VOLT"':
            return np.asarray(readings_v * 3.1)
        offset, scaled = self.is_on("SENS:VOLT:REL:STAT"), self.is_on("CALC:VOLT:MATH:STAT")
        return altered(readings_v, offset=offset, scaled=scaled, filtered=False)

    def formatted(self, text: str) -> str:
        return text if self.settings["FORM:DATA"].startswith("ASC") else "#0" + "\xff" * 8

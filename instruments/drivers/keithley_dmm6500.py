"""Keithley DMM6500 multimeter, as a voltmeter.

It has no sample timer for DC readings, and its digitizer is too noisy, so a trigger timer paces a loop.
"""

import numpy as np

from instruments.drivers.aperture import nplc_for
from instruments.errors import InstrumentError
from instruments.roles import Readings, Voltmeter

_BUFFER = '"defbuffer1"'
_MAX_JITTER = 0.25
"""As a share of the interval."""


class KeithleyDMM6500(Voltmeter):
    models = ("DMM6500",)
    has_languages = True
    _interval_s = 0.0
    _drained = 0

    def set_up(self, rate_hz: float, count: int, mains_hz: int) -> float:
        link = self.link
        link.send("ABOR", "*CLS")
        link.send('SENS:FUNC "VOLT"', "VOLT:RANG 10", f"VOLT:NPLC {nplc_for(rate_hz, mains_hz)}")
        link.send("VOLT:AZER 0", "AZER:ONCE", "FORM:DATA ASC")
        # At 10 GΩ an open contact can float at a believable voltage.
        link.set_and_confirm("VOLT:INP", "MOHM10")
        # The buffer holds the whole run, so it never wraps.
        link.send(f"TRAC:POIN {max(count, 10)},{_BUFFER}", "TRIG:TIM1:STAT OFF")
        link.send(f"TRIG:TIM1:DEL {1 / rate_hz:.6f}", f"TRIG:TIM1:COUN {count}")
        link.send("TRIG:TIM1:STAR:STIM NOT1", "TRIG:TIM1:STAR:GEN ON", 'TRIG:LOAD "EMPTY"')
        blocks = ("BUFF:CLE 1", "NOT 2,1", "WAIT 3,TIM1", "MEAS 4", f"BRAN:COUN 5,{count},3")
        link.send(*(f"TRIG:BLOC:{block}" for block in blocks))
        self._interval_s = link.number("TRIG:TIM1:DEL?")
        return self._interval_s

    def start(self) -> None:
        self._drained = 0
        self.link.send("TRIG:TIM1:STAT OFF", "TRIG:TIM1:CLE", "TRIG:TIM1:STAT ON", "INIT")

    def drain(self) -> Readings:
        stored = int(self.link.number(f"TRAC:ACT? {_BUFFER}"))
        if stored <= self._drained:
            return np.empty(0)
        reply = self.link.query(f"TRAC:DATA? {self._drained + 1},{stored},{_BUFFER},READ,REL")
        readings_v, times_s = self.link.parse(reply, 2 * (stored - self._drained)).reshape(-1, 2).T
        lag = times_s / self._interval_s - np.arange(self._drained, stored)
        if lag.max() > 1 - _MAX_JITTER:
            raise InstrumentError("buffer_overflow", f"{self.link.name} lost samples. Lower the sample rate.")
        if np.abs(lag).max() > _MAX_JITTER:
            raise InstrumentError(
                "sample_timing", f"{self.link.name} missed its timer. Lower the sample rate."
            )
        self._drained = stored
        return np.array(readings_v)

    def stop(self) -> None:
        self.link.send("ABOR")

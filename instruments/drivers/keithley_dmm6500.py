"""Keithley DMM6500 multimeter, as a voltmeter.

It has no sample timer for DC readings, and its digitizer is too noisy, so a trigger timer paces a loop.
"""

import numpy as np

from instruments.drivers.aperture import nplc_for
from instruments.drivers.keithley import BUFFER, DEAD_CLIENT, PLAIN_VOLTS, TERMINALS, timer, unset_terminals
from instruments.errors import InstrumentError
from instruments.roles import OVERLOAD, PulsePlan, Readings, Voltmeter

_MAX_JITTER = 0.25
"""As a share of the interval."""
_FULL_SCALE_V = 12.0
_REHEARSAL_HZ = 20


class KeithleyDMM6500(Voltmeter):
    models = ("DMM6500",)
    has_languages = True
    installation_keys = ("terminals",)
    if_silent = DEAD_CLIENT
    _interval_s = 0.0
    _drained = 0

    def set_up(self, rate_hz: float, count: int, mains_hz: int) -> float:
        link = self.link
        link.send_unchecked("ABOR")
        terminals = self.installation.terminals
        if terminals and not link.query("ROUT:TERM?").upper().startswith(TERMINALS[terminals]):
            other = "rear" if terminals == "front" else "front"
            raise self.problem(f"is on its {other} terminals. Press the TERMINALS switch on its panel")
        link.send('SENS:FUNC "VOLT"', "VOLT:RANG 10", f"VOLT:NPLC {nplc_for(rate_hz, mains_hz)}")
        link.send("VOLT:AZER 0", "AZER:ONCE", "VOLT:LINE:SYNC OFF", *PLAIN_VOLTS)
        # At 10 GΩ an open contact can float at a believable voltage.
        link.set_and_confirm("VOLT:INP", "MOHM10")
        # The buffer holds the whole run, so it never wraps.
        link.send(f"TRAC:POIN {max(count, 10)},{BUFFER}")
        if (room := link.number(f"TRAC:POIN? {BUFFER}")) < count:
            raise self.problem(f"holds {room:g} readings, not {count}. Delete its other buffers")
        link.send(*timer(1, 1 / rate_hz, count, at_once=True), 'TRIG:LOAD "EMPTY"')
        blocks = ("BUFF:CLE 1", "NOT 2,1", "WAIT 3,TIM1", "MEAS 4", f"BRAN:COUN 5,{count},3")
        link.send(*(f"TRIG:BLOC:{block}" for block in blocks))
        self._interval_s = link.number("TRIG:TIM1:DEL?")
        return self._interval_s

    def start(self) -> None:
        self._drained = 0
        self.link.send("TRIG:TIM1:STAT OFF", "TRIG:TIM1:CLE", "TRIG:TIM1:STAT ON", "INIT")

    def drain(self) -> Readings:
        stored = int(self.link.number(f"TRAC:ACT? {BUFFER}"))
        if stored <= self._drained:
            return np.empty(0)
        reply = self.link.query(f"TRAC:DATA? {self._drained + 1},{stored},{BUFFER},READ,REL")
        readings_v, times_s = self.link.parse(reply, 2 * (stored - self._drained)).reshape(-1, 2).T
        lag = times_s / self._interval_s - np.arange(self._drained, stored)
        if lag.max() > 1 - _MAX_JITTER:
            raise InstrumentError("buffer_overflow", f"{self.link.name} lost samples. Lower the sample rate.")
        if np.abs(lag).max() > _MAX_JITTER:
            raise InstrumentError(
                "sample_timing", f"{self.link.name} missed its timer. Lower the sample rate."
            )
        self._drained = stored
        return np.where(np.abs(readings_v) < _FULL_SCALE_V, readings_v, OVERLOAD)

    def stop(self) -> None:
        self.link.send("ABOR")

    def rehearse(self, plan: PulsePlan, *, has_a_cell: bool) -> list[str]:
        self.set_up(_REHEARSAL_HZ, _REHEARSAL_HZ, 50)
        self.start()
        self.installation.clock.sleep(1.5)
        if not self.drain().size:
            raise self.problem("gives no samples: its trigger timer does not start. Update its firmware")
        if self.link.number(f"TRAC:ACT? {BUFFER}") < self._drained:
            raise self.problem(
                "erases its buffer as it is read, so samples can't be counted. Use another meter"
            )
        self.stop()
        return [] if self.installation.terminals else [unset_terminals(self.link)]

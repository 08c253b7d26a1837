"""Keysight 34465A or 34470A multimeter, as a voltmeter. The 34461A has no sample timer."""

import re

from instruments.drivers.aperture import nplc_for
from instruments.errors import InstrumentError
from instruments.roles import Readings, Voltmeter

_BLOCK = re.compile(r"#([1-9])(\d+)")
_TIMING_VIOLATED, _MEMORY_OVERFLOW = 1 << 2, 1 << 14


class Keysight34465A(Voltmeter):
    models = ("34465A", "34470A")

    def set_up(self, rate_hz: float, count: int, mains_hz: int) -> float:
        link = self.link
        link.send_unchecked("ABOR", "*CLS")
        # CONF resets the integration and trigger settings, so it goes first.
        link.send("CONF:VOLT:DC 10", f"VOLT:DC:NPLC {nplc_for(rate_hz, mains_hz)}", "VOLT:DC:ZERO:AUTO ONCE")
        # Whether it undoes all that an earlier user set is unconfirmed.
        link.send("VOLT:DC:NULL:STAT OFF", "CALC:SCAL:STAT OFF", "CALC:SMO:STAT OFF", "TRIG:COUN 1")
        # At 10 GΩ an open contact can float at a believable voltage. 10 MΩ draws only 0.4 µA.
        link.set_and_confirm("VOLT:IMP:AUTO", 0)
        link.send("FORM:DATA ASC", "TRIG:SOUR BUS", "TRIG:DEL 0", "SAMP:SOUR TIM")
        link.send(f"SAMP:TIM {1 / rate_hz:.6f}", f"SAMP:COUN {count}")
        # Slower settings lengthen the interval without a word.
        interval_s = link.number("SAMP:TIM?")
        if abs(interval_s * rate_hz - 1) > 0.01:
            raise InstrumentError(
                "sample_timing",
                f"{link.name} samples every {interval_s:g} s, not at {rate_hz:g} Hz. Check mains_hz.",
            )
        return interval_s

    def start(self) -> None:
        self.link.send("INIT", "*TRG")

    def drain(self) -> Readings:
        # This read erases what it returns, so it is never retried.
        reply = self.link.query("R?")
        header = _BLOCK.match(reply)
        if header is None:
            raise self.link.garbled(reply)
        start = 2 + int(header[1])
        if not reply[2:start].isdecimal() or len(reply) - start != int(reply[2:start]):
            raise self.link.garbled(reply)
        readings_v = self.link.parse(reply[start:])
        # An overflow overwrites the oldest readings and queues no error.
        events = int(self.link.number("STAT:QUES:EVEN?"))
        if events & _MEMORY_OVERFLOW:
            raise InstrumentError("buffer_overflow", f"{self.link.name} lost samples. Check the PC's load.")
        if events & _TIMING_VIOLATED:
            raise InstrumentError(
                "sample_timing", f"{self.link.name} missed its timer. Lower the sample rate."
            )
        return readings_v

    def stop(self) -> None:
        self.link.send("ABOR")

"""Lanes that only read their cells: with a voltmeter and an optional switch, or with an ACIR meter."""

from collections.abc import Sequence

import numpy as np

from instruments.errors import InstrumentError
from instruments.lanes.lane import GLANCE_S, Lane, Site
from instruments.roles import AcirMeter, Instrument, Readings, Switch, Voltmeter

_GLANCE_HZ, _GLANCE_SAMPLES = 200.0, 20
RELAY_SETTLE_S = 0.03
OVERDUE_S = 5.0
_SPARE_SAMPLES_S = 120.0


class VoltmeterLane(Lane):
    def __init__(self, site: Site, voltmeter: Voltmeter, switch: Switch | None) -> None:
        super().__init__(site)
        self.voltmeter, self.switch = voltmeter, switch
        self._sensed: int | None = None
        self._set_up_to_glance = False

    @property
    def instruments(self) -> Sequence[Instrument]:
        return [each for each in (self.voltmeter, self.switch) if each]

    def open(self) -> None:
        self._is_open, self._sensed, self._set_up_to_glance = False, None, False
        self._open_the_others()
        self.connect(self.voltmeter)
        self._is_open = True

    def glance(self, channel: int | None) -> Readings:
        with self._unready_after_fault():
            self._sense(channel)
            if not self._set_up_to_glance:
                self.voltmeter.set_up(_GLANCE_HZ, _GLANCE_SAMPLES, self.mains_hz)
                self._set_up_to_glance = True
            self.voltmeter.start()
            self.clock.sleep((_GLANCE_SAMPLES + 1) / _GLANCE_HZ)
            readings_v = self.voltmeter.drain()
            for _ in range(round(OVERDUE_S / RELAY_SETTLE_S)):
                if readings_v.size >= _GLANCE_SAMPLES:
                    self.voltmeter.stop()
                    return readings_v
                self.clock.sleep(RELAY_SETTLE_S)
                readings_v = np.concatenate([readings_v, self.voltmeter.drain()])
            raise self._no_samples()

    def begin_listening(self, channel: int | None, rate_hz: float, longest_s: float) -> float:
        """Starts the voltmeter as for a test of that length. Gives the interval."""
        with self._unready_after_fault():
            self._sense(channel)
            self._set_up_to_glance = False
            count = round((longest_s + _SPARE_SAMPLES_S) * rate_hz)
            interval_s = self.voltmeter.set_up(rate_hz, count, self.mains_hz)
            self.voltmeter.start()
            return interval_s

    def end_listening(self) -> Readings:
        with self._unready_after_fault():
            readings_v = self.voltmeter.drain()
            self.voltmeter.stop()
            return readings_v

    def temperature_c(self, channel: int) -> float | None:
        if self.switch is None:
            return None
        with self._unready_after_fault():
            temperature_c = self.switch.temperature_c(self._position(channel))
        if temperature_c is not None:
            self._sensed = None  # That a reading leaves the sense card alone is unconfirmed.
        return temperature_c

    def _no_samples(self) -> InstrumentError:
        return InstrumentError("sample_timing", f"{self.voltmeter.link.name} gives no samples. Restart it.")

    def _open_the_others(self) -> None:
        if self.switch:
            self.connect(self.switch)
            self.switch.open_all()

    def _sense(self, channel: int | None) -> None:
        if self.switch and (self._sensed != channel or channel is None):
            self._sensed = None
            if channel is None:
                self.switch.open_all()
            else:
                self.switch.select_sense(self._position(channel))
            self.clock.sleep(RELAY_SETTLE_S)
            self._sensed = channel

    def _position(self, channel: int) -> int:
        return self.channels.index(channel) + 1


class AcirLane(Lane):
    """One channel."""

    def __init__(self, site: Site, meter: AcirMeter) -> None:
        super().__init__(site)
        self.meter = meter

    @property
    def instruments(self) -> Sequence[Instrument]:
        return [self.meter]

    def open(self) -> None:
        self._is_open = False
        self.connect(self.meter)
        self.meter.set_up(self.mains_hz)
        self._is_open = True

    def glance(self, channel: int | None) -> Readings:
        began_s = self.clock.now_s()
        with self._unready_after_fault():
            voltage_v, self.acir_ohm = self.meter.read()
        # However quick the meter, steady contact takes as long to show.
        self.clock.sleep(max(0.0, began_s + GLANCE_S - self.clock.now_s()))
        return np.array([voltage_v])

"""The analogue side of a voltmeter: aperture, noise, hum, quantisation and a clock of its own."""

import numpy as np

from instruments.roles import Readings
from instruments.sim.faults import Fault
from instruments.sim.population import seeded
from instruments.sim.scpi import Device

_STEP_AT_ONE_PLC_V = 3e-6
_EXCESS_NOISE_V = 2e-3
_FLOATING_INPUT_V = 3.52
_FULL_SCALE_V = 12.0


class Sampler:
    """One run of evenly spaced samples, made as the clock reaches them."""

    def __init__(
        self,
        voltmeter: Device,
        interval_s: float,
        count: int,
        nplc: float,
        *,
        floats: bool,
        overload_v: float = 9.9e37,
    ) -> None:
        self._voltmeter, self._count, self._nplc = voltmeter, count, nplc
        self._rig = rig = voltmeter.rig
        self._interval_s = interval_s * (1 + rig.quirks.clock_error)
        self._open_v = _FLOATING_INPUT_V if floats else rig.quirks.open_input_v
        self._overload_v = overload_v
        # Each look at a cell has noise of its own. The long run that records its pulse has the same always.
        holder = voltmeter.holder
        look = next(holder.looks) if holder and count * interval_s < 1 else 0
        self._random = seeded(holder and holder.key, "voltmeter", count, *([look] if look else ()))
        self._start_s = rig.now_s + self._random.uniform(0, 0.001)
        self._hum_phase = self._random.uniform(0, 2 * np.pi)
        self._noisy_from_start = self._random.random() < 0.5
        self.taken = 0

    def samples_until(self, time_s: float) -> Readings:
        quirks = self._rig.quirks
        aperture_s = self._nplc / quirks.mains_hz
        due = min(self._count, int((time_s - self._start_s - aperture_s) / self._interval_s + 1))
        if due <= self.taken:
            return np.empty(0)
        since_s = np.arange(self.taken, due) * self._interval_s
        self.taken = due
        voltage_v = self._rig.sensed_v(self._start_s + since_s, aperture_s, self._voltmeter.position)
        voltage_v = np.nan_to_num(voltage_v, nan=self._open_v)
        hum_v = (
            quirks.hum_v
            * np.sinc(self._nplc)
            * np.sin(2 * np.pi * quirks.mains_hz * since_s + self._hum_phase)
        )
        noise_v = np.full(since_s.shape, quirks.noise_v / np.sqrt(self._nplc))
        holder = self._voltmeter.holder
        if holder and holder.fault is Fault.EXCESS_NOISE:
            noise_v[self._noisy_from_start | (self._start_s + since_s >= holder.fault_at_s)] = _EXCESS_NOISE_V
        if holder:
            voltage_v *= 1 + holder.size_of(Fault.VOLTMETER_GAIN)
        step_v = _STEP_AT_ONE_PLC_V / np.sqrt(self._nplc)
        voltage_v += hum_v + noise_v * self._random.standard_normal(since_s.size)
        readings_v: Readings = np.round(voltage_v / step_v) * step_v
        readings_v[np.abs(readings_v) > _FULL_SCALE_V] = self._overload_v
        if holder and holder.take_fault(self._start_s + since_s[-1], Fault.OVERLOAD_READING):
            readings_v[np.searchsorted(self._start_s + since_s, holder.fault_at_s)] = self._overload_v
        return readings_v

    def loses_samples(self, time_s: float) -> bool:
        holder = self._voltmeter.holder
        return bool(holder and holder.take_fault(time_s, Fault.BUFFER_OVERFLOW))


def altered(readings_v: Readings, *, offset: bool, scaled: bool, filtered: bool) -> Readings:
    """What an earlier user's relative offset, math and filter make of the readings."""
    if filtered and readings_v.size:
        readings_v = np.convolve(np.pad(readings_v, (9, 0), mode="edge"), np.full(10, 0.1), "valid")
    return (readings_v - 0.15 * offset) * (0.96 if scaled else 1.0)

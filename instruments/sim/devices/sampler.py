"""The analogue side of a voltmeter: aperture, noise, hum, quantisation and a clock of its own."""

import numpy as np

from instruments.roles import Readings
from instruments.sim.faults import Fault
from instruments.sim.population import seeded
from instruments.sim.rig import Rig

MAINS_HZ = 50.0
_NOISE_AT_ONE_PLC_V = 12e-6
_STEP_AT_ONE_PLC_V = 3e-6
_HUM_V = 80e-6
_EXCESS_NOISE_V = 2e-3
_CLOCK_ERROR = 30e-6
_OPEN_INPUT_V, _FLOATING_INPUT_V = 0.02, 3.52
_OVERLOAD_V = 9.9e37


class Sampler:
    """One run of evenly spaced samples, made as the clock reaches them."""

    def __init__(self, rig: Rig, interval_s: float, count: int, nplc: float, *, floats: bool) -> None:
        self._rig, self._count, self._nplc = rig, count, nplc
        self._interval_s = interval_s * (1 + _CLOCK_ERROR)
        self._open_v = _FLOATING_INPUT_V if floats else _OPEN_INPUT_V
        self._random = seeded(rig.sensed and rig.sensed.key, "voltmeter", count)
        self._start_s = rig.now_s + self._random.uniform(0, 0.001)
        self._hum_phase = self._random.uniform(0, 2 * np.pi)
        self._noisy_from_start = self._random.random() < 0.5
        self.taken = 0

    def samples_until(self, time_s: float) -> Readings:
        aperture_s = self._nplc / MAINS_HZ
        due = min(self._count, int((time_s - self._start_s - aperture_s) / self._interval_s + 1))
        if due <= self.taken:
            return np.empty(0)
        since_s = np.arange(self.taken, due) * self._interval_s
        self.taken = due
        voltage_v = np.nan_to_num(self._rig.sensed_v(self._start_s + since_s, aperture_s), nan=self._open_v)
        hum_v = _HUM_V * np.sinc(self._nplc) * np.sin(2 * np.pi * MAINS_HZ * since_s + self._hum_phase)
        noise_v = np.full(since_s.shape, _NOISE_AT_ONE_PLC_V / np.sqrt(self._nplc))
        holder = self._rig.sensed
        if holder and holder.fault is Fault.EXCESS_NOISE:
            noise_v[self._noisy_from_start | (self._start_s + since_s >= holder.fault_at_s)] = _EXCESS_NOISE_V
        step_v = _STEP_AT_ONE_PLC_V / np.sqrt(self._nplc)
        voltage_v += hum_v + noise_v * self._random.standard_normal(since_s.size)
        readings_v: Readings = np.round(voltage_v / step_v) * step_v
        if holder and holder.take_fault(self._start_s + since_s[-1], Fault.OVERLOAD_READING):
            readings_v[np.searchsorted(self._start_s + since_s, holder.fault_at_s)] = _OVERLOAD_V
        return readings_v

    def loses_samples(self, time_s: float) -> bool:
        return bool(self._rig.sensed and self._rig.sensed.take_fault(time_s, Fault.BUFFER_OVERFLOW))

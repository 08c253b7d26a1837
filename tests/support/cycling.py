"""Cycler logs of a cell that is an OCV curve and a resistor, so that its capacity is known exactly."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analytics.pulses.steps import Signals

NMC = ((0, 2.3), (0.02, 2.9), (0.1, 3.35), (0.5, 3.7), (1, 4.2), (1.1, 4.3))
LFP = ((0, 1.9), (0.03, 2.9), (0.1, 3.2), (0.97, 3.35), (1, 3.65), (1.01, 3.75))
"""Points of (state of charge, OCV)."""


@dataclass
class Cycler:
    """Each step logs at a fixed interval, and at its very end."""

    size_ah: float = 5.0
    ohm: float = 0.03
    soc: float = 0.3
    curve: tuple = NMC
    interval_s: float = 10.0
    now_s: float = 0.0
    rows: list = field(default_factory=list)

    def soc_at(self, voltage_v, current_a):
        socs, ocvs_v = zip(*self.curve, strict=True)
        return float(np.interp(voltage_v - current_a * self.ohm, ocvs_v, socs))

    def capacity_ah(self, current_a=5.0, cutoff_v=2.5, top_v=4.2, taper_a=0.25):
        return self.size_ah * (self.soc_at(top_v, taper_a) - self.soc_at(cutoff_v, -current_a))

    def _times_s(self, duration_s, interval_s=None):
        interval_s = interval_s or self.interval_s
        return np.append(np.arange(interval_s, duration_s - 1e-6, interval_s), duration_s)

    def _log(self, time_s, current_a, soc):
        voltage_v = np.interp(soc, *zip(*self.curve, strict=True)) + current_a * self.ohm
        self.rows.append(np.column_stack(np.broadcast_arrays(self.now_s + time_s, current_a, voltage_v)))
        self.now_s, self.soc = self.now_s + time_s[-1], soc[-1]
        return self

    def hold(self, current_a, duration_s, interval_s=None):
        time_s = self._times_s(duration_s, interval_s)
        return self._log(time_s, current_a, self.soc + current_a * time_s / 3600 / self.size_ah)

    def rest(self, duration_s=600, interval_s=None):
        return self.hold(0.0, duration_s, interval_s)

    def run_to(self, voltage_v, current_a):
        moved_ah = (self.soc_at(voltage_v, current_a) - self.soc) * self.size_ah
        return self.hold(current_a, 3600 * moved_ah / current_a)

    def taper(self, voltage_v, from_a, to_a):
        """The current decays exponentially, as the OCV is straight over this stretch."""
        first, last = self.soc, self.soc_at(voltage_v, to_a)
        tau_s = 3600 * self.size_ah * (last - first) / (from_a - to_a)
        time_s = self._times_s(tau_s * np.log(from_a / to_a))
        current_a = from_a * np.exp(-time_s / tau_s)
        return self._log(time_s, current_a, np.array([self.soc_at(voltage_v, each) for each in current_a]))

    def charge(self, top_v=4.2, current_a=2.5, taper_a=0.25):
        return self.run_to(top_v, current_a).taper(top_v, current_a, taper_a)

    def discharge(self, cutoff_v=2.5, current_a=5.0):
        return self.run_to(cutoff_v, -current_a)

    def cycle(self, cutoff_v=2.5, current_a=5.0):
        return self.rest().charge().rest().discharge(cutoff_v, current_a).rest()

    @property
    def table(self):
        return pd.DataFrame(np.vstack(self.rows), columns=["time_s", "current_a", "voltage_v"]).round(6)

    def write(self, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        self.table.to_csv(path, index=False)
        return path


def signals_of(table):
    return Signals(*(table[name].to_numpy(copy=True) for name in ("time_s", "current_a", "voltage_v")))

"""One recorded pulse, whether it came from the bench or from a cycler's log."""

import math
from dataclasses import dataclass

from analytics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Trace:
    """The voltage before, during and after a pulse. Time zero is the last sample under load.

    Where a fault hid the pulse, time starts at the first sample and the pulse's figures are NaN.
    """

    time_s: Floats
    voltage_v: Floats
    current_a: float = math.nan
    """Measured, not set. Discharge is negative."""
    pulse_s: float = math.nan
    ocv_v: float = math.nan
    """The voltage at rest just before the pulse."""

    @property
    def loaded_v(self) -> float:
        """The last voltage under load."""
        before_rest_v = self.voltage_v[self.time_s <= 0]
        return float(before_rest_v[-1]) if before_rest_v.size else math.nan

    @property
    def starts_under_load(self) -> bool:
        """With nothing logged before the pulse."""
        return math.isnan(self.ocv_v) and bool(self.time_s.size) and -self.time_s[0] < self.pulse_s

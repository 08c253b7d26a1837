"""The quantities that a cell is graded and compared on."""

from dataclasses import dataclass
from typing import Literal

MAX_STATES = 5

MetricName = Literal[
    "tau1_s",
    "tau2_s",
    "tau3_s",
    "r_pulse_ohm",
    "dcir_ohm",
    "r0_ohm",
    "ocv_v",
    "acir_ohm",
    "capacity_ah",
    "mass_kg",
]


@dataclass(frozen=True)
class Metric:
    """How one quantity is shown to people. Stored values are always SI."""

    label: str
    unit: str
    scale: float = 1.0

    def number(self, si_value: float) -> str:
        return f"{si_value * self.scale:#.4g}".rstrip(".")

    def show(self, si_value: float) -> str:
        return f"{self.number(si_value)} {self.unit}"


PULSE_METRICS: dict[str, Metric] = {
    "tau1_s": Metric("τ₁", "s"),
    "tau2_s": Metric("τ₂", "s"),
    "tau3_s": Metric("τ₃", "s"),
    "r_pulse_ohm": Metric("R_pulse", "mΩ", 1e3),
    "dcir_ohm": Metric("DCIR", "mΩ", 1e3),
    "r0_ohm": Metric("R₀", "mΩ", 1e3),
    "ocv_v": Metric("OCV", "V"),
}
METER_METRICS: dict[str, Metric] = {
    "acir_ohm": Metric("ACIR", "mΩ", 1e3),
    "capacity_ah": Metric("Capacity", "Ah"),
    "mass_kg": Metric("Mass", "g", 1e3),
}
"""No pulse gives these: they are read from other instruments. ACIR is the resistance at 1 kHz."""
METRICS = PULSE_METRICS | METER_METRICS

BRANCH_METRICS: dict[str, Metric] = {
    "r1_ohm": Metric("R₁", "mΩ", 1e3),
    "r2_ohm": Metric("R₂", "mΩ", 1e3),
    "r3_ohm": Metric("R₃", "mΩ", 1e3),
}
THERMAL_METRICS = {name: metric for name, metric in PULSE_METRICS.items() if name != "ocv_v"}
"""Those that a law of temperature can carry to 25 °C."""
COMPARED_METRICS = THERMAL_METRICS | BRANCH_METRICS | METER_METRICS | METRICS
"""Batches are compared on the modes' resistances too, which tell causes apart. No limit is set on those."""

MODE_COLUMNS = ("tau{}_s", "tau{}_se_s", "amplitude{}_v", "r{}_ohm", "c{}_f")
FIT_COLUMNS = (
    *(pattern.format(mode) for pattern in MODE_COLUMNS for mode in range(1, MAX_STATES + 1)),
    *("r_pulse_ohm", "dcir_ohm", "r0_ohm", "ocv_v", "v_inf_v", "current_a", "pulse_s", "nrmse"),
)
"""Every number that the fit of one pulse can give."""
VALUE_COLUMNS = (*FIT_COLUMNS, *METER_METRICS)
"""Every number that a result can hold."""

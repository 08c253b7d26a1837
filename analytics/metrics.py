"""The quantities that a cell is graded and compared on. Each built-in one is declared here, and only here."""

from dataclasses import dataclass
from enum import Flag, auto
from typing import TYPE_CHECKING, Literal

MAX_STATES = 5
LEAST_SHIFT = 0.025
"""Among many cells any shift of a batch is significant. A smaller share than this harms nothing."""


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


class Evidence(Flag):
    RESTED_VOLTAGE = auto()
    """The cell was at rest before the pulse, and its voltage was read."""
    CURRENT = auto()
    """A steady, measured current."""
    LOADED_VOLTAGE = auto()
    EDGE = auto()
    """The first sample after switch-off, as soon after it as the settings say."""
    CURVE = auto()
    """The rest, and its fit as a whole."""
    METER = auto()
    """Another instrument's reading."""
    TEMPERATURE = auto()
    """One from which the recipe's correction, if it has one, can reach 25 °C."""


@dataclass(frozen=True)
class Sensitivity:
    """How temperature and charge move a metric's logarithm: the usual slope, and how cell types vary."""

    per_k: float = 0.0
    per_k_sd: float = 0.02
    per_k2_sd: float = 2e-3
    per_10_mv_sd: float = 0.012
    falls_with_warmth: bool = False
    follows_ocv_slope: bool = False
    """True for the slow modes. The slope of the OCV curve has steps in some cells."""
    least_sd: float = 0.005
    """Between batches. No model of temperature and charge is better than this."""


@dataclass(frozen=True, kw_only=True)
class BuiltIn(Metric):
    """A metric that has a column in the store, with all that PulseQC knows of it."""

    needs: Evidence
    """What it rests on. A flag that spoils any of that puts it in doubt."""
    typical: float
    """A cell's value, to a power of ten or so. It suggests the unit of a column that states none."""
    usual: tuple[float, float] | None = None
    """Where a table's median lies. Beyond that, another unit is likelier than such cells."""
    letters: str = ""
    """Each of these heads its column beside its unit, as in `U (V)`. So does the unit alone."""
    sensitivity: Sensitivity = Sensitivity()
    least_shift: float = LEAST_SHIFT


FITTED = Evidence.RESTED_VOLTAGE | Evidence.CURRENT | Evidence.CURVE | Evidence.TEMPERATURE
"""What a fit rests on. An earlier load would still be relaxing under the pulse's own curve."""
_UNDER_LOAD = Evidence.CURRENT | Evidence.LOADED_VOLTAGE | Evidence.TEMPERATURE
_FAST_BRANCH = Sensitivity(-0.028, 0.014, 5e-4, 0.012, falls_with_warmth=True)
_SLOW_BRANCH = Sensitivity(-0.01, 0.025, 2e-3, 0.04, follows_ocv_slope=True)
_SLOW_TAU = Sensitivity(0.0, 0.02, 2e-3, 0.012, follows_ocv_slope=True)

METRICS: dict[str, BuiltIn] = {
    "tau1_s": BuiltIn(
        "τ₁", "s", needs=FITTED, typical=0.1, sensitivity=Sensitivity(-0.028, 0.014, 5e-4, 0.012)
    ),
    "tau2_s": BuiltIn("τ₂", "s", needs=FITTED, typical=2.0, sensitivity=_SLOW_TAU),
    "tau3_s": BuiltIn("τ₃", "s", needs=FITTED, typical=15.0, sensitivity=_SLOW_TAU),
    "r_pulse_ohm": BuiltIn(
        "R_pulse", "mΩ", 1e3, needs=FITTED, typical=0.01, usual=(0.0, 2.0), sensitivity=_FAST_BRANCH
    ),
    "dcir_ohm": BuiltIn(
        "DCIR",
        "mΩ",
        1e3,
        needs=_UNDER_LOAD | Evidence.RESTED_VOLTAGE,
        typical=0.01,
        usual=(6e-5, 2.0),
        sensitivity=Sensitivity(-0.018, 0.01, 3e-4, 0.007, falls_with_warmth=True),
    ),
    "r0_ohm": BuiltIn(
        "R₀",
        "mΩ",
        1e3,
        needs=_UNDER_LOAD | Evidence.EDGE,
        typical=0.01,
        usual=(0.0, 2.0),
        sensitivity=Sensitivity(-0.01, 0.01, 3e-4, 0.002, falls_with_warmth=True),
    ),
    "ocv_v": BuiltIn(
        "OCV", "V", needs=Evidence.RESTED_VOLTAGE, typical=3.6, usual=(0.01, 400.0), letters="uve"
    ),
    "acir_ohm": BuiltIn(
        "ACIR",
        "mΩ",
        1e3,
        needs=Evidence.METER | Evidence.TEMPERATURE,
        typical=0.01,
        usual=(6e-5, 2.0),
        letters="rz",
        sensitivity=Sensitivity(-0.005, 0.006, 2e-4, 0.001),
    ),
    "capacity_ah": BuiltIn(
        "Capacity",
        "Ah",
        needs=Evidence.METER,
        typical=10.0,
        usual=(0.008, 1000.0),
        letters="cq",
        sensitivity=Sensitivity(0.002, 0.002, 5e-5, 1e-4),
    ),
    "mass_kg": BuiltIn(
        "Mass",
        "g",
        1e3,
        needs=Evidence.METER,
        typical=0.2,
        usual=(5e-4, 12.0),
        letters="mw",
        sensitivity=Sensitivity(0.0, 1e-6, 1e-7, 1e-6, least_sd=0.001),
        least_shift=0.01,  # Cells of one make weigh the same to a few parts in a thousand.
    ),
}
"""By column, whose name ends in the SI unit. ACIR is the resistance at 1 kHz."""
BRANCH_METRICS: dict[str, BuiltIn] = {
    "r1_ohm": BuiltIn("R₁", "mΩ", 1e3, needs=FITTED, typical=0.01, sensitivity=_FAST_BRANCH),
    "r2_ohm": BuiltIn("R₂", "mΩ", 1e3, needs=FITTED, typical=0.01, sensitivity=_SLOW_BRANCH),
    "r3_ohm": BuiltIn("R₃", "mΩ", 1e3, needs=FITTED, typical=0.01, sensitivity=_SLOW_BRANCH),
}

METER_METRICS = {name: metric for name, metric in METRICS.items() if Evidence.METER in metric.needs}
"""No pulse gives these: they are read from other instruments."""
PULSE_METRICS = {name: metric for name, metric in METRICS.items() if name not in METER_METRICS}
THERMAL_METRICS = {
    name: metric for name, metric in PULSE_METRICS.items() if Evidence.TEMPERATURE in metric.needs
}
"""Those that a law of temperature can carry to 25 °C."""
COMPARED_METRICS = THERMAL_METRICS | BRANCH_METRICS | METER_METRICS | METRICS
"""Batches are compared on the modes' resistances too, which tell causes apart. No limit is set on those."""

if TYPE_CHECKING:
    MetricName = str
    CorrectableMetric = str
else:  # pydantic checks the keys of a file against these.
    MetricName, CorrectableMetric = Literal[*METRICS], Literal[*THERMAL_METRICS]

MODE_COLUMNS = ("tau{}_s", "tau{}_se_s", "amplitude{}_v", "r{}_ohm", "c{}_f")
_OF_THE_MODES = [pattern.format(mode) for pattern in MODE_COLUMNS for mode in range(1, MAX_STATES + 1)]
FIT_COLUMNS = tuple(
    dict.fromkeys((*_OF_THE_MODES, *PULSE_METRICS, "v_inf_v", "current_a", "pulse_s", "nrmse"))
)
"""Every number that the fit of one pulse can give."""
VALUE_COLUMNS = (*FIT_COLUMNS, *METER_METRICS)
"""Every number that a result can hold."""

"""The recipe file's tables, and the rules between them."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator, model_validator

from analytics.metrics import MAX_STATES, THERMAL_METRICS, CorrectableMetric, MetricName
from analytics.pulse_result import FitSettings
from station.core.errors import InputError
from station.core.files.toml import Section
from station.core.recipe.conditions import Conditions
from station.core.recipe.limit import Limit

LOG_PREFIX, TABLE_PREFIX = "log-", "table-"
"""The names of the recipes that an import writes for itself start so."""
NO_PULSE = "no pulse"
"""The settings of a quick screen's results."""
FULL_DISCHARGE = "full discharge"
"""The settings of a capacity from a cycler's log start so, and go on to its current and voltages."""


class CellRatings(Section):
    """From the cell's data sheet."""

    max_discharge_a: PositiveFloat
    max_charge_a: PositiveFloat
    min_voltage_v: PositiveFloat
    max_voltage_v: PositiveFloat
    typical_ocv_v: PositiveFloat | None = None
    typical_dcir_ohm: PositiveFloat | None = None
    """These two shape the virtual cell and `doctor`'s advice, and grade nothing."""

    @property
    def expected_dcir_ohm(self) -> float:
        """Unless given, a rough guess: from 40 mΩ for a cell rated 9.8 A to 0.25 mΩ for one of 280 A."""
        size = self.max_discharge_a / 9.8
        return self.typical_dcir_ohm or 0.040 / float(size ** (1.514 if size > 1 else 1))


class Safety(Section):
    """A cell outside these windows is not pulsed, and a pulse never leaves floor and ceiling."""

    min_ocv_v: PositiveFloat
    max_ocv_v: PositiveFloat
    floor_v: PositiveFloat
    ceiling_v: PositiveFloat
    min_temperature_c: float = 10.0
    max_temperature_c: float = 40.0

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if not self.floor_v < self.min_ocv_v < self.max_ocv_v < self.ceiling_v:
            raise ValueError("the voltages must rise in the order floor_v, min_ocv_v, max_ocv_v, ceiling_v.")
        # The ceiling is the cycler's voltage limit. A cell above that would discharge into it, unchecked.
        if round(self.ceiling_v - self.max_ocv_v, 6) < 0.02:
            raise ValueError("max_ocv_v must be at least 0.02 V below ceiling_v.")
        if self.min_temperature_c >= self.max_temperature_c:
            raise ValueError("min_temperature_c must be below max_temperature_c.")
        return self


class Pulse(Section):
    """Baseline, discharge, recorded rest, then an optional charge pulse."""

    current_a: float
    duration_s: Annotated[float, Field(ge=0.5, le=120)] = 10.0
    baseline_s: Annotated[float, Field(ge=0.2, le=30)] = 0.5
    rest_s: Annotated[float, Field(ge=1, le=3600)] = 40.0
    charge_current_a: NonNegativeFloat = 0.0
    charge_duration_s: Annotated[float, Field(ge=0.5, le=120)] = 10.0

    @field_validator("current_a")
    @classmethod
    def _discharges(cls, current_a: float) -> float:
        if current_a >= 0:
            raise ValueError("discharge current is negative; write it with a minus sign.")
        return current_a


class Sampling(Section):
    rate_hz: Annotated[float, Field(ge=1, le=1000)] = 200.0
    max_noise_v: PositiveFloat = 0.0005
    """RMS noise at rest, above which the measurement is unsound."""
    max_drift_v_per_s: PositiveFloat = 25e-6
    """Before the pulse. Over a 40 s rest that is 1 mV: 2 % of a usual cell's recovery."""


class Fit(Section):
    states: Annotated[int, Field(ge=1, le=MAX_STATES)] = FitSettings.states
    blank_s: NonNegativeFloat = FitSettings.blank_s
    window_s: PositiveFloat = FitSettings.window_s

    @model_validator(mode="after")
    def _has_samples(self) -> Self:
        if self.blank_s >= self.window_s:
            raise ValueError("blank_s must be shorter than window_s.")
        return self

    @property
    def settings(self) -> FitSettings:
        return FitSettings(self.states, self.blank_s, self.window_s)


class Retest(Section):
    max_retests: Annotated[int, Field(ge=0)] = 2
    rest_s: NonNegativeFloat = 300.0
    """How long a cell rests after a pulse before it may be pulsed again."""
    counted_days: PositiveFloat = 30.0
    """Older tests don't count as tries, so that a stored cell can be checked again."""


class Logs(Section):
    """Which of a log's pulses grades the cell, among those that match the recipe's current and length."""

    direction: Literal["discharge", "charge"] = "discharge"
    """With "charge", a charge pulse of the size and length that `[pulse]` gives."""
    pick: Literal["first", "last"] = "first"
    near_ocv_v: PositiveFloat | None = None
    """Where given, the matching pulse that starts nearest to this voltage is taken instead."""
    tolerance_pct: Annotated[float, Field(gt=0, le=50)] = 10.0


class TemperatureCorrection(Section):
    """Arrhenius laws that carry metrics to 25 °C, and the range that they were measured over."""

    activation_energy_mev: Annotated[dict[CorrectableMetric, float], Field(min_length=1)]
    min_temperature_c: float
    max_temperature_c: float
    measured_with: str
    """The pulse and fit settings of the calibration. It holds for no others."""

    @model_validator(mode="after")
    def _spans_the_reference(self) -> Self:
        if not self.min_temperature_c <= 25 <= self.max_temperature_c:
            raise ValueError("the calibrated range must include 25 °C; nothing is extrapolated.")
        return self


class Recipe(Section):
    name: Annotated[str, Field(max_length=64)]
    version: PositiveInt
    description: str = ""
    serial_pattern: re.Pattern[str] | None = None
    marginal_pct: Annotated[float, Field(ge=0, lt=50)] = 5.0
    cell: CellRatings
    safety: Safety
    pulse: Pulse | None = None
    """With none, the recipe is a quick screen: it only reads the resting cell."""
    sampling: Sampling = Sampling()
    fit: Fit = Fit()
    retest: Retest = Retest()
    logs: Logs = Logs()
    temperature_correction: TemperatureCorrection | None = None
    limits: dict[MetricName, Limit] = Field(default_factory=dict)
    limit_conditions: Conditions = Conditions()
    simulation_limits: dict[MetricName, Limit] = Field(default_factory=dict)
    simulation_limit_conditions: Conditions = Conditions()

    @field_validator("name")
    @classmethod
    def _is_one_word(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w.+-]*", name):
            raise ValueError(f"write {name!r} as one word of letters, digits and . + - _, with no space.")
        return name

    @model_validator(mode="after")
    def _is_within_the_cells_ratings(self) -> Self:
        discharge_a, charge_a = (-self.pulse.current_a, self.pulse.charge_current_a) if self.pulse else (0, 0)
        demands = (
            ("pulse.current_a", discharge_a, "max_discharge_a", self.cell.max_discharge_a),
            ("pulse.charge_current_a", charge_a, "max_charge_a", self.cell.max_charge_a),
            ("safety.ceiling_v", self.safety.ceiling_v, "max_voltage_v", self.cell.max_voltage_v),
        )
        for key, asked, rating, allowed in demands:
            if asked > allowed:
                unit = " Write A and V, not mA or mV." if asked > 100 * allowed else ""
                raise ValueError(f"{key} ({asked:g}) is beyond cell.{rating} ({allowed:g}); lower it.{unit}")
        if self.safety.floor_v < self.cell.min_voltage_v:
            raise ValueError(
                f"safety.floor_v ({self.safety.floor_v:g}) is below cell.min_voltage_v "
                f"({self.cell.min_voltage_v:g}); raise it."
            )
        return self

    @model_validator(mode="after")
    def _can_be_fitted_and_graded(self) -> Self:
        if self.pulse and self.fit.window_s > self.pulse.rest_s:
            raise ValueError("fit.window_s is longer than pulse.rest_s; shorten it or rest for longer.")
        for metric in (*self.limits, *self.simulation_limits, *self.corrected_metrics):
            if self.is_screen and metric in THERMAL_METRICS:
                raise ValueError(
                    f"{metric} needs a [pulse] table. Add one, or leave {metric} out of a screen."
                )
        for metric in (*self.limits, *self.simulation_limits):
            if metric.startswith("tau") and int(metric[3]) > self.fit.states:
                raise ValueError(f"a {self.fit.states}-state fit has no {metric}; remove its limit.")
        correction = self.temperature_correction
        if correction and correction.measured_with != self.measurement_settings:
            raise ValueError(
                f"temperature_correction was measured with '{correction.measured_with}', but this recipe "
                f"uses '{self.measurement_settings}'. Calibrate again, or remove the correction."
            )
        return self

    @property
    def is_screen(self) -> bool:
        return self.pulse is None

    @property
    def required_pulse(self) -> Pulse:
        if self.pulse is None:
            raise InputError(f"Recipe {self.name} is a quick screen, and this needs one with a [pulse].")
        return self.pulse

    def limits_for(self, *, simulated: bool) -> Mapping[str, Limit]:
        """Limits drawn from the simulated cell never grade a real one."""
        limits = (self.simulation_limits or self.limits) if simulated else self.limits
        return {str(metric): limit for metric, limit in limits.items()}

    def conditions_for(self, *, simulated: bool) -> Conditions:
        """Those of `limits_for`."""
        return (
            self.simulation_limit_conditions
            if simulated and self.simulation_limits
            else self.limit_conditions
        )

    @property
    def corrected_metrics(self) -> tuple[str, ...]:
        correction = self.temperature_correction
        return tuple(correction.activation_energy_mev) if correction else ()

    def takes_serial(self, serial: str) -> bool:
        """Letter case aside, since Caps Lock flips a scanner's."""
        pattern = self.serial_pattern
        return pattern is None or bool(re.fullmatch(pattern.pattern, serial, re.IGNORECASE))

    @property
    def measurement_settings(self) -> str:
        """Everything that raw metrics depend on, as text. Stored with each result: keep its form."""
        pulse, fit, logs = self.pulse, self.fit, self.logs
        if pulse is None:
            return NO_PULSE
        current_a = -pulse.current_a if logs.direction == "charge" else pulse.current_a
        near = f" near {logs.near_ocv_v:g} V" if logs.near_ocv_v else ""
        return (
            f"{current_a:g} A for {pulse.duration_s:g} s{near}, {self.sampling.rate_hz:g} Hz, "
            f"{fit.states} states, {fit.blank_s:g} to {fit.window_s:g} s"
        )

    @property
    def settings(self) -> str:
        """Results are comparable, and may be pooled, only where this text is equal."""
        if self.temperature_correction is None:
            return self.measurement_settings
        laws = sorted(self.temperature_correction.activation_energy_mev.items())
        energies = ", ".join(f"{metric} {energy_mev:g} meV" for metric, energy_mev in laws)
        return f"{self.measurement_settings}, at 25 °C ({energies})"

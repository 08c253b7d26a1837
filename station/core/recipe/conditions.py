"""The temperatures and the charge that limits were drawn at, and so hold for."""

import math
from collections.abc import Collection
from typing import Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from analytics.arrays import Floats
from analytics.evidence import needs
from analytics.metrics import Evidence
from station.core.files.toml import Section
from station.core.verdict import Reason

Range = tuple[float, float]

OTHER_TEMPERATURE, OTHER_CHARGE = "other_temperature", "other_charge"
_MARGIN_K, _STEP_K = 1.0, 0.5
_MARGIN_V, _STEP_V = 0.02, 0.01
_LAWLESS = ("tau2_s", "tau3_s")
"""They follow no firm law of temperature, so a correction can't be expected to cover them."""


class Conditions(Section):
    """Either range may be left out."""

    min_temperature_c: float | None = None
    max_temperature_c: float | None = None
    min_ocv_v: PositiveFloat | None = None
    max_ocv_v: PositiveFloat | None = None

    @model_validator(mode="after")
    def _has_whole_ranges(self) -> Self:
        for name in ("temperature_c", "ocv_v"):
            low, high = getattr(self, f"min_{name}"), getattr(self, f"max_{name}")
            if (low is None) != (high is None):
                raise ValueError(f"give both min_{name} and max_{name}, or neither.")
            if low is not None and low >= high:
                raise ValueError(f"min_{name} must be below max_{name}.")
        return self

    @property
    def temperatures_c(self) -> Range | None:
        return _range(self.min_temperature_c, self.max_temperature_c)

    @property
    def ocvs_v(self) -> Range | None:
        return _range(self.min_ocv_v, self.max_ocv_v)

    def show(self) -> str:
        """Empty where there is no range."""
        ranges = ((self.temperatures_c, "°C"), (self.ocvs_v, "V"))
        return " and ".join(show_range(ends, unit) for ends, unit in ranges if ends)

    def temperature_doubt(self, temperature_c: float | None) -> Reason | None:
        if not (seen := _outside(temperature_c, self.temperatures_c, "°C", places=1)):
            return None
        return Reason(
            OTHER_TEMPERATURE,
            f"{seen} that the limits were set for. Bring the cell into that range and test it again.",
        )

    def charge_note(self, ocv_v: float | None) -> Reason | None:
        """No doubt: a retest would meet the same charge."""
        if not (seen := _outside(ocv_v, self.ocvs_v, "V", places=3)):
            return None
        return Reason(
            OTHER_CHARGE, f"The limits were set for another charge: {seen} of their cells. Tell QA."
        )


def needs_its_temperatures(metric: str, corrected: Collection[str]) -> bool:
    """Whether a limit holds only at the temperatures that it was drawn at, given what is carried to 25 °C."""
    is_covered = metric in corrected or (corrected and metric in _LAWLESS)
    return needs(metric, Evidence.TEMPERATURE) and not is_covered


def conditions_of(temperature_c: Floats, ocv_v: Floats) -> Conditions:
    """Of the cells that limits are drawn from. NaN is a reading that was not made."""
    low_c, high_c = _span(temperature_c, _MARGIN_K, _STEP_K)
    low_v, high_v = _span(ocv_v[ocv_v > _MARGIN_V + _STEP_V], _MARGIN_V, _STEP_V)
    return Conditions(min_temperature_c=low_c, max_temperature_c=high_c, min_ocv_v=low_v, max_ocv_v=high_v)


def show_range(ends: Range, unit: str) -> str:
    return f"{ends[0]:g} to {ends[1]:g} {unit}"


def _span(readings: Floats, margin: float, step: float) -> Range | tuple[None, None]:
    readings = np.sort(readings[np.isfinite(readings)])
    if not readings.size:
        return None, None
    # The farthest reading at each end, and one more in every 200, counts only if it lies near the rest.
    ends = min(1 + readings.size // 200, (readings.size - 1) // 2)
    near = readings[
        (readings >= readings[ends] - 2 * margin) & (readings <= readings[-1 - ends] + 2 * margin)
    ]
    # To a thousandth of a step first, or single precision would cost a whole one.
    low, high = round((near[0] - margin) / step, 3), round((near[-1] + margin) / step, 3)
    return round(math.floor(low) * step, 6), round(math.ceil(high) * step, 6)


def _range(low: float | None, high: float | None) -> Range | None:
    return None if low is None or high is None else (low, high)


def _outside(reading: float | None, ends: Range | None, unit: str, places: int) -> str | None:
    if reading is None or ends is None or not (reading < ends[0] or reading > ends[1]):
        return None
    while ends[0] <= round(reading, places) <= ends[1]:
        places += 1
    return f"{reading:.{places}f} {unit} is outside the {show_range(ends, unit)}"

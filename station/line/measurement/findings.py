"""What `doctor` finds, and its findings on noise, hum and the size of the signal."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from analytics.arrays import Floats
from station.core.recipe.model import Recipe

Status = Literal["ok", "note", "warning", "problem"]
_MAINS_HZ = (50, 60)
_LOWEST_ALIAS_HZ = 2.0
_USUAL_NOISE_V = 60e-6
_SIGNAL_TO_NOISE = 300
"""About a quarter of the drop is left to relax, and a fit is flagged where noise is 1.5 % of that."""
_CLEAR_HUM_V = 20e-6


@dataclass(frozen=True)
class Finding:
    subject: str
    status: Status
    detail: str

    @classmethod
    def against(cls, subject: str, figures: str, mend: str | None, status: Status = "problem") -> Self:
        """With a `mend` where the figure falls short."""
        return cls(subject, status, f"{figures} {mend}") if mend else cls(subject, "ok", figures)


@dataclass(frozen=True)
class Noise:
    """RMS values of a resting cell, sampled as the recipe samples."""

    total_v: float
    hum_v: Mapping[int, float]
    """By mains frequency, for those that the sample rate can show."""

    @classmethod
    def of(cls, interval_s: float, voltage_v: Floats) -> Self:
        time_s = np.arange(voltage_v.size) * interval_s
        residual_v = voltage_v - np.polyval(np.polyfit(time_s, voltage_v, 1), time_s)
        hum_v = {}
        for hz in _MAINS_HZ:
            # Near a multiple of half the sample rate, a sine can't be told from an offset or from its phase.
            half_cycles = 2 * hz * interval_s
            if abs(half_cycles - round(half_cycles)) / (2 * interval_s) >= _LOWEST_ALIAS_HZ:
                hum_v[hz] = float(np.sqrt(2) * abs(np.mean(residual_v * np.exp(2j * np.pi * hz * time_s))))
        return cls(float(residual_v.std()), hum_v)


def noise_findings(noise: Noise, recipe: Recipe, mains_hz: int) -> Iterator[Finding]:
    allowed_v = recipe.sampling.max_noise_v
    needs = f"the recipe needs under {allowed_v * 1e6:.0f} µV"
    yield Finding.against(
        "noise",
        f"{noise.total_v * 1e6:.0f} µV RMS, hum included; {needs}.",
        "Twist and shorten the sense leads." if noise.total_v > allowed_v else None,
    )
    if not noise.hum_v:
        yield Finding("hum", "note", f"It can't be told from noise at {recipe.sampling.rate_hz:g} Hz.")
        return
    hz = max(noise.hum_v, key=noise.hum_v.__getitem__)
    hum_v, mend = noise.hum_v[hz], None
    is_clear = hum_v > max(_CLEAR_HUM_V, noise.total_v / 2)
    if hum_v > allowed_v / 2:
        mend = "Twist and shield the sense leads."
    elif is_clear and hz != mains_hz:
        mend = f"Set mains_hz = {hz} in the station file."
    at = f" at {hz} Hz" if is_clear else ""
    yield Finding.against("hum", f"{hum_v * 1e6:.0f} µV RMS{at}; with the noise, {needs}.", mend, "warning")


def floor_warning(recipe: Recipe) -> Finding | None:
    """Only where the resistance is given: the guess from a rating is too rough."""
    safety, current_a = recipe.safety, recipe.required_pulse.current_a
    loaded_v = safety.min_ocv_v + current_a * (recipe.cell.typical_dcir_ohm or 0.0)
    if loaded_v > safety.floor_v:
        return None
    return Finding(
        f"floor of {recipe.name}",
        "warning",
        f"A good cell at min_ocv_v would sag to {loaded_v:.3g} V, and FAIL at the floor. "
        "Lower safety.floor_v or the current, or raise min_ocv_v.",
    )


def signal_finding(drop_v: float, recipe: Recipe, noise: Noise | None = None) -> Finding:
    """With no `noise`, the drop is one that is expected, and the noise a usual bench's."""
    needed_v = _SIGNAL_TO_NOISE * (noise.total_v if noise else _USUAL_NOISE_V)
    drops = "dropped the cell by" if noise else "should drop this kind of cell by about"
    figures = (
        f"{-recipe.required_pulse.current_a:g} A {drops} {drop_v * 1e3:.3g} mV; "
        f"a sound fit needs about {needed_v * 1e3:.2g} mV."
    )
    mend = "The signal is too small: expect RETESTs. Use more current, if need be from a larger cycler."
    if noise is None and recipe.cell.typical_dcir_ohm is None:
        mend += " This is a guess from the cell's rating; give cell.typical_dcir_ohm for a better one."
    return Finding.against("signal", figures, mend if drop_v < needed_v else None, "warning")

"""Arrhenius laws: the log of a metric against 1/T."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from analytics.arrays import Floats
from analytics.errors import UnusableDataError
from analytics.metrics import THERMAL_METRICS
from analytics.robust import SD_PER_MAD
from analytics.studies.checkups import positive, present, require_columns
from analytics.temperature import BOLTZMANN_MEV_PER_K, ZERO_CELSIUS_K

GOOD_R_SQUARED = 0.9
GOOD_SPAN_K = 10.0
_SUGGESTIVE_R_SQUARED = 0.5
SEVERAL_K = 5.0
"""A cell whose tests span this much has met several temperatures."""
_MIN_PEERS, _ODD_SIGMAS = 8, 4.0
_MIN_TEMPERATURES = 3
_DISTINCT_K = 2.0
_PLAUSIBLE_C = (-80.0, 150.0)


class LawQuality(StrEnum):
    GOOD = "good"
    WEAK = "weak"
    NONE = "none"


@dataclass(frozen=True, eq=False)
class ArrheniusLaw:
    activation_energy_mev: float
    interval_mev: tuple[float, float]
    """95 %, from Student's t."""
    r_squared: float
    cells: int
    within_cells: bool
    """Each cell was compared with itself, so that differences between cells can't pose as a law."""
    temperature_c: Floats
    values: Floats
    """What was fitted. Within cells, each cell is first brought to the common level."""
    fitted: Floats

    @property
    def range_c(self) -> tuple[float, float]:
        return float(self.temperature_c.min()), float(self.temperature_c.max())

    @property
    def temperature_k(self) -> Floats:
        return self.temperature_c + ZERO_CELSIUS_K

    @property
    def scatter_pct(self) -> float:
        """RMS distance of the tests from the law. Over a wide range it can be large although R² is high."""
        return float(100 * np.sqrt(np.mean(np.log(self.values / self.fitted) ** 2)))

    @property
    def quality(self) -> LawQuality:
        if self.interval_mev[0] <= 0 <= self.interval_mev[1]:
            return LawQuality.NONE
        return LawQuality.WEAK if self._weakness() else LawQuality.GOOD

    @property
    def finding(self) -> str:
        if self.quality is not LawQuality.NONE:
            return self._weakness() or "follows the law well enough to correct with"
        if self.r_squared >= _SUGGESTIVE_R_SQUARED:
            return "shows a trend, but in too few tests to establish an Arrhenius law"
        return "follows no Arrhenius law in these data"

    def _weakness(self) -> str | None:
        if self.activation_energy_mev < 0:
            return "rises with temperature, as no activated process does, so it is not corrected"
        if self.r_squared < GOOD_R_SQUARED:
            return f"follows the law too loosely to correct with (R² under {GOOD_R_SQUARED:g})"
        if np.ptp(self.temperature_c) < GOOD_SPAN_K:
            return f"was measured over too narrow a range to correct with (under {GOOD_SPAN_K:g} K)"
        if self.interval_mev[0] < self.activation_energy_mev / 2:
            return "has too uncertain an energy to correct with (the interval reaches below half of it)"
        return None


def fit_arrhenius(table: pd.DataFrame) -> Mapping[str, ArrheniusLaw]:
    """One law for each metric that the table has at three temperatures or more."""
    require_columns(table, ["temperature_c"])
    if not (metrics := present(table, THERMAL_METRICS)):
        raise UnusableDataError(f"There is no metric to fit. Give one of {', '.join(THERMAL_METRICS)}.")
    temperature_c = table["temperature_c"].astype(float)
    if (odd := temperature_c.notna() & ~temperature_c.between(*_PLAUSIBLE_C)).any():
        raise UnusableDataError(
            f"{temperature_c[odd].iloc[0]:g} is not a cell's temperature in °C. Correct temperature_c."
        )
    cells = pd.factorize(table["cell_id"])[0] if "cell_id" in table else 0
    laws = {}
    for metric, values in positive(table[metrics]).items():
        points = pd.DataFrame({"cell": cells, "temperature_c": temperature_c, "value": values}).dropna()
        if _has_enough_temperatures(points["temperature_c"]):
            laws[metric] = _fit_law(points)
    if not laws:
        raise UnusableDataError(
            f"A law needs tests at {_MIN_TEMPERATURES} temperatures, at least {_DISTINCT_K:g} K apart; these "
            f"lie from {temperature_c.min():.1f} to {temperature_c.max():.1f} °C. Test a few cells cold, "
            "at room temperature and warm."
        )
    return laws


def without_odd_cells(tests: pd.DataFrame) -> pd.DataFrame:
    """Drops the tests that stand far from others at the same temperature: a defect is no effect of heat.

    A cell that met several temperatures stays, since it is compared only with itself.
    """
    step_c = tests["temperature_c"].round()
    logs = np.log(positive(tests[present(tests, THERMAL_METRICS)]))
    distance = (logs - logs.groupby(step_c).transform("median")).abs()
    sigma = SD_PER_MAD * distance.groupby(step_c).transform("median")
    odd = (distance > _ODD_SIGMAS * sigma.where(sigma > 0)).any(axis="columns")
    has_peers = step_c.groupby(step_c).transform("size") >= _MIN_PEERS
    by_cell = tests.groupby("cell_id")["temperature_c"]
    return tests[~(odd & has_peers & (by_cell.transform("max") - by_cell.transform("min") < SEVERAL_K))]


def _has_enough_temperatures(temperature_c: "pd.Series[float]") -> bool:
    inner = temperature_c.between(temperature_c.min() + _DISTINCT_K, temperature_c.max() - _DISTINCT_K)
    return bool(inner.any())


def _fit_law(points: pd.DataFrame) -> ArrheniusLaw:
    by_cell = points.groupby("cell")["temperature_c"]
    span_k = by_cell.transform("max") - by_cell.transform("min")
    # A chance retest on a warmer day must not displace a pooled series over a far wider range.
    needed_k = min(GOOD_SPAN_K, np.ptp(points["temperature_c"].to_numpy()) / 2)
    repeated = points[(span_k >= needed_k) & (points["cell"] >= 0)]
    within_cells = _has_enough_temperatures(repeated["temperature_c"])
    points = repeated if within_cells else points
    levels = points["cell"].to_numpy() if within_cells else np.zeros(len(points))

    temperature_c = points["temperature_c"].to_numpy()
    axes = pd.DataFrame(
        {
            "per_mev": 1 / (BOLTZMANN_MEV_PER_K * (temperature_c + ZERO_CELSIUS_K)),
            "log": np.log(points["value"].to_numpy()),
        }
    )
    x, y = (axes - axes.groupby(levels).transform("mean")).to_numpy().T
    y = np.where(np.abs(y) < 1e-12, 0, y)  # A constant has no slope, not one made of rounding.
    energy_mev = float(x @ y / (x @ x))
    residual = y - energy_mev * x
    freedom = len(points) - len(np.unique(levels)) - 1
    half_mev = float(stdtrit(freedom, 0.975) * np.sqrt(residual @ residual / freedom / (x @ x)))
    line = axes["log"].mean() + energy_mev * (axes["per_mev"] - axes["per_mev"].mean()).to_numpy()
    return ArrheniusLaw(
        activation_energy_mev=energy_mev,
        interval_mev=(energy_mev - half_mev, energy_mev + half_mev),
        r_squared=float(1 - residual @ residual / (y @ y)) if y.any() else 0.0,
        cells=points["cell"].nunique(),
        within_cells=within_cells,
        temperature_c=temperature_c,
        values=np.exp(line + residual),
        fitted=np.exp(line),
    )

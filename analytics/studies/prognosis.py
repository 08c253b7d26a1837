"""Final SOH from a cell's first checkups."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.arrays import Floats
from analytics.errors import UnusableDataError
from analytics.studies.checkups import in_checkup_order, present
from analytics.studies.early_life import CAPACITY, RECOVERY, summarise_early_life, time_constants
from analytics.studies.ridge import LinearMap, Ridge, fit_map, folds_of

MIN_CELLS = 12
INTERVAL_PCT = 90
TAU_ONLY = "tau"
_MIN_KNOWN_SHARE = 0.8
_SLACK_DAYS = 1 / 24


@dataclass(frozen=True)
class LifetimeModel:
    name: str
    linear: LinearMap
    half_width_pct: float
    """Of the prediction interval, in points of SOH."""
    mae_pct: float
    """On cells that were left out, as is the coverage."""
    coverage_pct: float


@dataclass(frozen=True)
class LifetimeEstimate:
    final_soh_pct: float
    interval_pct: tuple[float, float]
    model: LifetimeModel


@dataclass(frozen=True)
class LifetimeCalibration:
    checkups: int
    taus: tuple[str, ...]
    cells: int
    models: tuple[LifetimeModel, ...]
    """Best first. A cell gets the best that it has the inputs for."""
    days: tuple[float, float] | None
    """The least and most time that the first checkups took, where it is known."""

    def estimate(self, history: pd.DataFrame) -> LifetimeEstimate:
        """From the rows of one cell."""
        summary = summarise_early_life(in_checkup_order(history), self.checkups, self.taus)
        if summary.empty:
            raise UnusableDataError(f"The estimate needs {self.checkups} sound checkups of the cell.")
        return self.estimate_from(summary.iloc[0].to_dict())

    def estimate_from(self, early: Mapping[str, float]) -> LifetimeEstimate:
        """From one row of `summarise_early_life`."""
        # Slopes are per checkup: retests minutes apart would read as a cell that does not age.
        if self.days and (
            early["days"] < self.days[0] / 2 - _SLACK_DAYS or early["days"] > 2 * self.days[1] + _SLACK_DAYS
        ):
            raise UnusableDataError(
                f"The cell's first {self.checkups} checkups took {early['days']:.1f} days, and those of the "
                f"calibration {self.days[0]:.1f} to {self.days[1]:.1f}. It holds only for a like schedule."
            )
        model = next(m for m in self.models if not any(math.isnan(early[name]) for name in m.linear.inputs))
        inputs = np.array([early[name] for name in model.linear.inputs])
        if outside := model.linear.out_of_range(inputs):
            raise UnusableDataError(f"The cell is outside the calibrated range of {', '.join(outside)}.")
        soh_pct, half_pct = float(model.linear.predict(inputs)[0]), model.half_width_pct
        return LifetimeEstimate(
            max(soh_pct, 0), (max(soh_pct - half_pct, 0), max(soh_pct + half_pct, 0)), model
        )


@dataclass(frozen=True, eq=False)
class LifetimeStudy:
    calibration: LifetimeCalibration
    left_out: pd.DataFrame
    """By cell: `final_soh_pct`, then `estimate_pct` and `half_width_pct` from the `model` that did best on
    the other cells, and `later`: whether the cell ended after its first checkups."""
    mean_only_mae_pct: float
    """The baseline: every cell is given the mean of the others."""
    unfinished: pd.DataFrame
    """The early life of the cells that have no final SOH."""

    @property
    def mae_pct(self) -> float:
        return next(model.mae_pct for model in self.calibration.models if model.name == TAU_ONLY)

    @property
    def error_pct(self) -> "pd.Series[float]":
        return (self.left_out["estimate_pct"] - self.left_out["final_soh_pct"]).abs()

    @property
    def best_mae_pct(self) -> float:
        return float(self.error_pct.mean())

    @property
    def coverage_pct(self) -> float:
        return float(100 * (self.error_pct <= self.left_out["half_width_pct"]).mean())


def study_lifetime(table: pd.DataFrame, checkups: int) -> LifetimeStudy:
    """Nested validation: scaling, weights, the choice of model and its interval all leave the cell out."""
    if not present(table, CAPACITY):
        raise UnusableDataError("There are no values of soh_pct or capacity_ah. The study needs one of them.")
    taus = time_constants(table)
    summary = summarise_early_life(in_checkup_order(table), checkups, taus)
    cohort = summary.dropna(subset="final_soh_pct")
    if len(cohort) < MIN_CELLS:
        raise UnusableDataError(
            f"The study needs {MIN_CELLS} cells with {checkups} checkups and a final SOH; there are "
            f"{len(cohort)}. Add cells, or use fewer checkups."
        )
    if not cohort["later"].any():
        raise UnusableDataError(
            f"No cell has an SOH after its first {checkups} checkups, so there is nothing to predict. "
            "Use fewer checkups."
        )

    final_pct = cohort[["final_soh_pct"]].to_numpy()
    candidates = _candidates(cohort, taus)
    models, trials = [], []
    for name, columns in candidates.items():
        inputs = cohort[list(columns)].to_numpy(float)
        trials.append(trial := _leave_out(inputs, final_pct))
        error_pct = np.abs(trial[0] - final_pct[:, 0])
        models.append(
            LifetimeModel(
                name=name,
                linear=fit_map(columns, inputs, final_pct),
                half_width_pct=_half_width(error_pct),
                mae_pct=float(error_pct.mean()),
                coverage_pct=float(100 * (error_pct <= trial[1]).mean()),
            )
        )
    estimate_pct, half_width_pct, others_mae_pct = np.stack(trials, axis=1)
    chosen = others_mae_pct.argmin(0), np.arange(len(cohort))
    left_out = cohort[["final_soh_pct", "later"]].assign(
        estimate_pct=estimate_pct[chosen],
        half_width_pct=half_width_pct[chosen],
        model=np.array(list(candidates))[chosen[0]],
    )
    days = cohort["days"].dropna()
    calibration = LifetimeCalibration(
        checkups=checkups,
        taus=tuple(taus),
        cells=len(cohort),
        models=tuple(sorted(models, key=lambda model: model.mae_pct)),
        days=(float(days.min()), float(days.max())) if len(days) else None,
    )
    mean_only_mae_pct = float(np.abs(final_pct - final_pct.mean()).sum() / (len(cohort) - 1))
    return LifetimeStudy(calibration, left_out, mean_only_mae_pct, summary.drop(cohort.index))


def _candidates(cohort: pd.DataFrame, taus: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Each model's inputs: the slope and last value of its quantities."""
    groups = {TAU_ONLY: list(taus)}
    for group, names in (("recovery", RECOVERY), ("capacity", CAPACITY)):
        known = [name for name in names if cohort[f"{name}_slope"].notna().mean() >= _MIN_KNOWN_SHARE]
        if known:
            groups[group] = known[:1]
    mixes = ("tau", "capacity", "tau+recovery", "tau+capacity", "tau+recovery+capacity")
    return {
        mix: tuple(
            f"{name}_{part}"
            for group in mix.split("+")
            for name in groups[group]
            for part in ("slope", "last")
        )
        for mix in mixes
        if groups.keys() >= set(mix.split("+"))
    }


def _leave_out(inputs: Floats, final_pct: Floats) -> Floats:
    """(3, cells): each cell's estimate, its interval's half-width, and the MAE among the other cells."""
    folds = folds_of(np.arange(len(inputs)))
    trial = np.empty((3, len(inputs)))
    for fold in np.unique(folds):
        held = folds == fold
        ridge = Ridge.fit(inputs[~held], final_pct[~held])
        error_pct = np.abs(ridge.left_out_error[:, 0])
        trial[0, held] = ridge.predict(inputs[held])[:, 0]
        trial[1, held] = _half_width(error_pct)
        trial[2, held] = error_pct.mean()
    return trial


def _half_width(error_pct: Floats) -> float:
    """The conformal quantile, which allows for the number of cells."""
    rank = math.ceil((len(error_pct) + 1) * INTERVAL_PCT / 100)
    return float(np.sort(error_pct)[rank - 1])

"""Ridge regression on standardised inputs, as plain numbers, with exact leave-out errors.

Not scikit-learn: a study refits for every cell, which takes it ten times as long, after a second to load.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, Integers

PENALTY = 1.0
_MAX_FOLDS = 400
_RANGE_MARGIN = 0.1


@dataclass(frozen=True)
class LinearMap:
    """outputs = inputs @ weights + intercept, with the range of each input that it was fitted on."""

    inputs: tuple[str, ...]
    weights: tuple[tuple[float, ...], ...]
    intercept: tuple[float, ...]
    lowest: tuple[float, ...]
    highest: tuple[float, ...]

    def predict(self, inputs: Floats) -> Floats:
        return np.asarray(inputs @ np.array(self.weights) + self.intercept)

    def out_of_range(self, inputs: Floats) -> list[str]:
        """The inputs of one row that are missing, or beyond the range by over a tenth of its width."""
        lowest, highest = np.array(self.lowest), np.array(self.highest)
        margin = _RANGE_MARGIN * (highest - lowest) + 1e-9 * np.abs(highest)
        inside = (inputs >= lowest - margin) & (inputs <= highest + margin)
        return [name for name, is_inside in zip(self.inputs, inside, strict=True) if not is_inside]


@dataclass(frozen=True, eq=False)
class Ridge:
    """Inputs are (rows, p) and outputs (rows, q). A missing input counts as its mean."""

    mean: Floats
    weights: Floats
    output_mean: Floats
    left_out_error: Floats
    """What each row's error would be without that row, by the leverage identity."""

    @classmethod
    def fit(cls, inputs: Floats, outputs: Floats) -> "Ridge":
        known = np.isfinite(inputs)
        mean = np.where(known, inputs, 0).sum(0) / np.maximum(known.sum(0), 1)
        centred = np.where(known, inputs - mean, 0)
        spread = centred.std(0)
        scale = np.where(spread > 1e-12 * np.abs(mean), spread, np.inf)  # A constant gets no weight.
        standard = centred / scale
        inverse = np.linalg.inv(standard.T @ standard + PENALTY * np.eye(len(mean)))
        output_mean = outputs.mean(0)
        weights = inverse @ (standard.T @ (outputs - output_mean))
        leverage = 1 / len(inputs) + ((standard @ inverse) * standard).sum(1)
        error = (standard @ weights + output_mean - outputs) / (1 - leverage)[:, None]
        return cls(mean, weights / scale[:, None], output_mean, error)

    def predict(self, inputs: Floats) -> Floats:
        return np.nan_to_num(inputs - self.mean) @ self.weights + self.output_mean


def fit_map(names: tuple[str, ...], inputs: Floats, outputs: Floats) -> LinearMap:
    ridge = Ridge.fit(inputs, outputs)
    return LinearMap(
        inputs=names,
        weights=tuple(map(tuple, ridge.weights.tolist())),
        intercept=tuple((ridge.output_mean - ridge.mean @ ridge.weights).tolist()),
        lowest=tuple(np.nanmin(inputs, 0).tolist()),
        highest=tuple(np.nanmax(inputs, 0).tolist()),
    )


def folds_of(cell_index: Integers) -> Integers:
    """One fold a cell. Past 400 cells, several share a fold, so that the time stays linear."""
    return cell_index % _MAX_FOLDS


def predict_left_out(inputs: Floats, outputs: Floats, cell_index: Integers) -> Floats:
    """Each row's outputs, from a map whose weights and scaling never met that row's cell."""
    folds = folds_of(cell_index)
    predicted = np.empty_like(outputs)
    for fold in np.unique(folds):
        held = folds == fold
        predicted[held] = Ridge.fit(inputs[~held], outputs[~held]).predict(inputs[held])
    return predicted

"""What temperature and charge do to a metric, learnt from the normal batches.

It is a Bayesian regression whose prior is what lithium-ion cells do at large. So a steady room, which shows
no effect, gives a wide answer and not a wrong one.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Booleans, Floats
from analytics.metrics import COMPARED_METRICS, Sensitivity
from analytics.quality.anomalies.conditions import Conditions, from_median
from analytics.robust import median, robust_sd

_OCV_UNIT_V, _KNOT_UNITS, _MOST_KNOTS = 0.01, 1.5, 24
_BEND_SPAN_K, _UNUSUAL_K, _LEAST_ROOM_SD_K = 10.0, 3.0, 1.5
_JAGGED, _CLEARLY_BETTER = 16.0, 2.0
_NORMAL_SD = 3.0
_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Expectation:
    """What each batch's centre would be if it were normal, going by the other batches alone."""

    typical: Floats
    by_temperature: Floats
    by_charge: Floats
    normal_sd: Floats
    """Of a normal batch of its size about that, were the effects known exactly."""
    sd: Floats
    """The same, with the doubt about the effects at its conditions."""
    against_temperature: Floats
    """How far it lies to the side that its unusual temperature can't have moved it to, or else 0."""
    leverage: Floats
    """Its share of the degrees of freedom that learning the effects took."""
    jagged: Booleans
    """Whether the metric changes so steeply with charge that the cells of one batch differ by it."""

    @classmethod
    def unknown(cls, batches: int) -> "Expectation":
        typical, by_temperature, by_charge, normal_sd, sd, against, leverage = np.full((7, batches), np.nan)
        return cls(
            typical, by_temperature, by_charge, normal_sd, sd, against, leverage, np.zeros(batches, bool)
        )

    def fill(self, batches: Booleans, part: "Expectation") -> None:
        for name, values in vars(part).items():
            getattr(self, name)[batches] = values

    @property
    def centre(self) -> Floats:
        return self.typical + self.by_temperature + self.by_charge


def expect(
    metric: str, centre: Floats, noise_sd: Floats, conditions: Conditions, baseline: Booleans
) -> Expectation:
    """`noise_sd` is each centre's own, from its few cells. Most of the `baseline` batches are normal."""
    known = COMPARED_METRICS[metric].sensitivity
    smooth = _regress(known, centre, noise_sd, conditions, baseline, 1.0)
    if not known.follows_ocv_slope or not np.any(from_median(conditions.ocv_v)):
        return smooth
    jagged = _regress(known, centre, noise_sd, conditions, baseline, _JAGGED)
    return jagged if _misfit(jagged, centre) < _misfit(smooth, centre) - _CLEARLY_BETTER else smooth


def _misfit(expected: Expectation, centre: Floats) -> float:
    """Less the log likelihood under Student's t, whose long tails leave room for bad batches."""
    return float(
        np.sum(np.log(expected.sd) + 2.5 * np.log1p(((centre - expected.centre) / expected.sd) ** 2 / 4))
    )


def _regress(
    known: Sensitivity,
    centre: Floats,
    noise_sd: Floats,
    conditions: Conditions,
    baseline: Booleans,
    roughness: float,
) -> Expectation:
    columns = _regressors(conditions, _KNOT_UNITS / roughness**0.4)
    prior, prior_sd = (
        np.zeros(columns.shape[1]),
        np.full(columns.shape[1], roughness * known.per_10_mv_sd / 2),
    )
    prior[:2] = median(centre[baseline]), known.per_k
    prior_sd[:5] = 10.0, known.per_k_sd, known.per_k2_sd, known.per_k2_sd / _BEND_SPAN_K, known.per_10_mv_sd
    scaled, offset = columns * prior_sd, centre - columns @ prior

    def centred(values: Floats) -> Floats:
        return values - median(values[baseline])

    # The start errs narrow. A normal batch that is left out at first is let in once the others predict it.
    start = min(map(centred, (centre, offset)), key=lambda values: robust_sd(values[baseline]))
    normal_sd = _normal_sd(start, noise_sd, baseline, known.least_sd)
    normal = np.abs(start) <= 2 * normal_sd
    unmeasured = _doubt_of_no_temperature(known, conditions)
    for _ in range(_ROUNDS):
        precision = normal / (normal_sd**2 + unmeasured)
        weights, doubt = _leaving_each_out(scaled, offset, precision)
        residual = offset - np.einsum("bi,bi->b", scaled, weights)
        # The doubt about the constant alone is allowed for where batches are screened.
        doubt = np.maximum(doubt - 1 / (precision.sum() - precision), 0)
        weighed = centred(residual / np.sqrt(1 + (doubt + unmeasured) / normal_sd**2))
        normal_sd = _normal_sd(weighed, noise_sd, baseline, known.least_sd)
        fitting = np.abs(weighed) <= _NORMAL_SD * normal_sd
        normal = fitting if 2 * fitting[baseline].sum() > baseline.sum() else normal
    terms = columns * (prior + prior_sd * weights)
    by_temperature, by_charge = terms[:, 1:4].sum(1), terms[:, 4:].sum(1)
    # Leaving a batch out of the constant too would count its distance from the others twice.
    typical = terms[:, 0] + residual * precision / precision.sum()
    sd = np.sqrt(normal_sd**2 + doubt + unmeasured)
    leverage = (precision > 0) * doubt / sd**2
    # However little is known of the effect, warmth raises no fast resistance and cold lowers none.
    side = np.sign(columns[:, 1]) * (np.abs(columns[:, 1]) >= _UNUSUAL_K) * known.falls_with_warmth
    against = side * np.maximum(side * (centre - typical - by_charge) - np.maximum(side * terms[:, 1], 0), 0)
    return Expectation(
        typical, by_temperature, by_charge, normal_sd, sd, against, leverage, np.full(sd.size, roughness > 1)
    )


def _doubt_of_no_temperature(known: Sensitivity, conditions: Conditions) -> Floats:
    """A batch with none, among batches that have one, may have been tested in any room like theirs."""
    missing = np.isnan(conditions.temperature_c)
    if missing.all():
        return np.zeros(missing.size)
    room_sd_k = max(robust_sd(from_median(conditions.temperature_c[~missing])), _LEAST_ROOM_SD_K)
    return np.asarray(missing * (known.per_k**2 + known.per_k_sd**2) * room_sd_k**2)


def _regressors(conditions: Conditions, knot_units: float) -> Floats:
    """A constant, a cubic in temperature, and a line in OCV that may bend at every knot."""
    warmer_k, charge = from_median(conditions.temperature_c), from_median(conditions.ocv_v) / _OCV_UNIT_V
    step = max(knot_units, float(np.ptp(charge)) / _MOST_KNOTS)
    bends = [
        np.maximum(side * charge - knot, 0)
        for side in (-1, 1)
        for knot in np.arange(0, (side * charge).max(), step)
    ]
    near_k = np.clip(warmer_k, -_BEND_SPAN_K, _BEND_SPAN_K)  # A cubic would run wild beyond.
    return np.column_stack(
        [np.ones(charge.size), warmer_k, warmer_k * near_k, warmer_k * near_k**2, charge, *bends]
    )


def _normal_sd(deviation: Floats, noise_sd: Floats, baseline: Booleans, least_sd: float) -> Floats:
    between = robust_sd(deviation[baseline]) ** 2 - median(noise_sd[baseline]) ** 2
    return np.sqrt(max(between, least_sd**2) + noise_sd**2)


def _leaving_each_out(columns: Floats, values: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """For each row, the weights that the other rows give under a unit prior, and their variance at it."""
    covariance = np.linalg.inv(np.eye(columns.shape[1]) + (columns.T * precision) @ columns)
    weights = covariance @ (columns.T @ (precision * values))
    pull = columns @ covariance
    variance = np.einsum("bi,bi->b", pull, columns)
    left = np.maximum(1 - precision * variance, 1e-9)
    own = precision * (values - columns @ weights) / left
    return weights - pull * own[:, None], variance / left

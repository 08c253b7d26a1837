"""From the evidence of every metric to each batch's judgement and cause."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analytics.arrays import Booleans, Floats, Integers
from analytics.metrics import LEAST_SHIFT
from analytics.quality.anomalies.bad_cells import Defect
from analytics.quality.anomalies.causes import cause_of
from analytics.quality.anomalies.comparison import Comparison
from analytics.quality.anomalies.conditions import Conditions, from_median
from analytics.quality.anomalies.profile import OCV, scaled_values
from analytics.quality.assessment import BadCells, BatchAssessment, Cause, Condition, Deviation, Judgement
from analytics.quality.cells import Cells
from analytics.quality.screening import LEAST_CELLS
from analytics.quality.testers import TesterChecks
from analytics.robust import robust_sd

_MOVED_SD = 3.0
_GROSS_SD, _GROSS_SHIFT = 5.0, 0.1
_REMOTE_K = 13.0
"""From the typical batch. So far out, nearly any shift would pass for one of temperature."""
_UNEXPECTED_SD = 2.5
_UNUSUAL_SD = 2.5
_UNUSUAL_K, _UNUSUAL_V = (2.0, 4.0), (0.03, 0.06)
"""Nearer to the typical batch than the first is never unusual, and beyond the second always is."""


class Judge:
    """Batches are given by their codes in `cells`."""

    def __init__(
        self,
        cells: Cells,
        testers: TesterChecks,
        conditions: Conditions,
        peers: Sequence[Booleans],
        comparisons: Mapping[str, Comparison],
        bad: Mapping[int, Defect],
    ) -> None:
        self._cells, self._testers, self._conditions = cells, testers, conditions
        self._peers, self._comparisons, self._bad = peers, comparisons, bad
        self._count = np.bincount(cells.batch.codes, minlength=len(cells.batch.labels))
        self._shifted = self._on_any_metric([each.shifted for each in comparisons.values()])
        self._anomalous = self._shifted | np.isin(np.arange(self._count.size), list(bad))

    def judged(self, outlier_rows: Booleans) -> dict[Any, BatchAssessment]:
        judgement, cause = self._judgements()
        usual = judgement == Judgement.NORMAL
        temperatures = _beside_the_usual(self._conditions.temperature_c, usual, self._peers)
        ocvs = _beside_the_usual(self._conditions.ocv_v, usual, self._peers)
        outliers = np.bincount(self._cells.batch.codes[outlier_rows], minlength=self._count.size)
        deviations = {name: _deviations(each, outliers > 0) for name, each in self._comparisons.items()}
        found = {}
        for code, label in enumerate(self._cells.batch.labels):
            batch = BatchAssessment(
                label,
                int(self._count[code]),
                judgement[code],
                cause[code],
                {
                    name: Deviation(*rows[code])
                    for name, rows in deviations.items()
                    if math.isfinite(rows[code][1])
                },
                int(outliers[code]),
                bool(self._shifted[code]),
                temperature=temperatures[code],
                ocv=ocvs[code],
            )
            found[label] = self._with_its_cause(batch, code) if self._anomalous[code] else batch
        return {label: found[label] for label in self._cells.batch.in_order(np.arange(self._count.size))}

    def _on_any_metric(self, masks: Sequence[Booleans]) -> Booleans:
        return np.asarray(np.any([np.zeros(self._count.size, bool), *masks], 0))

    def _judgements(self) -> tuple[Any, Any]:
        judgement = np.array([Judgement.UNJUDGED] * self._count.size, object)
        cause = np.full(self._count.size, None, object)
        if self._peers:
            unseen = (self._count >= LEAST_CELLS) & ~self._on_any_metric(self._peers)
            judgement[unseen], cause[unseen] = Judgement.NOT_COMPARABLE, Cause.CHARGE
        judgement[self._on_any_metric([each.judged for each in self._comparisons.values()])] = (
            Judgement.NORMAL
        )
        judgement[self._on_any_metric([_looks_gross(each) for each in self._comparisons.values()])] = (
            Judgement.UNJUDGED
        )
        for condition in (Cause.CHARGE, Cause.TEMPERATURE):
            explained, unexplained = self._under(condition)
            explained &= np.isin(judgement, (Judgement.NORMAL, Judgement.EXPLAINED))
            judgement[explained], judgement[unexplained] = Judgement.EXPLAINED, Judgement.NOT_COMPARABLE
            cause[explained | unexplained] = condition
        judgement[self._anomalous] = Judgement.ANOMALOUS
        return judgement, cause

    def _under(self, condition: Cause) -> tuple[Booleans, Booleans]:
        """Of the batches at an unusual temperature or charge: those that it explains, and those that it
        leaves in doubt, being neither as expected nor provably anomalous."""
        is_temperature = condition is Cause.TEMPERATURE
        values = self._conditions.temperature_c if is_temperature else self._conditions.ocv_v
        unusual, remote = np.zeros((2, self._count.size), bool)
        for batches in self._peers:
            offset = from_median(values[batches])
            bar = np.clip(_UNUSUAL_SD * robust_sd(offset), *(_UNUSUAL_K if is_temperature else _UNUSUAL_V))
            unusual[batches] = np.abs(offset) >= bar
            remote[batches] = is_temperature & (np.abs(offset) > max(_REMOTE_K, 2 * bar))
        explained, unexplained = [], [remote]
        for each in self._comparisons.values():
            expected, left = each.expected, np.abs(each.deviation)
            effect = expected.by_temperature if is_temperature else expected.by_charge
            visible = np.minimum(np.abs(effect), np.abs(each.centre - expected.typical))
            explained.append(visible > np.maximum(_MOVED_SD * expected.normal_sd, LEAST_SHIFT))
            unexplained.append(
                left > np.maximum(_GROSS_SD * expected.normal_sd, _UNEXPECTED_SD * expected.sd)
            )
            if is_temperature:
                unexplained.append(np.abs(expected.against_temperature) > _MOVED_SD * expected.normal_sd)
        return unusual & self._on_any_metric(explained), unusual & self._on_any_metric(unexplained)

    def _with_its_cause(self, batch: BatchAssessment, code: int) -> BatchAssessment:
        adrift = False
        if defect := self._bad.get(code):
            rows = defect.rows[self._cells.batch.codes[defect.rows] == code]
            pattern = {name: found for name in batch.pattern if (found := self._of_cells(name, code, rows))}
            bad_cells = BadCells(rows.size, defect.metric, defect.side > 0)
            batch = replace(batch, bad_cells=bad_cells, bad_cell_pattern=pattern)
            adrift = defect.metric == OCV and (not batch.shifted or 2 * rows.size >= batch.cells)
            batch = replace(batch, shifted=batch.shifted and not adrift)
        tau1 = self._comparisons.get("tau1_s")
        tau1_s = math.exp(tau1.expected.typical[code]) if tau1 else math.nan
        return replace(batch, cause=Cause.CHARGE if adrift else cause_of(batch.telling_pattern, tau1_s))

    def _of_cells(self, metric: str, code: int, rows: Integers) -> Deviation | None:
        values = scaled_values(self._cells, metric, self._testers.named(metric), rows)
        if not (values := values[np.isfinite(values)]).size:
            return None
        comparison, middle = self._comparisons[metric], float(np.median(values))
        expected = comparison.expected
        sd = math.hypot(expected.sd[code], comparison.cell_sd / math.sqrt(values.size))
        logs = middle - expected.typical[code], middle - expected.centre[code], _MOVED_SD * sd
        return Deviation(*(100 * math.expm1(each) for each in logs))


def _looks_gross(comparison: Comparison) -> Booleans:
    """Too few batches may leave it unproven, but it must not be called normal."""
    return np.abs(comparison.deviation) > np.maximum(_GROSS_SD * comparison.expected.sd, _GROSS_SHIFT)


def _deviations(comparison: Comparison, skewed: Booleans) -> list[list[float]]:
    expected, typical = comparison.expected, np.where(skewed, comparison.median, comparison.centre)
    logs = typical - expected.typical, typical - expected.centre, _MOVED_SD * expected.sd
    return list((100 * np.expm1(np.column_stack(logs))).tolist())


def _beside_the_usual(values: Floats, usual: Booleans, peers: Sequence[Booleans]) -> list[Condition | None]:
    """A batch with no peers is set beside the largest group."""
    ends = np.full((values.size, 2), np.nan)
    for place, batches in enumerate(peers):
        if (known := values[batches & usual & np.isfinite(values)]).size:
            ends[batches | (place == 0)] = known.min(), known.max()
    return [
        Condition(value, *both) if math.isfinite(value) else None
        for value, both in zip(values.tolist(), ends.tolist(), strict=True)
    ]

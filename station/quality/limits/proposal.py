"""From good batches to proposed limits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from analytics.arrays import Booleans, Floats
from analytics.errors import UnusableDataError
from analytics.metrics import METER_METRICS, METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.assessment import Judgement
from analytics.quality.cells import natural_key
from analytics.quality.process import LEAST_PAT_CELLS, PAT_SIGMAS, pat_limits, rounded_limits
from station.core.errors import InputError, NotFoundError
from station.core.recipe.conditions import Conditions, conditions_of
from station.core.recipe.limit import Limit
from station.quality.deliveries.suppliers import waiting_lots
from station.quality.limits_in_force import Limits, limits_in_force, recipe_of
from station.quality.wording.phrases import counted, listed, named
from station.store.audit import BatchState, batch_states
from station.store.statistics.selection import Scope
from station.store.store import Store

_FIRST_METRICS = ("tau1_s", "r_pulse_ohm")
_ALWAYS = ("dcir_ohm", "ocv_v", *METER_METRICS)
_UNLIKE = {Judgement.EXPLAINED: "moved by temperature or charge", Judgement.NOT_COMPARABLE: "not comparable"}


class Origin(Enum):
    """Where a limit comes from."""

    TYPED = "typed by hand"
    CALCULATED = "calculated from {cells}"
    CUT = "calculated from {cells}, but cut to the limits in force"
    KEPT = "kept from the limits in force"

    def in_words(self, cells: str) -> str:
        return self.value.format(cells=cells)


@dataclass(frozen=True)
class Choices:
    """What QA asks for. No batches stands for those in no doubt, and no metrics for the usual ones."""

    batches: frozenset[str] = frozenset()
    metrics: frozenset[str] = frozenset()
    sigmas: float = PAT_SIGMAS
    widen: bool = False
    keep_outliers: bool = False


@dataclass(frozen=True)
class Proposal:
    """All that an approval stores, and what it rests on."""

    scope: Scope
    version: int | None
    """Of the recipe that it would follow. None where these results can give that recipe no limits."""
    choices: Choices
    limits: Limits
    conditions: Conditions
    batches: tuple[str, ...]
    cells: int
    omissions: tuple[str, ...]
    """A sentence for each kind of thing that was left out."""
    origins: Mapping[str, Origin] = field(default_factory=dict)
    """By metric, for each limit that does not come from the cells alone."""

    def origin_of(self, metric: str) -> Origin:
        return self.origins.get(metric, Origin.CALCULATED)

    def edited(self, limits: Limits) -> "Proposal":
        """Gives the proposal with these limits. Each one that differs counts as typed."""
        typed = {metric: Origin.TYPED for metric in limits if limits[metric] != self.limits.get(metric)}
        return replace(self, limits=limits, origins={**self.origins, **typed})


def suspect_batches(store: Store, analysis: Analysis) -> dict[str, str]:
    """Those that limits ought to catch, each with the word for why."""
    suspect = dict.fromkeys(analysis.assessment.anomalous, "anomalous")
    suspect |= {
        batch: state.value for batch, state in batch_states(store).items() if state is not BatchState.RELEASED
    }
    return {batch: suspect[batch] for batch in analysis.cells.batch.labels if batch in suspect}


def doubtful_batches(store: Store, analysis: Analysis) -> dict[str, str]:
    """Those that limits are not drawn from unless QA names them, each with the words for why."""
    unlike = {batch: why for kind, why in _UNLIKE.items() for batch in analysis.assessment.judged_as(kind)}
    labels, lots = set(analysis.cells.batch.labels), waiting_lots(store).items()
    lost = {batch: "failed by its sample" for batch, sample in lots if sample.has_failed and batch in labels}
    doubtful = unlike | lost | suspect_batches(store, analysis)
    return {batch: doubtful[batch] for batch in sorted(doubtful, key=natural_key)}


def limitable_metrics(analysis: Analysis) -> list[str]:
    return [metric for metric in METRICS if metric in analysis.metrics]


def usual_metrics(analysis: Analysis, in_force: Limits) -> list[str]:
    return [name for name in limitable_metrics(analysis) if name in (*(in_force or _FIRST_METRICS), *_ALWAYS)]


def propose_limits(store: Store, scope: Scope, analysis: Analysis, choices: Choices) -> Proposal:
    """PAT-style limits, never wider than those in force unless the choices let them be."""
    _check(choices, analysis)
    cells, file, in_force = analysis.cells, recipe_of(store, scope), limits_in_force(store, scope)
    doubtful = {} if choices.batches else doubtful_batches(store, analysis)
    batches = sorted(choices.batches or set(cells.batch.labels) - doubtful.keys(), key=natural_key)
    omissions = list(_about_batches(doubtful))
    if not batches:
        raise InputError(f"Every batch is in doubt. {' '.join(omissions)} Name those to draw limits from.")
    rows = cells.batch.among(batches)[cells.batch.codes]
    if not choices.keep_outliers and (apart := int((rows & analysis.assessment.outliers.rows).sum())):
        rows &= ~analysis.assessment.outliers.rows
        omissions.append(f"Left out as outliers in their own batch: {counted(apart, 'cell')}.")
    if rows.sum() < LEAST_PAT_CELLS:
        raise InputError(
            f"Limits take at least {LEAST_PAT_CELLS} cells, and these batches give {rows.sum()}. "
            + " ".join([*omissions, "Choose more batches, or test more cells."])
        )

    limits, origins, within = {}, {}, {} if choices.widen else in_force
    asked = [metric for metric in METRICS if metric in choices.metrics]
    for metric in asked or usual_metrics(analysis, in_force):
        values, label = cells.values(metric)[rows], METRICS[metric].label
        if not (lack := _lack(values, by_default=not asked)):
            limits[metric] = _limit(metric, values, choices.sigmas, within.get(metric))
            if limits[metric] != _limit(metric, values, choices.sigmas, None):
                origins[metric] = Origin.CUT
        elif asked:
            raise InputError(f"{label} gives no limit: {lack}. Leave it out, or choose other batches.")
        elif metric in within:
            limits[metric], origins[metric] = within[metric], Origin.KEPT
            omissions.append(f"{label} keeps the limit in force: {lack}.")
        else:
            omissions.append(f"{label} is left out: {lack}.")
    if not limits:
        choose = f"Choose other batches, or among {listed(limitable_metrics(analysis))}."
        raise InputError(" ".join(["The usual metrics give no limits.", *omissions, choose]))
    conditions = conditions_of(*(_readings(analysis, name, rows) for name in ("temperature_c", "ocv_v")))
    version = file.recipe.version if file else None
    return Proposal(
        scope,
        version,
        choices,
        limits,
        conditions,
        tuple(batches),
        int(rows.sum()),
        tuple(omissions),
        origins,
    )


def make_limit(metric: str, low: float | None, high: float | None) -> Limit:
    try:
        return Limit(min=low, max=high)
    except ValueError as error:
        raise InputError(
            f"The limit on {METRICS[metric].label} needs a lower end, an upper end, or both in that order."
        ) from error


def _check(choices: Choices, analysis: Analysis) -> None:
    if not (metrics := limitable_metrics(analysis)):
        raise InputError("These results have no sound value to draw limits from. Test more cells.")
    if unknown := choices.batches - set(analysis.cells.batch.labels):
        raise NotFoundError(f"These results have no {named('batch', sorted(unknown))}. Check the labels.")
    if unknown := choices.metrics - set(metrics):
        raise InputError(f"These results give no limit on {min(unknown)}. Choose among {', '.join(metrics)}.")
    if not 0 < choices.sigmas < np.inf:
        raise InputError("The number of standard deviations must be above zero.")


def _about_batches(doubtful: dict[str, str]) -> Iterator[str]:
    for why in dict.fromkeys(doubtful.values()):
        yield f"Left out as {why}: {named('batch', (batch for batch in doubtful if doubtful[batch] == why))}."


def _lack(values: Floats, *, by_default: bool) -> str | None:
    """Why these values give no limit, if they don't."""
    sound = values[np.isfinite(values)]
    # A limit on what most cells lack would leave most without a verdict.
    if sound.size < LEAST_PAT_CELLS or (by_default and sound.size < values.size / 2):
        return f"only {sound.size:,} of the {values.size:,} cells have a sound value"
    try:
        pat_limits(sound)
    except UnusableDataError:
        return "most of the cells have one and the same value"
    return None


def _limit(metric: str, values: Floats, sigmas: float, widest: Limit | None) -> Limit:
    low, high = rounded_limits(*pat_limits(values, sigmas))
    if widest:
        low, high = max(low, widest.min or low), min(high, widest.max or high)
        if low >= high:
            raise InputError(
                f"The {METRICS[metric].label} of these batches lies outside the limits in force. "
                "Choose other batches, or let the limits widen."
            )
    return make_limit(metric, low if low > 0 else None, high)


def _readings(analysis: Analysis, column: str, rows: Booleans) -> Floats:
    return analysis.cells.values(column)[rows] if column in analysis.cells.table else np.empty(0)

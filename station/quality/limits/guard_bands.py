"""Narrowing the limits in force by the gauge study's uncertainty, and what that costs."""

from dataclasses import dataclass

import numpy as np

from analytics.errors import UnusableDataError
from analytics.metrics import METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.process import inside_limits
from station.core.actor import Actor
from station.core.errors import InputError
from station.core.recipe.editing import with_limits
from station.core.recipe.limit import Limit
from station.core.recipe.model import Recipe
from station.quality.cells.gauge import study_of
from station.quality.limits_in_force import Limits, limits_in_force, recipe_of
from station.quality.wording.phrases import counted, share_pct
from station.store.approvals import has_guard_band, version_name
from station.store.audit import log_decision
from station.store.decisions import ApproveLimits
from station.store.recipes import save_recipe
from station.store.statistics.selection import Selection
from station.store.store import Store

COVERAGE = 2.0
"""The expanded uncertainty's: a cell at the old limit then passes under 2.5 % of the time."""


@dataclass(frozen=True)
class GuardBands:
    selection: Selection
    version: int
    coverage: float
    before: Limits
    after: Limits
    gauge_sds: dict[str, float]
    cells: int
    passed_before: int
    passed_after: int

    @property
    def cost(self) -> str:
        if not self.cells:
            return "No production cell is tested yet, so the cost in yield is not known."
        before, after = (share_pct(passed / self.cells) for passed in (self.passed_before, self.passed_after))
        lost = counted(self.passed_before - self.passed_after, "more cell")
        return (
            f"The yield of these {self.cells:,} cells would go from {before} to {after}: {lost} would fail."
        )

    def as_json(self) -> dict[str, object]:
        limits = {name: limit.model_dump() for name, limit in self.after.items()}
        counts = {name: getattr(self, name) for name in ("version", "cells", "passed_before", "passed_after")}
        return {"recipe": self.selection.scope.recipe, "limits": limits, "gauge_sd": self.gauge_sds, **counts}


def guard_bands(
    store: Store, selection: Selection, analysis: Analysis, coverage: float = COVERAGE
) -> GuardBands:
    file, before = recipe_of(store, selection.scope), limits_in_force(store, selection.scope)
    if file is None or not before:
        raise InputError(f"{selection.scope.recipe} has no limits to narrow. Approve some first.")
    if not 0 < coverage <= 10:
        raise InputError("A guard band must be above 0, and at most 10, of the gauge's standard deviations.")
    if has_guard_band(store, file.recipe.name):
        raise InputError("The limits in force already have a guard band. Approve new limits to change it.")
    try:
        sds = {metric: study_of(store, selection, metric).gauge_sd for metric in before}
    except UnusableDataError as error:
        raise InputError(f"A guard band rests on the gauge study. {error}") from error
    after = {metric: _narrowed(metric, limit, coverage * sds[metric]) for metric, limit in before.items()}
    passed = (
        int(
            np.sum(
                inside_limits(analysis.cells, {name: (each.min, each.max) for name, each in limits.items()})
            )
        )
        for limits in (before, after)
    )
    return GuardBands(
        selection, file.recipe.version, coverage, before, after, sds, len(analysis.cells), *passed
    )


def approve_guard_bands(store: Store, actor: Actor, bands: GuardBands, reason: str) -> Recipe:
    store.require_qa(actor, "approve limits")
    with store.db.transaction():
        current, simulated = recipe_of(store, bands.selection.scope), store.simulated
        if current is None or current.recipe.version != bands.version:
            raise InputError("The limits have changed since this guard band was shown. Look at it again.")
        conditions = current.recipe.conditions_for(simulated=simulated)
        remarks = dict.fromkeys(bands.after, f"That of version {bands.version}, less a guard band")
        file = with_limits(current, bands.after, conditions, simulated=simulated, remarks=remarks)
        shown = ", ".join(
            f"{METRICS[name].label} {each.show(METRICS[name])}" for name, each in bands.after.items()
        )
        noted = reason.strip() and f"{reason.strip()} [guard band of {bands.coverage:g} σ: {shown}]"
        log_decision(store, actor.name, ApproveLimits(version_name(file.recipe), is_guard_band=True), noted)
        save_recipe(store, file)
    return file.recipe


def _narrowed(metric: str, limit: Limit, band: float) -> Limit:
    """The band is rounded up to two digits, which keeps the limits readable."""
    step = 10.0 ** (np.floor(np.log10(band)) - 1)
    band = float(np.ceil(round(band / step, 6)) * step)
    low, high = (
        None if edge is None else float(f"{edge + side * band:.12g}")
        for edge, side in ((limit.min, 1), (limit.max, -1))
    )
    if high is not None and (low or 0) >= high:
        raise InputError(
            f"The gauge is too uncertain for the limit on {METRICS[metric].label}: its guard bands would "
            "meet. Improve the measurement, or take a narrower band."
        )
    return Limit(min=low, max=high)

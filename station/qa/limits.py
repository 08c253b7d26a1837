"""From good batches to approved limits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import tomlkit
from tomlkit.items import Table

from analytics.metrics import METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.cells import natural_key
from analytics.quality.process import PAT_SIGMAS, SOUND_PAT_CELLS, Trial, pat_limits, try_limits
from station.actor import Actor
from station.errors import InputError, NotFoundError
from station.qa.decisions import require_decider
from station.qa.holds import HOLD_METRIC
from station.qa.population import batch_states
from station.qa.selection import Scope
from station.qa.wording import counted, named, share_pct
from station.recipe.files import RecipeFile
from station.recipe.limit import Limit
from station.recipe.model import Recipe
from station.store.audit import BatchState, log_decision
from station.store.recipes import save_recipe, stored_recipe
from station.store.store import Store

_USUAL_METRICS = ("tau1_s", "r_pulse_ohm")
Limits = Mapping[str, Limit]


@dataclass(frozen=True)
class Preview:
    """Limits, tried on the batches that they are drawn from and on the others."""

    limits: Limits
    batches: Sequence[str]
    chosen: Trial
    others: Trial

    @property
    def findings(self) -> list[str]:
        found = [
            f"{share_pct(trial.share_inside)} of the {which} batches' {trial.cells:,} cells would pass."
            for which, trial in (("chosen", self.chosen), ("other", self.others))
            if trial.cells
        ]
        if self.chosen.cells < SOUND_PAT_CELLS:
            found.append(
                f"Limits from fewer than {SOUND_PAT_CELLS} cells are inexact. Draw them again later."
            )
        return found


def recipe_of(store: Store, scope: Scope) -> RecipeFile | None:
    """The recipe's newest version, unless that measures in another way than these results did."""
    try:
        file = stored_recipe(store, scope.recipe)
    except NotFoundError:
        return None
    return file if limits_apply(file.recipe, scope.settings) else None


def limits_apply(recipe: Recipe, settings: str) -> bool:
    """An imported table's recipe measures nothing: it is there only to carry that table's limits."""
    return settings == recipe.settings or settings.startswith("imported table")


def limits_of(recipe: Recipe, *, simulated: bool) -> Limits:
    limits = recipe.limits_for(simulated=simulated)
    return {metric: limits[metric] for metric in METRICS if metric in limits}


def limits_in_force(store: Store, scope: Scope) -> Limits:
    file = recipe_of(store, scope)
    return limits_of(file.recipe, simulated=store.simulated) if file else {}


def good_batches(store: Store, analysis: Analysis) -> list[str]:
    """Those that are neither flagged, held nor rejected."""
    doubtful = {batch for batch, state in batch_states(store).items() if state is not BatchState.RELEASED}
    if HOLD_METRIC in analysis.metrics:
        doubtful.update(analysis.flags(HOLD_METRIC).flagged)
    return sorted(set(analysis.cells.batch.labels) - doubtful, key=natural_key)


def usual_metrics(analysis: Analysis, in_force: Limits) -> list[str]:
    return [metric for metric in in_force or _USUAL_METRICS if metric in analysis.metrics]


def propose_limits(
    analysis: Analysis,
    batches: Collection[str],
    metrics: Sequence[str],
    within: Limits,
    sigmas: float = PAT_SIGMAS,
) -> Limits:
    """PAT-style limits to four digits, never wider than those of `within`."""
    cells = analysis.cells
    if unknown := set(batches) - set(cells.batch.labels):
        raise NotFoundError(f"These results have no {named('batch', sorted(unknown))}. Check the labels.")
    if unknown := set(metrics) - set(analysis.metrics):
        raise InputError(f"These results have no {min(unknown)}. Choose among {', '.join(analysis.metrics)}.")
    if not 0 < sigmas < np.inf:
        raise InputError("The number of standard deviations must be above zero.")
    rows, limits = cells.batch.among(batches)[cells.batch.codes], {}
    for metric in metrics:
        low, high = (float(f"{edge:.4g}") for edge in pat_limits(cells.values(metric)[rows], sigmas))
        if widest := within.get(metric):
            low, high = max(low, widest.min or low), min(high, widest.max or high)
        if widest and low >= high:
            raise InputError(
                f"The {METRICS[metric].label} of these batches lies outside the limits in force. "
                "Choose other batches, or let the limits widen."
            )
        limits[metric] = make_limit(metric, low if low > 0 else None, high)
    return limits


def make_limit(metric: str, low: float | None, high: float | None) -> Limit:
    try:
        return Limit(min=low, max=high)
    except ValueError as error:
        raise InputError(
            f"The limit on {METRICS[metric].label} needs a lower end, an upper end, or both in that order."
        ) from error


def preview_limits(analysis: Analysis, batches: Sequence[str], limits: Limits) -> Preview:
    cells, edges = analysis.cells, {metric: (limit.min, limit.max) for metric, limit in limits.items()}
    rows = cells.batch.among(batches)[cells.batch.codes]
    return Preview(limits, batches, try_limits(cells, edges, rows), try_limits(cells, edges, ~rows))


def why_unapprovable(scope: Scope) -> str:
    return (
        f"These results ({scope.settings}) were not measured as the newest version of {scope.recipe} "
        "measures, so limits from them can't grade its cells. Draw limits from tests under that version."
    )


def approve_limits(store: Store, actor: Actor, scope: Scope, preview: Preview, reason: str) -> Recipe:
    """Stores the recipe's next version, with these limits in place of all that it had."""
    require_decider(store, actor, "approve limits")
    if not preview.limits:
        raise InputError("There are no limits to approve. Choose a metric.")
    with store.db.transaction():
        current = recipe_of(store, scope)
        if current is None:
            raise InputError(why_unapprovable(scope))
        if preview.limits == limits_in_force(store, scope):
            raise InputError(f"Version {current.recipe.version} of {scope.recipe} already has these limits.")
        file = _with_limits(current, "simulation_limits" if store.simulated else "limits", preview.limits)
        shown = (
            f"{METRICS[name].label} {limit.show(METRICS[name])}" for name, limit in preview.limits.items()
        )
        basis = f"from {counted(preview.chosen.cells, 'cell')} of {named('batch', preview.batches)}"
        subject = f"{scope.recipe} version {file.recipe.version}"
        noted = reason.strip() and f"{reason.strip()} [{', '.join(shown)}; {basis}]"
        log_decision(store, actor.name, "approve limits", subject, noted)
        save_recipe(store, file)
    return file.recipe


def _with_limits(current: RecipeFile, name: str, limits: Limits) -> RecipeFile:
    document: Any = tomlkit.parse(current.text)
    document["version"] = version = current.recipe.version + 1
    if not isinstance(document.get(name), Table):
        document[name] = tomlkit.table()
    table = document[name]
    # To TOML, the comment above the next table is the end of this one, and new keys would follow it.
    body, tail = table.value.body, list[Any]()
    while body and body[-1][0] is None:
        tail.insert(0, body.pop())
    for metric in table.keys() - limits.keys():
        del table[metric]
    for metric, limit in limits.items():
        edges = tomlkit.inline_table()
        edges.update(limit.model_dump(exclude_none=True))
        table[metric] = edges
    body.extend(tail)
    return RecipeFile.parse(tomlkit.dumps(document), f"Version {version} of {current.recipe.name}")

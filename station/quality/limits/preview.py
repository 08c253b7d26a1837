"""What proposed limits would make of the cells that are already tested."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Booleans
from analytics.metrics import METRICS
from analytics.quality.analysis import Analysis
from analytics.quality.cells import Cells
from analytics.quality.process import SOUND_PAT_CELLS, Trial, inside_limits, try_limits
from station.core.recipe.conditions import Conditions, needs_its_temperatures, show_range
from station.core.recipe.model import Recipe
from station.quality.limits.proposal import Origin, Proposal, suspect_batches
from station.quality.limits_in_force import Limits, recipe_of
from station.quality.wording.phrases import counted, listed, named, sentence, share_pct
from station.store.store import Store


@dataclass(frozen=True)
class Preview:
    """Limits, tried on the batches that they are drawn from and on the others."""

    proposal: Proposal
    chosen: Trial
    others: Trial
    findings: tuple[str, ...]
    warnings: tuple[str, ...]


def preview_limits(store: Store, analysis: Analysis, proposal: Proposal) -> Preview:
    cells, limits, file = analysis.cells, proposal.limits, recipe_of(store, proposal.scope)
    recipe = file.recipe if file else None
    edges = {metric: (limit.min, limit.max) for metric, limit in limits.items()}
    graded = np.ones(len(cells), bool)
    if _is_bound(limits, recipe) and (ends_c := proposal.conditions.temperatures_c):
        unmeasured = np.isnan(cells.values("temperature_c"))
        graded = unmeasured | inside_limits(cells, {"temperature_c": ends_c})
    rows = cells.batch.among(proposal.batches)[cells.batch.codes]
    chosen, others = try_limits(cells, edges, rows, graded), try_limits(cells, edges, ~rows, graded)

    findings = [
        f"{share_pct(trial.share_inside)} of the {which} batches' {trial.cells:,} cells would pass."
        for which, trial in (("chosen", chosen), ("other", others))
        if trial.cells
    ]
    findings += [" ".join(f"{sentence(each)}." for each in about_origins(proposal)), *proposal.omissions]
    findings += about_conditions(proposal.conditions, limits, recipe, lacking="was measured")
    if elsewhere := int((~graded).sum()):
        findings.append(f"{counted(elsewhere, 'cell')} tested at other temperatures would not pass.")
    are_calculated = not {Origin.CALCULATED, Origin.CUT}.isdisjoint(map(proposal.origin_of, limits))
    if are_calculated and proposal.cells < SOUND_PAT_CELLS:
        findings.append(f"Limits from fewer than {SOUND_PAT_CELLS} cells are inexact. Draw them again later.")
    if are_calculated and len(proposal.batches) == 1:
        findings.append(
            "One batch shows no spread between batches, so these limits may fail a good next one."
        )
    warnings = _let_through(cells, graded & inside_limits(cells, edges), suspect_batches(store, analysis))
    return Preview(proposal, chosen, others, tuple(findings), tuple(warnings))


def about_origins(proposal: Proposal) -> list[str]:
    """Gives a clause for each place that the limits come from, with its metrics."""
    cells = f"{counted(proposal.cells, 'cell')} of {named('batch', proposal.batches)}"
    return [
        f"{origin.in_words(cells)}: {listed(labels)}"
        for origin in Origin
        if (labels := [METRICS[name].label for name in proposal.limits if proposal.origin_of(name) is origin])
    ]


def about_conditions(
    conditions: Conditions, limits: Limits, recipe: Recipe | None, lacking: str = "is on record"
) -> list[str]:
    """`lacking` says why there is no range of temperature, where there is none."""
    ends_c, ends_v = conditions.temperatures_c, conditions.ocvs_v
    if ends_c is None:
        found = [f"No temperature {lacking}, so these limits grade a warm or cold cell like any other."]
    elif _is_bound(limits, recipe):
        found = [
            f"The limits hold at {show_range(ends_c, '°C')}. At another temperature, a cell is a RETEST."
        ]
    else:
        found = [f"The limits were set for {show_range(ends_c, '°C')}, but none of them needs that range."]
    if ends_v:
        found.append(f"They were set for the charge of cells that rest at {show_range(ends_v, 'V')}.")
    return found


def _is_bound(limits: Limits, recipe: Recipe | None) -> bool:
    return any(needs_its_temperatures(name, recipe.corrected_metrics if recipe else ()) for name in limits)


def _let_through(cells: Cells, passing: Booleans, suspect: Mapping[str, str]) -> Iterator[str]:
    size = len(cells.batch.labels)
    passed, tested = (
        np.bincount(cells.batch.codes[passing], minlength=size),
        np.bincount(cells.batch.codes, minlength=size),
    )
    most = cells.batch.in_order(np.flatnonzero(2 * passed > tested))
    for why in dict.fromkeys(suspect.values()):
        if batches := [batch for batch in most if suspect.get(batch) == why]:
            among = cells.batch.among(batches)
            yield (
                f"These limits would pass most of {why} {named('batch', batches)}: "
                f"{passed[among].sum():,} of {counted(int(tested[among].sum()), 'cell')}. "
                "To catch such cells one by one, tighten them or add a metric."
            )

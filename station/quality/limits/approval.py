"""From a proposal to the recipe's next version."""

from analytics.metrics import METRICS
from station.core.actor import Actor
from station.core.errors import InputError
from station.core.recipe.editing import with_limits
from station.core.recipe.model import Recipe
from station.quality.limits.preview import about_origins
from station.quality.limits.proposal import Proposal
from station.quality.limits_in_force import limits_in_force, recipe_of
from station.quality.wording.phrases import counted, sentence
from station.store.approvals import approved_tables, version_name
from station.store.audit import log_decision
from station.store.decisions import ApproveLimits, WaiveApprovals
from station.store.recipes import save_recipe, stored_recipe
from station.store.statistics.selection import Scope
from station.store.store import Store


def why_unapprovable(scope: Scope) -> str:
    return (
        f"These results ({scope.settings}) were not measured as the newest version of {scope.recipe} "
        "measures, so limits from them can't grade its cells. Draw limits from tests under that version."
    )


def approve_limits(store: Store, actor: Actor, proposal: Proposal, reason: str) -> Recipe:
    """Stores the recipe's next version, with these limits and conditions in place of all that it had."""
    store.require_qa(actor, "approve limits")
    scope, limits, conditions = proposal.scope, proposal.limits, proposal.conditions
    with store.db.transaction():
        current = recipe_of(store, scope)
        if current is None:
            raise InputError(why_unapprovable(scope))
        version, simulated = current.recipe.version, store.simulated
        if version != proposal.version:
            raise InputError(
                f"{scope.recipe} has moved on to version {version} since these limits were previewed. "
                "Preview them again."
            )
        if (limits, conditions) == (
            limits_in_force(store, scope),
            current.recipe.conditions_for(simulated=simulated),
        ):
            raise InputError(f"Version {version} of {scope.recipe} already has these limits.")
        cells = counted(proposal.cells, "cell")
        remarks = {metric: sentence(proposal.origin_of(metric).in_words(cells)) for metric in limits}
        file = with_limits(current, limits, conditions, simulated=simulated, remarks=remarks)
        noted = reason.strip() and f"{reason.strip()} [{_terms(proposal)}]"
        log_decision(store, actor.name, ApproveLimits(version_name(file.recipe)), noted)
        save_recipe(store, file)
    return file.recipe


def waive_approvals(store: Store, actor: Actor, name: str, reason: str) -> list[str]:
    """Lets the recipe's next version do without what QA approved, and gives those tables' names."""
    store.require_qa(actor, "waive approved limits")
    with store.db.transaction():
        newest, tables = version_name(stored_recipe(store, name).recipe), approved_tables(store, name)
        if not tables:
            raise InputError(f"{newest} holds nothing that QA approved, or it is waived already.")
        log_decision(store, actor.name, WaiveApprovals(newest), reason)
    return tables


def _terms(proposal: Proposal) -> str:
    shown = (f"{METRICS[name].label} {limit.show(METRICS[name])}" for name, limit in proposal.limits.items())
    terms = [", ".join(shown), *about_origins(proposal)]
    if ranges := proposal.conditions.show():
        terms.append(f"at {ranges}")
    if proposal.conditions.temperatures_c is None:
        terms.append("no temperature measured")
    return "; ".join(terms)

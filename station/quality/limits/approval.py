"""From a proposal to the recipe's next version."""

from analytics.metrics import METRICS
from station.core.actor import Actor
from station.core.errors import InputError
from station.core.recipe.editing import with_limits
from station.core.recipe.model import Recipe
from station.quality.limits.drawing import Proposal
from station.quality.limits.in_force import limits_in_force, recipe_of
from station.quality.limits.preview import basis_of
from station.quality.selection import Scope
from station.store.audit import log_decision
from station.store.recipes import save_recipe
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
        file = with_limits(current, limits, conditions, simulated=simulated)
        subject = f"{scope.recipe} version {file.recipe.version}"
        noted = reason.strip() and f"{reason.strip()} [{_terms(proposal)}]"
        log_decision(store, actor.name, "approve limits", subject, noted)
        save_recipe(store, file)
    return file.recipe


def _terms(proposal: Proposal) -> str:
    shown = (f"{METRICS[name].label} {limit.show(METRICS[name])}" for name, limit in proposal.limits.items())
    terms = [", ".join(shown), f"from {basis_of(proposal)}"]
    if ranges := proposal.conditions.show():
        terms.append(f"at {ranges}")
    if proposal.conditions.temperatures_c is None:
        terms.append("no temperature measured")
    return "; ".join(terms)

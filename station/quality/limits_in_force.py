"""The limits in force."""

from collections.abc import Mapping
from dataclasses import replace

from analytics.metrics import METRICS
from station.core.errors import NotFoundError
from station.core.grading import grade_stored
from station.core.recipe.files import RecipeFile
from station.core.recipe.limit import Limit
from station.core.recipe.model import FULL_DISCHARGE, Recipe
from station.core.verdict import Outcome, Reason, Verdict
from station.store.reading import REGRADED, Record
from station.store.recipes import stored_recipe
from station.store.specifications import specification_of
from station.store.statistics.selection import Scope
from station.store.store import Store

Limits = Mapping[str, Limit]


def recipe_of(store: Store, scope: Scope) -> RecipeFile | None:
    """The recipe's newest version, unless that measures in another way than these results did."""
    try:
        file = stored_recipe(store, scope.recipe)
    except NotFoundError:
        return None
    return file if limits_apply(file.recipe, scope.settings) else None


def limits_apply(recipe: Recipe, settings: str) -> bool:
    """The recipe of an imported table or capacity measures nothing: it is there only to carry limits."""
    return settings == recipe.settings or settings.startswith(("imported table", FULL_DISCHARGE))


def limits_of(recipe: Recipe, *, simulated: bool) -> Limits:
    limits = recipe.limits_for(simulated=simulated)
    return {metric: limits[metric] for metric in METRICS if metric in limits}


def limits_in_force(store: Store, scope: Scope) -> Limits:
    file = recipe_of(store, scope)
    return limits_of(file.recipe, simulated=store.simulated) if file else {}


def graded_later(recipe: Recipe) -> Reason:
    return Reason(REGRADED, f"Graded later, by the limits of version {recipe.version}.")


def graded_now(store: Store, test: Record) -> Outcome:
    """What the limits in force say of a stored test. UNGRADED where none can judge it."""
    recipe = stored_recipe(store, test.recipe).recipe
    outcome = replace(test.outcome, verdict=Verdict.UNGRADED, reasons=())
    if limits_apply(recipe, test.settings) and limits_of(recipe, simulated=store.simulated):
        new = grade_stored(test.outcome, recipe, simulated=store.simulated)
        if new.verdict is not Verdict.RETEST:
            reasons = (*new.reasons, graded_later(recipe))
            outcome = replace(outcome, verdict=new.verdict, reasons=reasons, marginal=new.marginal)
    specification = specification_of(store, test.batch)
    specified = specification.grade(outcome) if specification else outcome
    return outcome if specified.verdict is Verdict.RETEST else specified

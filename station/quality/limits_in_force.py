"""The limits in force."""

from collections.abc import Mapping

from analytics.metrics import METRICS
from station.core.errors import NotFoundError
from station.core.recipe.files import RecipeFile
from station.core.recipe.limit import Limit
from station.core.recipe.model import Recipe
from station.store.recipes import stored_recipe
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
    """An imported table's recipe measures nothing: it is there only to carry that table's limits."""
    return settings == recipe.settings or settings.startswith("imported table")


def limits_of(recipe: Recipe, *, simulated: bool) -> Limits:
    limits = recipe.limits_for(simulated=simulated)
    return {metric: limits[metric] for metric in METRICS if metric in limits}


def limits_in_force(store: Store, scope: Scope) -> Limits:
    file = recipe_of(store, scope)
    return limits_of(file.recipe, simulated=store.simulated) if file else {}

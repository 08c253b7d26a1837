"""What differs between two versions of a recipe, for the audit trail."""

from collections.abc import Iterator, Mapping

from analytics.metrics import METRICS
from station.core.recipe.limit import Limit
from station.core.recipe.model import Recipe

_LIMITS = {"limits": "limit", "simulation_limits": "simulation limit"}


def about_changes(old: Recipe, new: Recipe) -> str:
    """Gives each limit that changed with both its values, and the names of whatever else did."""
    said = [
        change
        for table, noun in _LIMITS.items()
        for change in _changed_limits(getattr(old, table), getattr(new, table), noun)
    ]
    others = [
        name
        for name in Recipe.model_fields
        if name not in ("version", *_LIMITS) and getattr(old, name) != getattr(new, name)
    ]
    if others:
        said.append(f"{'Also changed' if said else 'Changed'}: {', '.join(others)}.")
    return " ".join(said) or "Only the version changed."


def _changed_limits(old: Mapping[str, Limit], new: Mapping[str, Limit], noun: str) -> Iterator[str]:
    for name, metric in METRICS.items():
        if old.get(name) != new.get(name):
            before, after = (each[name].show(metric) if name in each else "none" for each in (old, new))
            yield f"The {noun} on {metric.label} was {before}, and is now {after}."

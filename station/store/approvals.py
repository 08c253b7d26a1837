"""What QA has approved of a recipe, and whether a file would take it away."""

from station.core.recipe.files import RecipeFile
from station.core.recipe.model import Recipe
from station.store.audit import entries_of
from station.store.decisions import ApproveCorrection, ApproveLimits, Decision, WaiveApprovals
from station.store.store import Store

_CONDITIONS = {"limit_conditions": "limits", "simulation_limit_conditions": "simulation_limits"}
_TABLES = ("limits", "simulation_limits", *_CONDITIONS, "temperature_correction")


def version_name(recipe: Recipe) -> str:
    """How the audit trail names it."""
    return f"{recipe.name} version {recipe.version}"


def approved_tables(store: Store, name: str) -> list[str]:
    """The tables of the newest version that are as QA approved them, and that QA has not waived."""
    return _approved(store, _versions(store, name))


def dropped_tables(store: Store, offered: Recipe) -> list[str]:
    """The approved tables that this recipe lacks, or has only as they were before.

    Values that no version has had are the author's own, and replace the approved ones knowingly.
    """
    versions = _versions(store, offered.name)

    def is_dropped(table: str) -> bool:
        limits = _CONDITIONS.get(table)
        if limits and getattr(offered, limits) != getattr(versions[-1], limits):
            return False  # Conditions go with their limits.
        value, had = getattr(offered, table), [getattr(version, table) for version in versions]
        return value != had[-1] and (value in had or _is_empty(offered, table))

    return list(filter(is_dropped, _approved(store, versions)))


def show_tables(tables: list[str]) -> str:
    return " and ".join(f"[{table}]" for table in tables)


def _versions(store: Store, name: str) -> list[Recipe]:
    rows = store.db.rows("SELECT text FROM recipes WHERE recipe = ? ORDER BY version", name)
    return [RecipeFile.parse(row["text"], f"Stored recipe {name}").recipe for row in rows]


def _approved(store: Store, versions: list[Recipe]) -> list[str]:
    if not versions or version_name(versions[-1]) in _subjects(store, WaiveApprovals):
        return []
    approved = _subjects(store, ApproveLimits, ApproveCorrection)
    return [
        table
        for table in _TABLES
        if not _is_empty(versions[-1], table) and version_name(_origin(versions, table)) in approved
    ]


def has_guard_band(store: Store, name: str) -> bool:
    """Whether the limits in force are those of a guard band that QA approved."""
    versions = _versions(store, name)
    # A temperature correction carries limits over, and their guard band with them.
    corrected = _subjects(store, ApproveCorrection)
    table = "simulation_limits" if store.simulated else "limits"
    while len(versions) > 1 and version_name(origin := _origin(versions, table)) in corrected:
        versions = [each for each in versions if each.version < origin.version]
    subject = version_name(_origin(versions, table))
    approvals = (entry.decision for entry in entries_of(store, ApproveLimits, subject=subject))
    return any(isinstance(each, ApproveLimits) and each.is_guard_band for each in approvals)


def _subjects(store: Store, *kinds: type[Decision]) -> set[str]:
    return {entry.subject for entry in entries_of(store, *kinds)}


def _origin(versions: list[Recipe], table: str) -> Recipe:
    """The version since which the table has been as it is."""
    origin = versions[-1]
    for earlier in versions[::-1]:
        if getattr(earlier, table) != getattr(origin, table):
            break
        origin = earlier
    return origin


def _is_empty(recipe: Recipe, table: str) -> bool:
    return bool(getattr(recipe, table) == Recipe.model_fields[table].get_default(call_default_factory=True))

"""A snapshot of each recipe version that a test has run under."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import PurePath

from station.core.errors import InputError, NotFoundError
from station.core.recipe.changes import about_changes
from station.core.recipe.files import RecipeFile, shipped_versions
from station.core.recipe.model import Recipe
from station.store.approvals import dropped_tables, show_tables, version_name
from station.store.audit import AUTOMATIC, log_decision
from station.store.decisions import LoadRecipe
from station.store.store import Store


def save_recipe(store: Store, file: RecipeFile) -> None:
    """One name and version always mean the same recipe."""
    name, version = file.recipe.name, file.recipe.version
    with store.db.transaction():
        text = store.db.value("SELECT text FROM recipes WHERE recipe = ? AND version = ?", name, version)
        if text is None:
            store.db.execute(
                "INSERT INTO recipes VALUES (?, ?, ?, ?)", name, version, file.text, datetime.now(UTC)
            )
        elif RecipeFile.parse(text, file.source).recipe != file.recipe:
            raise _clash(store, file, version)


def _clash(store: Store, file: RecipeFile, version: int) -> InputError:
    name = file.recipe.name
    return InputError(
        f"{file.source} differs from version {version} of {name}, which the store already has. "
        f"Set its version to {stored_recipe(store, name).recipe.version + 1}. To keep limits that "
        f"were approved since, start from what `pulseqc recipe {name}` prints."
    )


def stored_recipe(
    store: Store, name: str, version: int | None = None, station: str | None = None
) -> RecipeFile:
    """The given version, or else the newest. In a published folder, the `station`'s own comes first."""
    rank, names = ("(version, station = ?, station)", [station or ""]) if store.read_only else ("version", [])
    text = store.db.value(
        f"SELECT arg_max(text, {rank}) FROM recipes WHERE recipe = ? AND version = coalesce(?, version)",
        *(*names, name, version),
    )
    if text is None:
        raise NotFoundError(f"The store has no recipe {name}" + (f" version {version}." if version else "."))
    return RecipeFile.parse(text, f"Stored recipe {name}")


def version_in_force(store: Store, name: str, at: datetime, station: str) -> int | None:
    """The newest version that the station had at that time."""
    of_station, names = ("AND station = ?", [station]) if store.read_only else ("", [])
    query = f"SELECT max(version) FROM recipes WHERE recipe = ? AND stored_at <= ? {of_station}"
    version: int | None = store.db.value(query, name, at, *names)
    return version


def recipe_names(store: Store) -> list[str]:
    return list(store.db.arrow("SELECT DISTINCT recipe FROM recipes ORDER BY recipe")["recipe"].to_pylist())


def recipes_starting_with(store: Store, prefix: str) -> list[str]:
    """Gives the names that start with `prefix`, the oldest recipe first."""
    rows = store.db.rows(
        "SELECT recipe FROM recipes WHERE starts_with(recipe, ?) GROUP BY recipe ORDER BY min(stored_at)",
        prefix,
    )
    return [row["recipe"] for row in rows]


def is_screen(store: Store, name: str) -> bool:
    """A delivery may name a recipe that no station has stored yet. That counts as one with a pulse."""
    return (recipe := _newest(store, name)) is not None and recipe.is_screen


def rival_of(store: Store, name: str, own: Sequence[str]) -> str | None:
    """Of a batch's `own` recipes, one that rules this one out: of its kind, or for another type of cell."""
    if not own or name in own:
        return None
    for other in own:
        if is_screen(store, other) == is_screen(store, name):
            return other
    cells = (recipe.cell for recipe in (_newest(store, name), _newest(store, own[0])) if recipe)
    return own[0] if len({(cell.min_voltage_v, cell.max_voltage_v) for cell in cells}) > 1 else None


def adopt_recipe(store: Store, file: RecipeFile) -> RecipeFile:
    """The version to work under: the file's, unless QA has since approved a newer one.

    A shipped version and the user's own share one row of numbers, so the shipped one never takes its place.
    """
    recipe, shipped = file.recipe, shipped_versions(file.recipe.name)
    with store.db.transaction():
        newest = _newest(store, recipe.name)
        if newest and newest not in shipped and recipe in shipped[1:]:
            return stored_recipe(store, recipe.name)
        if newest and newest.is_screen != recipe.is_screen:
            had = "no pulse" if newest.is_screen else "a pulse"
            raise InputError(
                f"Recipe {recipe.name} has {had} in the store, unlike {file.source}. "
                "Give a quick screen and a pulse test a name each."
            )
        if newest and recipe.version > newest.version:
            _refuse_to_drop_approvals(store, file)
        # A newer version would stand over it, so that the edit would silently do nothing.
        is_behind = newest and recipe.version < newest.version and recipe not in shipped
        if newest and is_behind and (newest in shipped or not _has(store, recipe)):
            raise _clash(store, file, newest.version)
        save_recipe(store, file)
        if newest and recipe.version > newest.version:
            said = f"From {PurePath(file.source).name}. {about_changes(newest, recipe)}"
            log_decision(store, AUTOMATIC, LoadRecipe(version_name(recipe)), said)
    return stored_recipe(store, recipe.name)


def _has(store: Store, recipe: Recipe) -> bool:
    query = "SELECT count(*) FROM recipes WHERE recipe = ? AND version = ?"
    return bool(store.db.value(query, recipe.name, recipe.version))


def _refuse_to_drop_approvals(store: Store, file: RecipeFile) -> None:
    if dropped := dropped_tables(store, file.recipe):
        name = file.recipe.name
        raise InputError(
            f"{file.source} would drop {show_tables(dropped)} of {name}, as QA approved them. To keep them, "
            f"make your change in what `pulseqc recipe {name}` prints. To drop them, have QA run "
            f"`pulseqc qa waive {name}` first."
        )


def _newest(store: Store, name: str) -> Recipe | None:
    try:
        return stored_recipe(store, name).recipe
    except NotFoundError:
        return None

"""A snapshot of each recipe version that a test has run under."""

from datetime import UTC, datetime

from station.errors import InputError, NotFoundError
from station.recipe.files import RecipeFile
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
            raise InputError(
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


def adopt_recipe(store: Store, file: RecipeFile) -> RecipeFile:
    """The version to work under: the file's, unless QA has since approved a newer one."""
    save_recipe(store, file)
    return stored_recipe(store, file.recipe.name)

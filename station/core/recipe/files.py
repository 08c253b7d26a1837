"""Finding and reading recipe files."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from station.core.errors import InputError
from station.core.files.text import read_text
from station.core.files.toml import parse_toml
from station.core.recipe.conditions import Conditions
from station.core.recipe.model import Recipe

DEFAULT_RECIPE = "samsung-50e"
_SHIPPED = Path(__file__).parent / "shipped"


@dataclass(frozen=True)
class RecipeFile:
    """A recipe with the text that it was read from, comments and all."""

    recipe: Recipe
    text: str
    source: str

    @staticmethod
    @lru_cache(maxsize=32)
    def parse(text: str, source: str) -> "RecipeFile":
        return RecipeFile(parse_toml(text, Recipe, source), text, source)


def shipped_recipes() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def shipped_versions(name: str) -> list[Recipe]:
    """Every version that PulseQC has shipped under this name, oldest first."""
    if name not in shipped_recipes():
        return []
    newest = _shipped(name).recipe
    if newest.version == 1:
        return [newest]
    return [newest.model_copy(update={"version": 1, "simulation_limit_conditions": Conditions()}), newest]


def _shipped(name: str) -> RecipeFile:
    return RecipeFile.parse(read_text(_SHIPPED / f"{name}.toml"), f"Recipe {name}")


def load_recipe(name_or_path: str = DEFAULT_RECIPE, folder: Path = Path()) -> RecipeFile:
    """A recipe file, relative to `folder`, or else a shipped recipe of that name."""
    path = folder / name_or_path
    if path.is_file():
        return RecipeFile.parse(read_text(path), str(path))
    if name_or_path in shipped_recipes():
        return _shipped(name_or_path)
    shipped = ", ".join(shipped_recipes())
    raise InputError(f"There is no recipe {path}. Give the path of a recipe file, or one of: {shipped}.")

"""A station file together with its recipes."""

from dataclasses import dataclass
from pathlib import Path

from station.core.config.station import STATION_FILE, StationConfig, load_station_file
from station.core.errors import InputError
from station.core.recipe.files import RecipeFile, load_recipe


@dataclass(frozen=True)
class Setup:
    config: StationConfig
    recipe: RecipeFile
    other_recipes: tuple[RecipeFile, ...] = ()

    @property
    def recipes(self) -> tuple[RecipeFile, ...]:
        return self.recipe, *self.other_recipes


def read_setup(data: Path, station_file: Path | None = None, port: int | None = None) -> Setup:
    """The data folder's own station file serves where none is named. With neither, there are no lanes."""
    path = station_file or data / STATION_FILE
    config = load_station_file(path) if station_file or path.exists() else StationConfig()
    if port is not None:
        config = config.model_copy(update={"server": config.server.model_copy(update={"port": port})})
    first, *others = files = [
        load_recipe(name, path.parent) for name in (config.recipe, *config.other_recipes)
    ]
    names = [file.recipe.name.upper() for file in files]
    if twice := [file for file in files if names.count(file.recipe.name.upper()) > 1]:
        raise InputError(f"{path} offers two recipes named {twice[0].recipe.name}. Give each its own name.")
    return Setup(config, first, tuple(others))

"""A station file together with its recipe."""

from dataclasses import dataclass
from pathlib import Path

from station.core.config.station import STATION_FILE, StationConfig, load_station_file
from station.core.recipe.files import RecipeFile, load_recipe


@dataclass(frozen=True)
class Setup:
    config: StationConfig
    recipe: RecipeFile


def read_setup(data: Path, station_file: Path | None = None, port: int | None = None) -> Setup:
    """The data folder's own station file serves where none is named. With neither, there are no lanes."""
    path = station_file or data / STATION_FILE
    config = load_station_file(path) if station_file or path.exists() else StationConfig()
    if port is not None:
        config = config.model_copy(update={"server": config.server.model_copy(update={"port": port})})
    return Setup(config, load_recipe(config.recipe, path.parent))

"""The station file as a whole."""

from collections import Counter
from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from station.config.lanes import LaneConfig
from station.config.server import ServerConfig
from station.files.text import read_text
from station.files.toml import Section, parse_toml
from station.recipe.files import DEFAULT_RECIPE

STATION_FILE = "station.toml"


class StationConfig(Section):
    name: str = "station"
    recipe: str = DEFAULT_RECIPE
    """A recipe file, relative to the station file, or the name of a shipped recipe."""
    simulated: bool = False
    """The lanes lead to a virtual bench, as in the file that `pulseqc bench` prints."""
    mains_hz: Literal[50, 60] = 50
    scpi_transcript: bool = False
    lanes: tuple[LaneConfig, ...] = ()
    server: ServerConfig = ServerConfig()

    @model_validator(mode="after")
    def _names_each_thing_once(self) -> Self:
        uses = Counter(f"lane {lane.name}" for lane in self.lanes)
        uses.update(f"channel {channel}" for lane in self.lanes for channel in lane.channels)
        if repeated := [thing for thing, count in uses.items() if count > 1]:
            raise ValueError(f"{repeated[0]} is listed twice. Give each lane and channel its own name.")
        return self


def load_station_file(path: Path) -> StationConfig:
    return parse_toml(read_text(path), StationConfig, str(path))

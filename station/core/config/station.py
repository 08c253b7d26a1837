"""The station file as a whole."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from station.core.config.lanes import LaneConfig
from station.core.config.server import ServerConfig
from station.core.files.text import read_text
from station.core.files.toml import Section, parse_toml
from station.core.recipe.files import DEFAULT_RECIPE

STATION_FILE = "station.toml"


class SimulationConfig(Section):
    """The lanes lead to a virtual bench, as in the file that `pulseqc bench` prints."""

    fixture: str
    speed: PositiveFloat = 1.0


class PublishConfig(Section):
    folder: Path
    every_s: Annotated[float, Field(ge=1)] = 900.0


class Bins(Section):
    """Where the screen tells the operator to put a cell."""

    passed: str = "Accept bin"
    failed: str = "Reject bin"
    retest: str = "Retest tray"
    held: str = "Quarantine"
    grades: dict[str, str] = Field(default_factory=dict)
    """By grade. One that is not listed goes to a bin that is named after it."""


class Tray(Section):
    """The trays that cells with no barcode are kept in. Rows have letters, and columns numbers."""

    rows: Annotated[int, Field(ge=1, le=26)] = 10
    columns: Annotated[int, Field(ge=1, le=99)] = 10

    def position_of(self, number: int) -> tuple[int, str]:
        """The tray, and the slot in it, of a batch's `number`th cell. All count from 1."""
        tray, slot = divmod(number - 1, self.rows * self.columns)
        row, column = divmod(slot, self.columns)
        return tray + 1, f"{chr(ord('A') + row)}{column + 1}"


class StationConfig(Section):
    name: Annotated[str, Field(pattern=r"^\w+([ .-]\w+)*$", max_length=40)] | None = None
    company: Annotated[str, Field(pattern=r"^[^\x00-\x1f]*$", max_length=120)] | None = None
    """The name at the top of each report."""
    recipe: str = DEFAULT_RECIPE
    """A recipe file, relative to the station file, or the name of a shipped recipe."""
    other_recipes: tuple[str, ...] = ()
    """Further cell types that the operator or an MES may choose."""
    mains_hz: Literal[50, 60] = 50
    visa_library: str = "@py"
    load_timeout_s: PositiveFloat = 60.0
    scpi_transcript: bool = False
    lanes: tuple[LaneConfig, ...] = ()
    bins: Bins = Bins()
    tray: Tray = Tray()
    server: ServerConfig = ServerConfig()
    publish: PublishConfig | None = None
    simulation: SimulationConfig | None = None

    @model_validator(mode="after")
    def _names_each_thing_once(self) -> Self:
        uses = Counter(f"lane {lane.name}" for lane in self.lanes)
        for lane in self.lanes:
            uses.update(f"channel {channel}" for channel in lane.channels)
            uses.update(
                each.address + ("" if each.input is None else f" input {each.input}")
                for each in lane.instruments.values()
            )
        if repeated := [thing for thing, count in uses.items() if count > 1]:
            raise ValueError(
                f"{repeated[0]} is listed twice. Each lane, channel and address may stand only once."
            )
        return self


def load_station_file(path: Path) -> StationConfig:
    """Paths in the file count from the file's own folder."""
    config = parse_toml(read_text(path), StationConfig, str(path))
    server, publish = config.server, config.publish
    if server.tls_certificate and server.tls_key:
        files = {
            "tls_certificate": path.parent / server.tls_certificate,
            "tls_key": path.parent / server.tls_key,
        }
        server = server.model_copy(update=files)
    if publish:
        publish = publish.model_copy(update={"folder": path.parent / publish.folder})
    return config.model_copy(update={"server": server, "publish": publish})

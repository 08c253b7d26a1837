"""`pulseqc serve` and `pulseqc demo`."""

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.options import DEFAULT_DATA, HOME, RUN_PANEL, ConfigOption, DataOption, SpeedOption
from station.server.signals import leaving_safely

if TYPE_CHECKING:
    from station.core.config.setup import Setup

app = typer.Typer()

PortOption = Annotated[int | None, typer.Option(min=1, max=65535, show_default="8501")]


@app.command(rich_help_panel=RUN_PANEL)
def serve(
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The data folder, or a published folder to read.")
    ] = None,
    config: ConfigOption = None,
    sim: Annotated[bool, typer.Option("--sim", help="Use a virtual bench, not the file's lanes.")] = False,
    port: PortOption = None,
    speed: SpeedOption = 1.0,
) -> None:
    """Run the station: the operator's screen, the QA pages and the API."""
    from station.core.config.setup import read_setup

    data = data or (HOME / "simulation" if sim else DEFAULT_DATA)
    _run(data, read_setup(data, config, port), speed if sim else None)


@app.command(rich_help_panel=RUN_PANEL)
def demo(
    port: PortOption = None,
    data: DataOption = HOME / "demo",
    speed: SpeedOption = 5.0,
    browser: Annotated[bool, typer.Option(help="Open the station in a browser.")] = True,
) -> None:
    """Open a simulated station, with a history for every page. It needs no hardware and no login."""
    from station.core.config.server import ServerConfig
    from station.core.config.setup import Setup
    from station.core.config.station import StationConfig
    from station.core.recipe.files import load_recipe

    # No station file is read, so the demo can never reach an instrument or leave loopback.
    config = StationConfig(name="demo", server=ServerConfig(port=port) if port else ServerConfig())
    _run(data, Setup(config, load_recipe(folder=data)), speed, is_demo=True, opens_browser=browser)


def _run(
    data: Path, setup: "Setup", sim_speed: float | None, *, is_demo: bool = False, opens_browser: bool = False
) -> None:
    from station.server.startup import open_station
    from station.server.web import server

    url = setup.config.server.url

    def announce() -> None:
        print(f"PulseQC is running. Ctrl-C stops it. Open {url}", flush=True)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    with (
        suppress(KeyboardInterrupt),
        leaving_safely(),
        server.listen(setup.config.server) as listener,
        open_station(data, setup, sim_speed=sim_speed, demo=is_demo) as station,
    ):
        server.serve(station, listener, announce)

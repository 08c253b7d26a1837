"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer
from platformdirs import user_data_path

HOME = user_data_path("pulseqc", appauthor=False)
DEFAULT_DATA = HOME / "station"

RUN_PANEL = "Run a station"
ANALYZE_PANEL = "Fit and analyze"
KEEP_PANEL = "Look after the data"

DataOption = Annotated[
    Path, typer.Option("--data", metavar="DIR", help="The data folder.", show_default="in your user folder")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]
SpeedOption = Annotated[
    float, typer.Option(min=1, max=200, help="How many times faster than real time the virtual bench runs.")
]
ConfigOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The station file.", show_default="station.toml in --data")
]
RecipeOption = Annotated[str, typer.Option(help="A recipe file, or a shipped recipe's name.")]
ColumnsOption = Annotated[
    str | None,
    typer.Option(
        metavar="LIST",
        help="Which column is which, by number or heading, where the file does not say. For a log: "
        "time_s=1,current_ma=2,voltage_v=3. For a table: cell_id=Barcode,dcir_mohm=4.",
    ),
]

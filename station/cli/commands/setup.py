"""`pulseqc init` and `pulseqc doctor`."""

from dataclasses import asdict
from typing import Annotated

import typer

from station.cli.options import DEFAULT_DATA, RUN_PANEL, ConfigOption, DataOption, JsonOption, RecipeOption
from station.cli.output import print_json, print_table
from station.core.errors import InputError
from station.server.signals import leaving_safely

app = typer.Typer()


@app.command(rich_help_panel=RUN_PANEL)
def init(data: DataOption = DEFAULT_DATA, recipe: RecipeOption = "samsung-50e") -> None:
    """Write a commented station file and a recipe into the data folder."""
    from station.core.config.template import write_station_files

    station_file, recipe_file = write_station_files(data, recipe)
    where = "" if data == DEFAULT_DATA else f' --data "{data}"'
    print(f"1. Fill in the instruments' addresses in {station_file}")
    print(f"2. Check {recipe_file} against your cell's data sheet")
    print(f"3. Run: pulseqc doctor{where}")


@app.command("recipe", rich_help_panel=RUN_PANEL)
def print_recipe(
    name: str,
    version: Annotated[int | None, typer.Option(min=1, show_default="the newest")] = None,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Print a recipe as the store has it, approved limits and all: to edit, or to give to another station."""
    from station.store.opening import open_to_read
    from station.store.recipes import stored_recipe

    with open_to_read(data) as store:
        print(stored_recipe(store, name, version).text, end="")


@app.command(rich_help_panel=RUN_PANEL)
def doctor(
    data: DataOption = DEFAULT_DATA,
    config: ConfigOption = None,
    trial: Annotated[bool, typer.Option("--trial", help="Draw 0.5 A for 2 s from each loaded cell.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Check each configured instrument's identity, language, safe state and noise."""
    from station.core.config.setup import read_setup
    from station.core.config.station import STATION_FILE
    from station.line.measurement.doctor import examine
    from station.line.measurement.lanes import build_lane, check_ratings

    setup = read_setup(data, config)
    lanes = [build_lane(setup.config, lane) for lane in setup.config.lanes]
    if not lanes:
        raise InputError(
            f"{config or data / STATION_FILE} gives no lanes. `pulseqc init` writes such a file."
        )
    for file in setup.recipes:
        check_ratings(file, lanes)
    with leaving_safely():
        checks = [check for lane in lanes for check in examine(lane, setup.recipe.recipe, trial=trial)]
    if as_json:
        print_json([asdict(check) for check in checks])
    else:
        print_table(("Lane", "Check", "Result", "Detail"), (tuple(asdict(each).values()) for each in checks))
    if problems := [check for check in checks if check.status == "problem"]:
        more = f" ({len(problems) - 1} more problems are listed.)" if problems[1:] else ""
        raise InputError(problems[0].detail + more)

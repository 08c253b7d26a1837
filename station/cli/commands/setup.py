"""`pulseqc init` and `pulseqc doctor`."""

from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import DEFAULT_DATA, RUN_PANEL, ConfigOption, DataOption, JsonOption
from station.cli.output import print_json, print_table
from station.core.errors import InputError
from station.quality.reports.saving import saved_whole
from station.server.signals import leaving_safely

app = typer.Typer()


@app.command(rich_help_panel=RUN_PANEL)
def init(
    data: DataOption = DEFAULT_DATA,
    recipe: Annotated[
        str | None,
        typer.Option(help="A recipe file, or a shipped recipe's name.", show_default="samsung-50e"),
    ] = None,
    source: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="BACKUP", help="Take the recipes and limits of this backup or data folder."
        ),
    ] = None,
) -> None:
    """Write a commented station file and a recipe into the data folder."""
    from station.core.config.template import write_station_files
    from station.core.recipe.files import DEFAULT_RECIPE, load_recipe

    if source is None:
        station_file, recipe_file = write_station_files(data, [load_recipe(recipe or DEFAULT_RECIPE)])
    else:
        from station.store.seeding import plant_seed, read_seed, refuse_a_used_folder

        refuse_a_used_folder(data)
        seed = read_seed(source)
        files = sorted(seed.recipes, key=lambda file: file.recipe.name != recipe)
        names = ", ".join(f"{file.recipe.name} version {file.recipe.version}" for file in files)
        if recipe not in (None, files[0].recipe.name):
            raise InputError(f"{source} has no recipe {recipe}, only {names}.")
        station_file, recipe_file, *_ = write_station_files(data, files)
        plant_seed(seed, data)
        print(f"A new station, with {names} from {seed.station}. It has no accounts or results yet.")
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
    trial: Annotated[
        bool,
        typer.Option("--trial", help="From each loaded cell, draw 0.5 A for 2 s, then the recipe's pulse."),
    ] = False,
    recipe: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The recipe of the loaded cells.", show_default="the station's first"
        ),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a text record, with the SCPI transcript.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Check each configured instrument, rehearse the recipes with no current, and read each channel."""
    from station.core.config.setup import read_setup
    from station.core.config.station import STATION_FILE
    from station.line.measurement.commissioning import commissioning_record, summary_of, transcribed
    from station.line.measurement.doctor import examine
    from station.line.measurement.lanes import build_lanes, check_ratings

    setup = read_setup(data, config)
    lanes = build_lanes(setup.config)
    if not lanes:
        raise InputError(
            f"{config or data / STATION_FILE} gives no lanes. `pulseqc init` writes such a file."
        )
    for file in setup.recipes:
        check_ratings(file, lanes, simulated=setup.config.simulation is not None)
    recipes = sorted((file.recipe for file in setup.recipes), key=lambda each: each.name != recipe)
    if recipe not in (None, recipes[0].name):
        raise InputError(
            f"The station offers no recipe {recipe}, only {', '.join(each.name for each in recipes)}."
        )
    if report and report.suffix.lower() in (".toml", ".duckdb"):
        raise InputError(f"The record is plain text, and would replace {report}. Name a .txt file.")
    with (
        leaving_safely(),
        saved_whole(report) if report else nullcontext() as out,
        transcribed() as transcript,
    ):
        checks = examine(lanes, recipes, trial=trial)
        if out:
            out.write(commissioning_record(setup, checks, transcript.getvalue()).encode())
    if as_json:
        print_json([asdict(check) for check in checks])
    else:
        print_table(("Lane", "Check", "Result", "Detail"), (tuple(asdict(each).values()) for each in checks))
        print(f"Found {summary_of(checks)}." + (f" The record is in {report}." if report else ""))
    if problems := [check for check in checks if check.status == "problem"]:
        first = problems[0]
        where = f"Lane {first.lane}, {first.subject}: " if first.subject.startswith("channel") else ""
        more = f" (It is the first of {len(problems)} problems.)" if problems[1:] else ""
        raise InputError(where + first.detail + more)

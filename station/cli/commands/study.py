"""`pulseqc study`: temperature, impedance, ageing, lifetime and the choice of a recipe."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, DataOption, JsonOption
from station.cli.output import print_json, print_table, progress_bar
from station.cli.qa_options import NameOption, ReasonOption
from station.core.actor import Actor, Role, local_user

if TYPE_CHECKING:
    from station.studies.inputs.source import Source
    from station.studies.summary import Summary

app = typer.Typer()
study = typer.Typer(no_args_is_help=True)
app.add_typer(
    study,
    name="study",
    help="More from the same pulse: temperature, impedance, ageing, lifetime and the shortest rest.",
    rich_help_panel=ANALYZE_PANEL,
)

TableArgument = Annotated[
    Path | None,
    typer.Argument(metavar="[TABLE]", help="A table to study. Without one, the store is studied."),
]
RecipeOption = Annotated[
    str | None,
    typer.Option("--recipe", metavar="NAME", help="Whose tests, where the store has several recipes."),
]
SaveOption = Annotated[
    bool, typer.Option("--save", help="Store the calibration, for estimates on other cells.")
]


@study.command()
def temperature(
    table: TableArgument = None,
    data: DataOption = DEFAULT_DATA,
    recipe: RecipeOption = None,
    json: JsonOption = False,
) -> None:
    """Fit an Arrhenius law to each metric."""
    from station.studies.temperature import study_temperature

    with _source(table, data, recipe) as source:
        result = study_temperature(source)
    _print(result, json=json)


@study.command()
def correct(
    metrics: Annotated[list[str], typer.Argument(metavar="METRIC...", help="Such as tau1_s.")],
    name: NameOption,
    reason: ReasonOption,
    limits_at_c: Annotated[
        float | None,
        typer.Option(
            metavar="T",
            help="The temperature of the cells that the limits came from.",
            show_default="the middle of the limits' range",
        ),
    ] = None,
    data: DataOption = DEFAULT_DATA,
    recipe: RecipeOption = None,
    json: JsonOption = False,
) -> None:
    """Make a new recipe version that corrects metrics to 25 °C, by the laws of the stored tests."""
    from station.studies.correction import approve_correction, summarise_correction
    from station.studies.inputs.source import open_series

    with open_series(data, recipe) as source:
        _note(source)
        new = approve_correction(
            source.store, Actor(name, Role.QA), source.series, metrics, limits_at_c, reason
        )
        summary = summarise_correction(new, simulated=source.store.simulated)
    _print(summary, json=json)


@study.command()
def impedance(
    table: TableArgument = None,
    data: DataOption = DEFAULT_DATA,
    recipe: RecipeOption = None,
    save: SaveOption = False,
    json: JsonOption = False,
) -> None:
    """Calibrate the map from a pulse's circuit to measured spectra, and find its error."""
    from station.studies.impedance import study_impedance

    with _source(table, data, recipe, to_save=save) as source:
        result = study_impedance(source)
        if save:
            _note(f"Saved as calibration {result.draft.save(local_user())}.")
    _print(result, json=json)


@study.command()
def tracking(
    table: TableArgument = None,
    data: DataOption = DEFAULT_DATA,
    recipe: RecipeOption = None,
    json: JsonOption = False,
) -> None:
    """Rank each metric against SOH within each cell, beside the baselines."""
    from station.studies.tracking import study_tracking

    with _source(table, data, recipe) as source:
        result = study_tracking(source)
    _print(result, json=json)


@study.command()
def prognosis(
    table: TableArgument = None,
    checkups: Annotated[
        int | None, typer.Option(metavar="K", min=2, help="How many first checkups to use.", show_default="7")
    ] = None,
    data: DataOption = DEFAULT_DATA,
    recipe: RecipeOption = None,
    save: SaveOption = False,
    json: JsonOption = False,
) -> None:
    """Estimate final SOH from the first checkups, leaving each cell out in turn."""
    from station.studies.prognosis import study_prognosis

    with _source(table, data, recipe, to_save=save) as source:
        result = study_prognosis(source, checkups)
        if save:
            _note(f"Saved as calibration {result.draft.save(local_user())}.")
    _print(result, json=json)


@study.command()
def window(
    table: TableArgument = None,
    window_s: Annotated[
        list[float] | None, typer.Option(metavar="S", help="A window to try; repeat it.")
    ] = None,
    states: Annotated[
        list[int] | None, typer.Option(metavar="N", help="A number of states to try; repeat it.")
    ] = None,
    data: DataOption = DEFAULT_DATA,
    recipe: RecipeOption = None,
    json: JsonOption = False,
) -> None:
    """Sweep the window and the number of states, and find how short the rest can be."""
    from station.studies.window import study_window

    with _source(table, data, recipe) as source, progress_bar("Fitting") as progress:
        result = study_window(source, window_s or (), states or (), progress)
    _print(result, json=json)


@study.command("import")
def import_(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="Rows of capacity, SOH or spectra.")],
    data: DataOption = DEFAULT_DATA,
    json: JsonOption = False,
) -> None:
    """Attach capacity, SOH and measured spectra to stored tests."""
    from station.store.opening import open_to_read
    from station.studies.inputs.lab_measurements import import_lab_measurements

    with open_to_read(data) as store:
        attached = import_lab_measurements(store, local_user(), table)
    if json:
        print_json(vars(attached))
    else:
        print(attached)


@study.command()
def cell(
    cell_id: Annotated[str, typer.Argument(metavar="CELL")],
    data: DataOption = DEFAULT_DATA,
    json: JsonOption = False,
) -> None:
    """Estimate one cell's spectrum and lifetime, with the saved calibrations."""
    from station.store.opening import open_to_read
    from station.studies.cell import CellStudies, summarise_cell

    with open_to_read(data) as store:
        summary = summarise_cell(CellStudies.of(store, cell_id))
    _print(summary, json=json)


@contextmanager
def _source(
    table: Path | None, data: Path, recipe: str | None, *, to_save: bool = False
) -> Iterator["Source"]:
    from station.studies.inputs.source import open_source

    with open_source(table, data, recipe, to_save=to_save) as source:
        if table is None:
            _note(source)
        yield source


def _note(text: object) -> None:
    typer.echo(str(text), err=True)


def _print(summary: "Summary", *, json: bool) -> None:
    if json:
        print_json(summary.json)
        return
    print("\n".join(summary.findings))
    for table in summary.tables:
        print(f"\n{table.title}" if table.title else "")
        print_table(table.header, table.rows)

"""`pulseqc study`: temperature, impedance, ageing, lifetime and the choice of a recipe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, DataOption, JsonOption
from station.cli.output import print_json, print_table, progress_bar
from station.cli.qa_options import NameOption, ReasonOption
from station.core.actor import Actor, Role, local_user
from station.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from station.store.store import Store
    from station.studies.inputs.series import Series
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
    from analytics.studies.temperature import fit_arrhenius
    from station.studies.inputs.series import THERMAL_CAUSES
    from station.studies.stored import thermal_table
    from station.studies.temperature import summarise_temperature

    with _tests(table, data, recipe, thermal_table, THERMAL_CAUSES) as tests:
        _print(summarise_temperature(fit_arrhenius(tests)), json=json)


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
    from station.studies.correction import approve_correction
    from station.studies.temperature import describe_correction

    with _stored(data, recipe) as (store, series):
        new = approve_correction(store, Actor(name, Role.QA), series, metrics, limits_at_c, reason)
        lines = describe_correction(new, simulated=store.simulated)
    if json:
        print_json({"recipe": new.name, "recipe_version": new.version, "findings": lines})
    else:
        print("\n".join(lines))


@study.command()
def impedance(
    table: TableArgument = None,
    data: DataOption = DEFAULT_DATA,
    recipe: RecipeOption = None,
    save: SaveOption = False,
    json: JsonOption = False,
) -> None:
    """Calibrate the map from a pulse's circuit to measured spectra, and find its error."""
    from analytics.studies.impedance import calibrate_impedance
    from station.studies.impedance import summarise_impedance
    from station.studies.inputs.tables import prefixing_refusals, read_study_table
    from station.studies.stored import save_impedance, spectra_table

    if table:
        _refuse_saving(table, save=save)
        with prefixing_refusals(table):
            found = calibrate_impedance(read_study_table(table))
    else:
        with _stored(data, recipe) as (store, series):
            found = calibrate_impedance(spectra_table(store, series))
            if save:
                _note(f"Saved as calibration {save_impedance(store, local_user(), series, found)}.")
    _print(summarise_impedance(found), json=json)


@study.command()
def tracking(
    table: TableArgument = None,
    data: DataOption = DEFAULT_DATA,
    recipe: RecipeOption = None,
    json: JsonOption = False,
) -> None:
    """Rank each metric against SOH within each cell, beside the baselines."""
    from analytics.studies.tracking import track_ageing
    from station.studies.prognosis import summarise_tracking
    from station.studies.stored import health_table

    with _tests(table, data, recipe, health_table) as tests:
        _print(summarise_tracking(track_ageing(tests)), json=json)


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
    from analytics.studies.prognosis import USUAL_CHECKUPS, study_lifetime
    from station.studies.inputs.tables import prefixing_refusals, read_study_table
    from station.studies.prognosis import summarise_lifetime
    from station.studies.stored import health_table, save_lifetime

    checkups = checkups or USUAL_CHECKUPS
    if table:
        _refuse_saving(table, save=save)
        with prefixing_refusals(table):
            found = study_lifetime(tests := read_study_table(table), checkups)
    else:
        with _stored(data, recipe) as (store, series):
            found = study_lifetime(tests := health_table(store, series), checkups)
            if save:
                _note(f"Saved as calibration {save_lifetime(store, local_user(), series, found)}.")
    _print(summarise_lifetime(found, tests), json=json)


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
    from station.studies.inputs.tables import prefixing_refusals
    from station.studies.summaries.cycle import summarise_cycle
    from station.studies.window import sweep_store, sweep_table

    if table:
        with prefixing_refusals(table), progress_bar("Fitting") as progress:
            found = sweep_table(table, window_s or (), states or (), progress)
    else:
        with _stored(data, recipe) as (store, series), progress_bar("Fitting") as progress:
            found = sweep_store(store, series, window_s or (), states or (), progress)
    _print(summarise_cycle(found), json=json)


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
    from station.studies.cell import CellStudies
    from station.studies.summaries.cell import summarise_cell

    with open_to_read(data) as store:
        summary = summarise_cell(CellStudies.of(store, cell_id))
    _print(summary, json=json)


@contextmanager
def _stored(data: Path, recipe: str | None) -> Iterator[tuple["Store", "Series"]]:
    from station.store.opening import open_to_read
    from station.studies.inputs.series import choose_series
    from station.studies.inputs.tables import prefixing_refusals

    with open_to_read(data) as store, prefixing_refusals(data):
        series = choose_series(store, recipe)
        _note(f"{'Simulated tests' if store.simulated else 'Tests'} of {series}")
        yield store, series


@contextmanager
def _tests(
    table: Path | None,
    data: Path,
    recipe: str | None,
    from_store: Callable[["Store", "Series"], "pd.DataFrame"],
    kept_retests: tuple[str, ...] = (),
) -> Iterator["pd.DataFrame"]:
    from station.studies.inputs.tables import prefixing_refusals, read_study_table

    if table:
        with prefixing_refusals(table):
            yield read_study_table(table, kept_retests)
    else:
        with _stored(data, recipe) as (store, series):
            yield from_store(store, series)


def _refuse_saving(table: Path, *, save: bool) -> None:
    if save:
        raise InputError(
            f"{table} names no recipe, so its calibration can't be saved. Load it with `pulseqc import` and "
            "`pulseqc study import`, then run this without the table."
        )


def _note(text: str) -> None:
    typer.echo(text, err=True)


def _print(summary: "Summary", *, json: bool) -> None:
    if json:
        print_json(summary.json)
        return
    print("\n".join(summary.findings))
    for table in summary.tables:
        print(f"\n{table.title}" if table.title else "")
        print_table(table.header, table.rows)

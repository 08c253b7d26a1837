"""`pulseqc refit`."""

from typing import TYPE_CHECKING, Annotated

import typer

from analytics.metrics import MAX_STATES
from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, DataOption, JsonOption
from station.cli.output import print_json, print_table, progress_bar
from station.core.errors import InputError

if TYPE_CHECKING:
    from station.store.refit.report import Report

app = typer.Typer()

_CHANGES_SHOWN = 20
_RECIPES_OWN = "the recipe's"


@app.command(rich_help_panel=ANALYZE_PANEL)
def refit(
    data: DataOption = DEFAULT_DATA,
    states: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_STATES, help="Time constants to fit.", show_default=_RECIPES_OWN),
    ] = None,
    blank_s: Annotated[
        float | None,
        typer.Option(help="Leave out this much of the start of each rest.", show_default=_RECIPES_OWN),
    ] = None,
    window_s: Annotated[
        float | None, typer.Option(help="Fit each rest up to this time.", show_default=_RECIPES_OWN)
    ] = None,
    recipe: Annotated[
        str | None, typer.Option(metavar="NAME", help="Refit only this recipe's tests.", show_default="all")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Refit a published folder on this Dask cluster.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Fit stored traces under new settings, and say which verdicts would change.

    Earlier results and their verdicts stand. If it is stopped, run it again: it goes on where it was.
    """
    from station.store.opening import open_store
    from station.store.published import is_published
    from station.store.publishing.refit import refit_published
    from station.store.refit import report
    from station.store.refit.plan import FitChange, plan_refit
    from station.store.refit.run import run_refit

    change = FitChange(states, blank_s, window_s)
    if is_published(data):
        with progress_bar("Refitting") as on_progress:
            reports = refit_published(data, change, recipe, scheduler, on_progress)
    elif scheduler:
        raise InputError(
            f"--scheduler needs a published folder, and {data} is none. Run `pulseqc publish` first."
        )
    else:
        with open_store(data, host=True) as store:
            jobs = plan_refit(store, change, recipe)
            with progress_bar("Refitting") as on_progress:
                counts = run_refit(store, jobs, on_progress)
            reports = [
                report.report_refit(store, job, count) for job, count in zip(jobs, counts, strict=True)
            ]
    if as_json:
        print_json(report.as_json(reports))
        return
    for each in reports:
        _print_report(each)
    if change == FitChange() and not any(each.refitted for each in reports):
        print("To try other settings, give --states, --blank-s or --window-s.")


def _print_report(report: "Report") -> None:
    where = f" at {report.station}" if report.station else ""
    print(f"{report.job.recipe.name}{where}: {report.job.recipe.settings}")
    counts = [f"Tests refitted: {report.refitted:,}."]
    if report.already_done:
        counts.append(f"Already fitted under these settings: {report.already_done:,}.")
    if report.without_recording:
        counts.append(f"With no recording to refit: {report.without_recording:,}.")
    print(*counts)
    print(*report.job.notes, sep="\n")
    if not report.changes:
        print("No verdict would change.\n")
        return
    moves = ", ".join(f"{count:,} from {old} to {new}" for old, new, count in report.transitions())
    print(f"Verdicts that would change: {moves}. The earlier verdicts still stand.\n")
    print_table(
        ["Test", "Cell", "Batch", "Stands", "Refit", "Why"],
        (
            [str(c.test_id), c.cell_id, c.batch, c.verdict, c.refit_verdict, " ".join(c.reasons)]
            for c in report.changes[:_CHANGES_SHOWN]
        ),
    )
    if len(report.changes) > _CHANGES_SHOWN:
        print(f"These are the first {_CHANGES_SHOWN} of {len(report.changes):,}; --json lists all.")
    print()

"""`pulseqc analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, DataOption, JsonOption
from station.cli.output import print_json, print_table
from station.cli.qa_options import MetricOption, RecipeOption, SettingsOption

app = typer.Typer()


@app.command(rich_help_panel=ANALYZE_PANEL)
def analyze(
    table: Annotated[
        Path | None, typer.Argument(metavar="[TABLE]", help="A table of results, or a published folder.")
    ] = None,
    data: DataOption = DEFAULT_DATA,
    metric: MetricOption = "tau1_s",
    recipe: RecipeOption = None,
    settings: SettingsOption = None,
    json: JsonOption = False,
) -> None:
    """Flag batches that stand out, explain them, and check the tester. Changes nothing."""
    from station.qa import summary
    from station.qa.findings import about_batches, about_testers
    from station.qa.population import analyse
    from station.qa.selection import Selection, find_scope
    from station.qa.wording import counted
    from station.store.opening import open_to_read

    source = table or data
    if table is not None and not table.is_dir():
        analysis, title, about = summary.analyse_table(table), table.name, {}
    else:
        with open_to_read(source) as store:
            scope = find_scope(store, recipe, settings)
            analysis = analyse(store, Selection(scope))
            title = scope.title + (", SIMULATED" if store.simulated else "")
            about = {"recipe": scope.recipe, "settings": scope.settings, "simulated": store.simulated}
    summary.require_metric(analysis, metric, source)
    if json:
        print_json(summary.as_json(analysis, metric) | about)
        return
    cells = analysis.cells
    print(f"{title}: {counted(len(cells), 'cell')} in {counted(len(cells.batch.labels), 'batch')}\n")
    print_table(*summary.as_table(analysis, metric))
    print("", *about_batches(analysis, metric), "", *about_testers(analysis), sep="\n")

"""`pulseqc analyze`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, ColumnsOption, DataOption, JsonOption
from station.cli.output import print_json, print_table
from station.cli.qa_options import RecipeOption, SettingsOption
from station.quality.wording.phrases import counted

app = typer.Typer()


@app.command(rich_help_panel=ANALYZE_PANEL)
def analyze(
    table: Annotated[
        Path | None, typer.Argument(metavar="[TABLE]", help="A table of results, or a published folder.")
    ] = None,
    data: DataOption = DEFAULT_DATA,
    metric: Annotated[
        str | None,
        typer.Option(
            "--metric", metavar="M", help="The one metric of flagged_batches.", show_default="tau1_s"
        ),
    ] = None,
    recipe: RecipeOption = None,
    settings: SettingsOption = None,
    columns: ColumnsOption = None,
    json: JsonOption = False,
) -> None:
    """Assess each batch, list the outliers, and check the tester. Changes nothing."""
    from station.quality.cells.outliers import outlier_cells
    from station.quality.display.tables import MOST_OUTLIERS, outliers_table
    from station.quality.population import analyse
    from station.quality.reports import summary
    from station.store.opening import open_to_read
    from station.store.statistics.population import serials_of
    from station.store.statistics.selection import Selection, find_scope

    source = table or data
    if table is not None and not table.is_dir():
        # A store needs none of the readers' libraries.
        from station.importing.tables.results import read_results

        read = read_results(table, columns)
        if read.notes:
            print(f"{table}: {' '.join(read.notes)}", file=sys.stderr)
        analysis, title, about = summary.analyse_table(read.rows, table.stem), table.name, {}
        metric = summary.chosen_metric(analysis, metric, source)
        outliers = outlier_cells(analysis, partial(summary.serials_in_table, analysis))
    else:
        with open_to_read(source) as store:
            scope = find_scope(store, recipe, settings)
            analysis = analyse(store, Selection(scope))
            metric = summary.chosen_metric(analysis, metric, source)
            outliers = outlier_cells(analysis, partial(serials_of, store, analysis))
            title = scope.title + (", SIMULATED" if store.simulated else "")
            about = {"recipe": scope.recipe, "settings": scope.settings, "simulated": store.simulated}
    if json:
        print_json(summary.as_json(analysis, metric, outliers) | about)
        return
    cells = analysis.cells
    print(f"{title}: {counted(len(cells), 'cell')} in {counted(len(cells.batch.labels), 'batch')}")
    for paragraph in filter(None, summary.sentences(analysis, metric)):
        print("", *paragraph, sep="\n")
    print()
    shown = summary.as_table(analysis, metric)
    print_table(shown.header, shown.rows)
    if outliers:
        shown = outliers_table(outliers)
        is_cut = analysis.assessment.outliers.rows.sum() > MOST_OUTLIERS
        print(f"\nThe first {MOST_OUTLIERS} outliers (--json has all):" if is_cut else "\nOutliers:")
        print_table(shown.header, shown.rows)

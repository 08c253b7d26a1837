"""`pulseqc report` and `pulseqc export`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, KEEP_PANEL, DataOption
from station.cli.qa_options import BatchArgument, RecipeOption, SettingsOption
from station.core.errors import InputError
from station.quality.reports.saving import saved_whole
from station.quality.wording.phrases import counted

app = typer.Typer()


@app.command(rich_help_panel=ANALYZE_PANEL)
def report(
    batch: BatchArgument,
    data: DataOption = DEFAULT_DATA,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An .html or a .pdf file.", show_default="batch-BATCH.html"),
    ] = None,
    metric: Annotated[
        str | None,
        typer.Option(
            "--metric", metavar="M", help="The metric to chart.", show_default="the one that moved most"
        ),
    ] = None,
    recipe: RecipeOption = None,
    settings: SettingsOption = None,
) -> None:
    """Write a batch's report, for A4, as HTML or PDF."""
    from station.quality.reports.batch import batch_pdf, batch_report, report_name, selection_for_report
    from station.store.opening import open_to_read
    from station.store.reading import known_spelling

    out = out or Path(report_name(batch))
    if out.suffix.lower() not in (".html", ".htm", ".pdf"):
        raise InputError(f"{out}: a report's name must end in .html or .pdf.")
    with open_to_read(data) as store:
        batch = known_spelling(store, "batch", batch) or batch
        asked = (store, selection_for_report(store, batch, recipe, settings), batch, metric)
        content = batch_pdf(*asked) if out.suffix.lower() == ".pdf" else batch_report(*asked).encode()
    with saved_whole(out) as file:
        file.write(content)
    print(f"Wrote {out}.")


@app.command(rich_help_panel=KEEP_PANEL)
def export(
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .xlsx or .parquet file.")],
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Write one row a test, with its standing verdict."""
    from station.quality.reports.export import exported_tests, writer_for
    from station.store.opening import open_to_read

    write = writer_for(out)
    with open_to_read(data) as store:
        tests = exported_tests(store)
    with saved_whole(out) as file:
        write(tests, file)
    print(f"Wrote {counted(tests.num_rows, 'test')} to {out}.")

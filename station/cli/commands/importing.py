"""`pulseqc import`."""

import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, ColumnsOption, DataOption, JsonOption
from station.cli.output import print_json, print_table, progress_bar
from station.core.actor import local_user
from station.core.errors import InputError
from station.importing.formats.folders import files_in

if TYPE_CHECKING:
    from station.importing.storing.files import ImportOptions

app = typer.Typer()

_MANY_FILES, _MANY_BYTES = 10, 10_000_000


@app.command("import", rich_help_panel=ANALYZE_PANEL)
def import_(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Cycler logs, tables of results, or folders of them."),
    ],
    data: DataOption = DEFAULT_DATA,
    recipe: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The recipe, or its file, that says which pulse grades the cell. For tables, a name for "
            "the series that they belong to; its limits grade no table.",
            show_default="one written for the log's first pulse",
        ),
    ] = None,
    cell_type: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The cell type, whose specification grades the readings.",
            show_default="the batch's own",
        ),
    ] = None,
    cell: Annotated[str | None, typer.Option(help="The log's cell.", show_default="the file's name")] = None,
    batch: Annotated[
        str | None, typer.Option(help="The batch.", show_default="a log's folder, or a table's name")
    ] = None,
    channel: Annotated[str | None, typer.Option(help="The cycler's channel.")] = None,
    supplier: Annotated[str | None, typer.Option(help="Who supplied the batch.")] = None,
    pattern: Annotated[
        str | None, typer.Option(help="Take those from each file's name, as in {batch}_{cell}_ch{channel}.")
    ] = None,
    manifest: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Take them from a table with a row for each file.")
    ] = None,
    place: Annotated[
        str | None,
        typer.Option(
            metavar="PATTERN",
            help="Take them from each log's place in a file of many, as in {batch}.{cell}.*; "
            "`pulseqc fit` shows the places. Logs at other places are left out.",
        ),
    ] = None,
    columns: ColumnsOption = None,
    preview: Annotated[
        bool, typer.Option("--preview", help="Only show how each table of results would be read.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Store and grade the pulse and the capacity in cycler logs, or tables of results, one test a row."""
    from station.importing.label_sources import Labels, LabelSources, Manifest, NamePattern
    from station.importing.storing.files import ImportOptions, import_files
    from station.importing.storing.source import Status
    from station.store.opening import open_store

    label_sources = LabelSources(
        Labels(cell, batch, channel, supplier),
        NamePattern.parse(pattern) if pattern else None,
        Manifest.read(manifest) if manifest else None,
        NamePattern.parse(place, of_places=True) if place else None,
    )
    paths, options = files_in(files), ImportOptions(label_sources, recipe, columns, cell_type=cell_type)
    if preview:
        _preview(paths, data, options, as_json=as_json)
        return
    is_long = len(paths) >= _MANY_FILES or sum(p.stat().st_size for p in paths if p.is_file()) >= _MANY_BYTES
    bar = progress_bar("Importing, %") if is_long else nullcontext(lambda done, total: None)
    with open_store(data, create=True) as store, bar as advance:
        report = import_files(
            store,
            local_user(),
            paths,
            options,
            lambda share: advance(int(100 * share), 100),
        )
    for file in report.files:
        if file.status is Status.REFUSED:
            print(f"pulseqc: {file.message}", file=sys.stderr)
        elif not as_json:
            print(f"{file.file}: {file.result}. {file.message}")
    for warning in dict.fromkeys(each for file in report.files for each in file.warnings):
        undoing = " `pulseqc qa undo-import` takes them out again." * (warning.code == "batch_decided")
        print(f"Warning: {warning}{undoing}", file=sys.stderr)
    if as_json:
        print_json({"files": [file.as_json() for file in report.files], "held_batches": report.held_batches})
    if len(report.files) > 1 or not report.count(Status.REFUSED):
        print(report.summary, file=sys.stderr if as_json else sys.stdout)
    if report.count(Status.REFUSED):
        raise typer.Exit(2)


def _preview(paths: list[Path], data: Path, options: "ImportOptions", *, as_json: bool) -> None:
    from station.importing.storing.preview import Preview, preview_table
    from station.store.opening import STORE_FILE, open_store

    previews = {}
    # It makes no data folder.
    with (
        tempfile.TemporaryDirectory() as empty,
        open_store(data if (data / STORE_FILE).exists() else Path(empty), create=True) as store,
    ):
        for path in paths:
            try:
                found = preview_table(store, path, options)
            except InputError as error:
                found = Preview([], str(error))
            previews[path] = found or Preview([], "", "It is no table of results. `pulseqc fit` shows a log.")
    for path, each in previews.items():
        if not as_json:
            print(f"{path}: {each.summary}".rstrip())
        if each.columns and not as_json:
            rows = ([str(c.number), c.heading, c.example, c.words] for c in each.columns)
            print_table(["Column", "Heading", "First value", "Read as"], rows)
        if each.first_rows and not as_json:
            print()
            print_table(list(each.first_rows), map(list, zip(*each.first_rows.values(), strict=True)))
        if each.refusal:
            print(f"pulseqc: {each.refusal}", file=sys.stderr)
    if as_json:
        print_json([{"file": str(path), **each.as_json()} for path, each in previews.items()])
    print("Nothing was stored.", file=sys.stderr)
    if any(each.refusal for each in previews.values()):
        raise typer.Exit(2)

"""`pulseqc barcodes`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import RUN_PANEL
from station.core.errors import InputError
from station.quality.reports.saving import saved_whole

app = typer.Typer()


@app.command(rich_help_panel=RUN_PANEL)
def barcodes(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML file.")] = Path("barcodes.html"),
    badge: Annotated[list[str] | None, typer.Option(metavar="NAME", help="An operator. Repeatable.")] = None,
    batch: Annotated[list[str] | None, typer.Option(metavar="LABEL", help="A batch. Repeatable.")] = None,
    recipe: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A recipe. Repeatable.")] = None,
    serials: Annotated[int, typer.Option(metavar="N", help="Serials for each batch, from LABEL-0001.")] = 0,
    language: Annotated[
        str, typer.Option(metavar="CODE", help="The sheet's language, such as de or zh.")
    ] = "en",
) -> None:
    """Write a sheet of command, badge, batch, recipe and serial barcodes, to print on A4."""
    from station.line.operator.sheet import barcode_sheet

    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: the sheet's name must end in .html. For a PDF, print it from a browser.")
    sheet = barcode_sheet(badge or (), batch or (), recipe or (), serials, language=language)
    with saved_whole(out) as file:
        file.write(sheet.encode())
    print(f"Wrote {out}. Print it from a browser, at 100 %.")

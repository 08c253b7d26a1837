"""`pulseqc backup` and `pulseqc restore`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import DEFAULT_DATA, KEEP_PANEL, DataOption

app = typer.Typer()


@app.command(rich_help_panel=KEEP_PANEL)
def backup(
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A new file, or a folder.", show_default="backups in --data"),
    ] = None,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Write the whole store to one file, and print its path. The station may be running."""
    from station.store.backups import back_up

    print(back_up(data, out))


@app.command(rich_help_panel=KEEP_PANEL)
def restore(file: Path, data: DataOption = DEFAULT_DATA) -> None:
    """Put a backup in the store's place. The store that it replaces is kept."""
    from station.store import backups

    kept = backups.restore(file, data)
    print(f"Restored {file} to {data}." + (f" The store that was there is in {kept}." if kept else ""))

"""`pulseqc backup` and `pulseqc restore`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import DEFAULT_DATA, KEEP_PANEL, DataOption
from station.cli.qa_options import NameOption, ReasonOption
from station.quality.wording.phrases import counted, moment
from station.server.signals import leaving_safely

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

    with leaving_safely():
        print(back_up(data, out))


@app.command(rich_help_panel=KEEP_PANEL)
def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or a store that an earlier restore set aside.")],
    data: DataOption = DEFAULT_DATA,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would be lost.")] = False,
    name: NameOption = "command line",
    reason: ReasonOption = "",
) -> None:
    """Put a backup in the store's place, and say what is lost. The store that it replaces is kept."""
    from station.store import backups

    with leaving_safely():
        restored = backups.restore(file, data, name, reason, dry_run=dry_run)
    if restored.loss is None:
        print(
            f"{data} has no record of {restored.station}, so nothing is known of what it did after this "
            "backup: check its tokens, accounts and held batches. The restored store takes that station's "
            "place. For a second station beside it, use `pulseqc init --from` instead."
        )
    else:
        print(f"Newer than the backup, and so lost: {restored.loss.show(naming=False)}.")
        for each in restored.loss.decisions:
            print(f"  {moment(each.logged_at)}  {each.name}: {each.action} {each.subject}")
    if restored.other_results:
        print(f"The store in {data} is another station's, with {counted(restored.other_results, 'result')}.")
    if restored.precautions:
        print("All the same, after the restore:", *restored.precautions, sep="\n  ")
    if dry_run:
        print("The backup is sound. Nothing was changed.")
    else:
        print(
            f"Restored {file} to {data}."
            + (f" The store that was there is in {restored.kept}." if restored.kept else "")
        )

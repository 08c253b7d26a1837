"""The commands of `pulseqc qa` that undo a slip."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import DEFAULT_DATA, DataOption
from station.cli.qa_options import BatchArgument, NameOption, ReasonOption
from station.core.actor import Actor, Role
from station.quality.wording.phrases import counted, named

commands = typer.Typer()


@commands.command()
def void(
    test_id: Annotated[int, typer.Argument(metavar="TEST_ID", min=0, max=2**63 - 1)],
    name: NameOption,
    reason: ReasonOption,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Take a test out of yield, limits and statistics, for good. It stays on record."""
    from station.quality.cells.history import whereabouts
    from station.quality.corrections import void_test
    from station.store.opening import open_store

    with open_store(data) as store:
        cell = void_test(store, Actor(name, Role.QA), test_id, reason)
        print(f"Test {test_id} is voided. {whereabouts(store, cell)}")


@commands.command()
def move(
    cell: Annotated[list[str], typer.Argument(metavar="SERIAL...")],
    batch: BatchArgument,
    name: NameOption,
    reason: ReasonOption,
    new_batch: Annotated[bool, typer.Option("--new-batch", help="Begin the batch if there is none.")] = False,
    whole_batch: Annotated[
        bool,
        typer.Option(
            "--whole-batch", help="Give a batch's label in place of serials, to move all its cells."
        ),
    ] = False,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Move cells, with all their tests and findings, to their right batch."""
    from station.quality.cells.history import whereabouts
    from station.quality.corrections import move_cells, warnings_on_move
    from station.store.batches import stored_batch, tested_cells
    from station.store.opening import open_store

    with open_store(data) as store:
        if whole_batch:
            cell = [each for label in cell for each in tested_cells(store, stored_batch(store, label))]
        warnings = warnings_on_move(store, cell, batch)
        moved = move_cells(store, Actor(name, Role.QA), cell, batch, reason, new_batch=new_batch)
        one = len(moved) == 1
        print(
            f"Moved. {whereabouts(store, moved[0])}"
            if one
            else f"Moved {len(moved):,} cells to batch {batch}."
        )
        for warning in warnings:
            print(f"Warning: {warning}", file=sys.stderr)


@commands.command("undo-import")
def undo_import(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file, or the name that it had.")],
    name: NameOption,
    reason: ReasonOption,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Void all that the import of a file stored. The file can then be imported again."""
    from station.quality import corrections
    from station.store.opening import open_store

    with open_store(data) as store:
        stored = corrections.find_import(store, file)
        corrections.undo_import(store, Actor(name, Role.QA), stored, reason)
    where = f" in {named('batch', stored.batches)}" if stored.batches else ""
    print(f"The import of {stored.name} is undone: {counted(stored.tests, 'test')}{where} voided.")

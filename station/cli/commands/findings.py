"""The commands of `pulseqc qa` that list findings and decide on them."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import DEFAULT_DATA, DataOption, JsonOption
from station.cli.output import print_json, print_table
from station.cli.qa_options import NameOption, ReasonOption
from station.core.actor import Actor, Role
from station.quality.reports.saving import saved_whole
from station.quality.wording.phrases import counted

commands = typer.Typer()

CellsArgument = Annotated[list[str] | None, typer.Argument(metavar="[SERIAL]...")]
BatchOption = Annotated[str | None, typer.Option(help="In place of serials: every cell of this batch.")]
CodeOption = Annotated[
    str | None, typer.Option(help="Only this kind, such as leaking or rejected_by_supplier.")
]


@commands.command()
def findings(
    batch: Annotated[str | None, typer.Option(help="Only this batch's.")] = None,
    code: CodeOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the pick list of the cells to pull, as CSV.")
    ] = None,
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
) -> None:
    """List the findings that count against cells, such as self-discharge or a supplier's NG."""
    from station.quality.cells.findings import list_findings
    from station.quality.deliveries.picking import pick_list
    from station.quality.display.deliveries import findings_table, picks_table
    from station.quality.reports.export import table_as_csv
    from station.store.opening import open_to_read

    with open_to_read(data) as store:
        found = list_findings(store, batch, code)
        picks = pick_list(store, batch) if out else []
    if out:
        with saved_whole(out) as file:
            file.write(table_as_csv(picks_table(picks)))
        print(f"The pick list of {counted(len(picks), 'cell')} is in {out}.", file=sys.stderr)
    if as_json:
        print_json([asdict(each) for each in found])
    elif found:
        print_table((table := findings_table(found)).header, table.rows)
    else:
        print("There is no finding.")


@commands.command()
def confirm(
    name: NameOption,
    reason: ReasonOption,
    cells: CellsArgument = None,
    batch: BatchOption = None,
    code: CodeOption = None,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Confirm findings, which fails their cells, and print where to find those."""
    from station.quality.cells.findings import chosen_cells, confirm_findings
    from station.quality.deliveries.picking import picks_among
    from station.quality.display.deliveries import picks_table
    from station.store.among import Among
    from station.store.opening import open_store

    with open_store(data) as store:
        chosen = chosen_cells(store, cells or [], batch, code)
        failed = confirm_findings(store, Actor(name, Role.QA), chosen, reason, code)
        table = picks_table(picks_among(store, Among.cells(failed)))
    print(f"Confirmed, and failed: {counted(len(failed), 'cell')}.")
    print_table(table.header, table.rows)


@commands.command()
def clear(
    name: NameOption,
    reason: ReasonOption,
    cells: CellsArgument = None,
    batch: BatchOption = None,
    code: CodeOption = None,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Clear findings that are wrong, so that they no longer count against their cells."""
    from station.quality.cells.findings import chosen_cells, clear_findings
    from station.quality.cells.history import whereabouts
    from station.store.dispositions import disposition_of
    from station.store.opening import open_store

    with open_store(data) as store:
        chosen = chosen_cells(store, cells or [], batch, code)
        cleared = clear_findings(store, Actor(name, Role.QA), chosen, reason, code)
        is_one_tested_cell = len(cleared) == 1 and disposition_of(store, cleared[0])
        now = [whereabouts(store, *cleared)] if is_one_tested_cell else []
    print(f"The findings of {counted(len(cleared), 'cell')} are cleared.", *now)

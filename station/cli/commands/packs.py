"""`pulseqc match` and `pulseqc packs`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analytics.matching.bounds import USUAL_OCV_WITHIN_V
from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, ColumnsOption, DataOption, JsonOption
from station.cli.output import print_json, print_table
from station.cli.qa_options import NameOption, ReasonOption, SettingsOption
from station.core.actor import Actor, Role
from station.core.errors import InputError
from station.quality.reports.saving import check_place, saved_whole

if TYPE_CHECKING:
    from analytics.matching.packs import Match
    from station.quality.reports.pick_lists import PickList

app = typer.Typer()
OutOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the pick list: .html to print, or .csv.")
]


@app.command(rich_help_panel=ANALYZE_PANEL)
def match(
    series: Annotated[int, typer.Option(min=1, help="Groups in series.")],
    parallel: Annotated[int, typer.Option(min=1, help="Cells in each group.")],
    by: Annotated[
        list[str], typer.Option(metavar="METRIC", help="Such as capacity_ah or dcir_ohm. Repeat it for both.")
    ],
    table: Annotated[
        Path | None,
        typer.Argument(metavar="[TABLE]", help="In place of the store's passed and released cells."),
    ] = None,
    packs: Annotated[int, typer.Option(min=1, help="How many packs.")] = 1,
    keep_outliers: Annotated[bool, typer.Option("--keep-outliers", help="Use them if need be.")] = False,
    ocv_within_mv: Annotated[
        float, typer.Option(metavar="MV", help="How far the OCVs of a parallel group may lie apart.")
    ] = 1e3 * USUAL_OCV_WITHIN_V,
    batch: Annotated[list[str] | None, typer.Option(help="Only this batch's cells; repeat for more.")] = None,
    cell_type: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this type's cells. Needed if there are several.")
    ] = None,
    grade: Annotated[str | None, typer.Option(metavar="NAME", help="Only this grade's cells.")] = None,
    recipe: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only the cells tested under it.")
    ] = None,
    settings: SettingsOption = None,
    columns: ColumnsOption = None,
    assign: Annotated[
        str | None,
        typer.Option(metavar="LABEL", help="Record the pack, so that its cells are not offered again."),
    ] = None,
    name: NameOption = "",
    reason: ReasonOption = "",
    out: OutOption = None,
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
) -> None:
    """Group the most alike cells into packs whose series groups are balanced."""
    from analytics.matching.packs import Design
    from analytics.matching.packs import match as matched
    from station.quality.display.packs import (
        about_match,
        about_remarks,
        match_as_json,
        spreads_table,
        steps_before_building,
    )
    from station.quality.packs import assigning, stock
    from station.quality.reports import pick_lists
    from station.store.opening import open_to_read

    metrics = tuple(dict.fromkeys(each.strip() for text in by for each in text.split(",")))
    design, labels = Design(series, parallel, metrics, packs, keep_outliers, ocv_within_mv / 1e3), None
    _check_out(out, table)
    if table:
        from station.importing.tables.stock import read_stock

        _refuse_for_a_table(assign, recipe, settings)
        read = read_stock(table, columns)
        cells = read.cells_with(metrics, batch or (), cell_type, grade)
        if notes := read.notes:
            print(f"{table}:", *notes, file=sys.stderr)
        found = matched(cells, design)
        lists = pick_lists.of_table(found, cells, table.name) if out else []
    else:
        with open_to_read(data) as store:
            free = stock.stock_in(store, batch or ())
            if notes := free.notes:
                print(*notes, file=sys.stderr)
            if free.readings.empty:
                raise InputError(stock.about_no_stock(store))
            choice = stock.Choice(cell_type, grade, recipe, settings)
            cells = stock.cells_on_offer(store, free.readings, metrics, choice)
            found = matched(cells, design)
            if assign is not None:
                labels = assigning.assign(store, Actor(name, Role.QA), found, assign, reason, grade)
            lists = pick_lists.of_stock(store, found, labels) if out else []
    if out:
        _save(out, lists)
    steps = steps_before_building([pack.voltages for pack in found.packs], names_all=True)
    if as_json:
        print_json(match_as_json(found, labels) | {"notes": [note.as_json() for note in (*notes, *steps)]})
        return
    print(*about_match(found, cells), "", sep="\n")
    print_table((spreads := spreads_table(found)).header, spreads.rows)
    if not out:
        _print_groups(found, labels or assigning.labels_for(found, "Proposal"))
    if cautions := [*steps, *(about_remarks(found, cells) if table else ())]:
        print("", *cautions, sep="\n")
    if not table:
        print("\nThe cells are assigned." if labels else "\nNothing was recorded. --assign LABEL does that.")


@app.command(rich_help_panel=ANALYZE_PANEL)
def packs(
    pack: Annotated[str | None, typer.Argument(metavar="[PACK]", help="Give this pack's pick list.")] = None,
    batch: Annotated[str | None, typer.Option(help="Only the packs that hold this batch's cells.")] = None,
    out: OutOption = None,
    dissolve: Annotated[bool, typer.Option("--dissolve", help="Free the PACK's cells again.")] = False,
    name: NameOption = "",
    reason: ReasonOption = "",
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
) -> None:
    """List the packs that cells were assigned to, give one's pick list, or dissolve it."""
    from station.quality.display.packs import packs_table, voltages_as_json
    from station.quality.packs import assigning
    from station.quality.reports import pick_lists
    from station.store.opening import open_to_read

    _check_out(out)
    if ((out or dissolve) and pack is None) or (batch and pack) or (out and dissolve):
        raise InputError("Name either one pack, for its pick list or to dissolve it, or a --batch.")
    with open_to_read(data) as store:
        if pack is None:
            stored = assigning.stored_packs(store, batch)
            if as_json:
                print_json([asdict(each) for each in stored])
            elif stored:
                print_table((shown := packs_table(stored, batch)).header, shown.rows)
            else:
                print(f"No pack holds a cell of batch {batch}." if batch else "No cell is in a pack.")
            return
        picks = pick_lists.of_stored_pack(store, pack)
        unfit = assigning.unfit_cells(store, picks.label)
        if dissolve:
            assigning.dissolve(store, Actor(name, Role.QA), pack, reason)
    if out:
        _save(out, [picks])
    if as_json:
        to_do = voltages_as_json(picks.voltages) if picks.steps else {}
        print_json([{"pack": picks.label, "groups": picks.groups, "unfit": unfit, **to_do}])
    elif dissolve:
        print(f"Pack {picks.label} is dissolved. Those of its cells that are fit can be matched again.")
    else:
        print(*filter(None, (picks.title, picks.about, picks.warning, *picks.steps)), sep="\n")
        if not out:
            print_table(picks.table.header, picks.table.rows)


def _refuse_for_a_table(*store_options: str | None) -> None:
    if any(store_options):
        raise InputError(
            "--assign, --recipe and --settings are for the store's cells. To make the table's so: import it, "
            "approve limits for it, and release its batch."
        )


def _print_groups(found: "Match", labels: list[str]) -> None:
    for label, pack in zip(labels, found.packs, strict=True):
        groups = (f"Group {at:<3} {'  '.join(group)}" for at, group in enumerate(pack.groups, 1))
        print(f"\n{label}", *groups, sep="\n")


def _check_out(out: Path | None, table: Path | None = None) -> None:
    """Before anything is recorded."""
    if out is None:
        return
    if out.suffix.lower() not in (".html", ".csv"):
        raise InputError(f"{out}: a pick list's name must end in .html or .csv.")
    check_place(out, read_from=[table] if table else [])


def _save(out: Path, lists: "list[PickList]") -> None:
    from station.quality.reports.pick_lists import as_csv, as_html

    with saved_whole(out) as file:
        file.write(as_csv(lists) if out.suffix.lower() == ".csv" else as_html(lists))
    print(f"The pick list is in {out}.", file=sys.stderr)

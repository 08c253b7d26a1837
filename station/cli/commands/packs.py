"""`pulseqc match` and `pulseqc packs`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, ColumnsOption, DataOption, JsonOption
from station.cli.output import print_json, print_table
from station.cli.qa_options import NameOption, ReasonOption, SettingsOption
from station.core.actor import Actor, Role
from station.core.errors import InputError
from station.quality.reports.saving import check_place, saved_whole

if TYPE_CHECKING:
    from station.quality.wording.tables import Table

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
    batch: Annotated[list[str] | None, typer.Option(help="Only this batch's cells; repeat for more.")] = None,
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
    from station.quality.packs import assigning, pick_lists, stock
    from station.quality.wording.packs import about_match, match_as_json, spreads_table
    from station.store.opening import open_to_read

    metrics = tuple(dict.fromkeys(each.strip() for text in by for each in text.split(",")))
    design, labels, simulated = Design(series, parallel, metrics, packs, keep_outliers), None, False
    _check_out(out)
    if table and (assign or batch or recipe or settings):
        raise InputError(
            "--assign, --batch, --recipe and --settings are for the store. Import the table first."
        )
    if table:
        from station.importing.tables.stock import read_stock

        whereabouts, notes = read_stock(table, metrics, columns)
        if notes:
            print(f"{table}:", *notes, file=sys.stderr)
        found = matched(whereabouts, design)
    else:
        with open_to_read(data) as store:
            cells = stock.stock_table(stock.readings_in_stock(store, batch or ()), metrics, recipe, settings)
            found, simulated = matched(cells, design), store.simulated
            whereabouts = stock.whereabouts_of(store, cells.index.tolist() if out else [])
            if assign is not None:
                labels = assigning.assign(store, Actor(name, Role.QA), found, assign, reason)
    named = zip(labels or assigning.labels_for(found, "Pack"), found.packs, strict=True)
    groups = {label: pack.groups for label, pack in named}
    if out:
        warning = pick_lists.warning_for(simulated=simulated, is_assigned=bool(labels or table))
        _save(out, pick_lists.pick_lists(groups, whereabouts), warning)
    if as_json:
        print_json(match_as_json(found, labels))
        return
    print(*about_match(found), "", sep="\n")
    print_table((spreads := spreads_table(found)).header, spreads.rows)
    if not out:
        for label, own in groups.items():
            print(
                f"\n{label}", *(f"{at:>4}  {'  '.join(group)}" for at, group in enumerate(own, 1)), sep="\n"
            )
    if not table:
        print("\nThe cells are assigned." if labels else "\nNothing was recorded. --assign LABEL does that.")


@app.command(rich_help_panel=ANALYZE_PANEL)
def packs(
    pack: Annotated[str | None, typer.Argument(metavar="[PACK]", help="Give this pack's pick list.")] = None,
    batch: Annotated[str | None, typer.Option(help="Only the packs that hold this batch's cells.")] = None,
    out: OutOption = None,
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
) -> None:
    """List the packs that cells were assigned to."""
    from station.quality.packs import assigning, pick_lists, stock
    from station.quality.wording.packs import packs_table
    from station.store.opening import open_to_read

    _check_out(out)
    if (out and pack is None) or (batch and pack):
        raise InputError("Name either one pack, for its pick list, or a --batch.")
    with open_to_read(data) as store:
        if pack is None:
            stored = assigning.stored_packs(store, batch)
            shown, result = packs_table(stored, batch), [asdict(each) for each in stored]
        else:
            ((label, groups),) = assigning.groups_of(store, pack).items()
            whereabouts = stock.whereabouts_of(store, [serial for group in groups for serial in group])
            (shown,), result = (
                pick_lists.pick_lists({label: groups}, whereabouts),
                [{"pack": label, "groups": groups}],
            )
            if out:
                _save(out, [shown], pick_lists.warning_for(simulated=store.simulated, is_assigned=True))
    if as_json:
        print_json(result)
    elif not shown.rows:
        print(f"No pack holds a cell of batch {batch}." if batch else "No cell has been assigned to a pack.")
    elif not out:
        print_table(shown.header, shown.rows)


def _check_out(out: Path | None) -> None:
    """Before anything is recorded."""
    if out and out.suffix.lower() not in (".html", ".csv"):
        raise InputError(f"{out}: a pick list's name must end in .html or .csv.")
    if out:
        check_place(out)


def _save(out: Path, tables: "list[Table]", warning: str) -> None:
    from station.quality.packs.pick_lists import as_csv, as_html

    with saved_whole(out) as file:
        file.write(as_csv(tables) if out.suffix.lower() == ".csv" else as_html(tables, warning))

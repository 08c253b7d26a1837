"""`pulseqc batch`: from a delivery to a recommendation."""

import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from analytics.inspection.plans import Terms, asked_terms, plan_for
from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, ColumnsOption, DataOption, JsonOption
from station.cli.output import print_json, print_table
from station.cli.qa_options import BatchArgument, NameOption, ReasonOption
from station.core.actor import Actor, Role, local_user
from station.core.errors import InputError

if TYPE_CHECKING:
    from station.quality.deliveries.inspection import Inspection
    from station.quality.display.tables import Table

app = typer.Typer()
batch = typer.Typer(
    no_args_is_help=True, help="Receive a batch, plan its sample, and see what is recommended."
)
app.add_typer(batch, name="batch", rich_help_panel=ANALYZE_PANEL)

SizeOption = Annotated[int | None, typer.Option(metavar="N", help="How many cells the batch has.")]


@batch.command()
def receive(
    label: BatchArgument,
    size: SizeOption = None,
    supplier: Annotated[str | None, typer.Option(help="Who sent it.")] = None,
    order: Annotated[str | None, typer.Option(help="The order's number.")] = None,
    cell_type: Annotated[
        str | None, typer.Option(metavar="NAME", help="The specification that it is inspected by.")
    ] = None,
    maker_lot: Annotated[str | None, typer.Option(help="The maker's lot number.")] = None,
    date_code: Annotated[str | None, typer.Option(help="The maker's date code.")] = None,
    recipe: Annotated[str | None, typer.Option(help="The recipe that its sample is tested with.")] = None,
    sheet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The supplier's readings, by serial.")
    ] = None,
    sheet_date: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="When they were taken, if the sheet does not say."),
    ] = None,
    columns: ColumnsOption = None,
    box_cells: Annotated[
        int | None, typer.Option(help="How many cells a box or tray holds.", show_default="100")
    ] = None,
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
) -> None:
    """Book a delivery in, or add to what is known of a batch. It gets a sampling plan."""
    from station.core.recipe.files import load_recipe
    from station.importing.storing.supplier_sheet import read_supplier_sheet
    from station.quality.deliveries import receiving
    from station.store.opening import open_store

    if sheet is None and (sheet_date or columns):
        raise InputError("--sheet-date and --columns describe the supplier's sheet. Give --sheet too.")
    measured_on = sheet_date.date() if sheet_date else None
    read = read_supplier_sheet(sheet, label, columns, measured_on) if sheet else None
    with open_store(data, create=True) as store:
        receipt = receiving.Receipt(
            size, supplier, order, recipe, box_cells, read, None, cell_type, maker_lot, date_code
        )
        if recipe and Path(recipe).is_file():
            receipt = replace(receipt, recipe=None, recipe_file=load_recipe(recipe))
        earlier = receiving.received(store, label).sheet_file if receiving.is_received(store, label) else None
        delivery = receiving.receive(store, local_user(), label, receipt)
    if read:
        print(f"{sheet}:", *read.notes, *[f"It replaces {earlier}."] * bool(earlier), file=sys.stderr)
    show(delivery.batch, data, as_json)


@batch.command()
def plan(
    label: Annotated[
        str | None, typer.Argument(metavar="[BATCH]", help="Give this received batch the plan.")
    ] = None,
    size: SizeOption = None,
    aql: Annotated[
        float | None, typer.Option(metavar="PCT", help="The acceptable quality level.", show_default="0.65")
    ] = None,
    level: Annotated[str | None, typer.Option(help="S-1 to S-4, I, II or III.", show_default="II")] = None,
    severity: Annotated[Literal["normal", "tightened", "reduced"] | None, typer.Option()] = None,
    zero_defect: Annotated[
        float | None,
        typer.Option(metavar="PCT", help="Allow no failure, and catch a batch with so many bad cells."),
    ] = None,
    risk: Annotated[
        float | None, typer.Option(metavar="PCT", help="How often such a batch may pass.", show_default="5")
    ] = None,
    every_cell: Annotated[
        bool, typer.Option("--all", help="Test every cell. Up to the AQL may fail.")
    ] = False,
    name: NameOption = "",
    reason: ReasonOption = "",
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
) -> None:
    """Work out a sampling plan after MIL-STD-105E. With no batch, it needs no store."""
    from station.quality.wording import plans

    asked: dict[str, Any] = {"aql_pct": aql, "level": level, "severity": severity}
    asked |= {"defective_pct": zero_defect, "risk_pct": risk, "kind": "all" if every_cell else None}
    if label is not None and size is None:
        from station.quality.deliveries.receiving import set_plan
        from station.store.opening import open_store

        with open_store(data) as store:
            found = set_plan(store, Actor(name, Role.QA), label, asked, reason).plan
    elif label is None and size is not None:
        found = plan_for(size, asked_terms(Terms(), asked))
    else:
        raise InputError("Give either --size, or the label of a batch that was received with its size.")
    if as_json:
        print_json(plans.plan_as_json(found))
        return
    print(f"{plans.name_of(found)}.", *plans.about_plan(found), "", sep="\n")
    curve = plans.operating_curve(found, 11)
    print_table(
        ["Bad cells (%)", "Accepted (%)"], ([f"{pct:g}", f"{100 * chance:.1f}"] for pct, chance in curve)
    )


@batch.command()
def show(label: BatchArgument, data: DataOption = DEFAULT_DATA, as_json: JsonOption = False) -> None:
    """The evidence on a batch, and the recommendation. `pulseqc qa decide` records a decision."""
    from station.quality.deliveries.inspection import inspect_batch
    from station.quality.reports.inspection import inspection_as_json
    from station.store.opening import open_to_read

    with open_to_read(data) as store:
        found = inspect_batch(store, label)
        if as_json:
            print_json(inspection_as_json(store, found))
        else:
            _print_inspection(found)


def _print_inspection(found: "Inspection") -> None:
    from station.quality.deliveries.picking import pick_list
    from station.quality.display import checklist, deliveries, tables

    delivery, comparison, review = found.delivery, found.comparison, found.review
    supplier = f", from {found.summary.supplier}," if found.summary.supplier else ""
    print(f"Batch {found.batch}{supplier} is {found.summary.state}.")
    print(f"Recommendation: {found.recommendation}. {found.reason}", *found.cautions, sep="\n")
    _print("The decision", deliveries.about_decision(found), None)
    title = f"Checklist, by {found.specification.title}" if found.specification else "Checklist"
    _print(title, [], checklist.checklist_table(checklist.checklist(found)))
    if delivery and found.sample:
        to_draw = deliveries.positions_table(delivery) if found.sample.progress == "open" else None
        _print("Plan", deliveries.about_sampling(found), to_draw)
        if comparison:
            said = deliveries.about_comparison(comparison, delivery.plan.size)
            _print("The supplier's sheet", said, deliveries.agreements_table(comparison.agreements))
    if review:
        pairs = found.self_discharge
        _print("Self-discharge", deliveries.about_self_discharge(pairs), deliveries.leaks_table(pairs))
        _print("Against the other batches", [review.conclusion, *review.explanation], None)
        _print(
            "Outliers",
            [],
            tables.outliers_table(found.outlier_readings).without("Batch"),
        )
    _print("To pull", [], deliveries.picks_table(pick_list(found.store, found.batch)).without("Batch"))


@batch.command()
def fail(
    label: BatchArgument,
    cells: Annotated[
        Literal["self-discharge", "outliers"], typer.Argument(metavar="self-discharge|outliers")
    ],
    name: NameOption,
    reason: ReasonOption,
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
) -> None:
    """Fail those of a batch's cells that `batch show` lists, and print where to find them."""
    from station.quality.deliveries.inspection import inspect_batch
    from station.quality.deliveries.picking import fail_suspects, pick_list
    from station.quality.display.deliveries import picks_table
    from station.store.opening import open_store

    with open_store(data) as store:
        inspection = inspect_batch(store, label)
        failed = fail_suspects(store, Actor(name, Role.QA), inspection, cells, reason)
        picks = [pick for pick in pick_list(store, inspection.batch) if pick.cell_id in failed]
        if as_json:
            print_json([vars(pick) for pick in picks])
            return
        _print("Failed, and to pick out", [], picks_table(picks))
        if (after := inspect_batch(store, label)).delivery:
            print(
                f"Batch {after.batch} is {after.summary.state}.",
                f"Recommendation: {after.recommendation}. {after.reason}",
            )


@batch.command("remove-sheet")
def remove_sheet(
    label: BatchArgument, name: NameOption, reason: ReasonOption, data: DataOption = DEFAULT_DATA
) -> None:
    """Take a wrong supplier's sheet off a batch. The findings that rest on it end."""
    from station.quality.deliveries import undoing
    from station.store.opening import open_store

    with open_store(data) as store:
        print(f"Batch {undoing.remove_sheet(store, Actor(name, Role.QA), label, reason)} has no sheet now.")


@batch.command()
def cancel(
    label: BatchArgument,
    name: NameOption,
    reason: ReasonOption,
    right_label: Annotated[
        str | None, typer.Option(metavar="BATCH", help="It was mistyped, and goes on under this label.")
    ] = None,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Take a delivery that was cancelled or mistyped off the lists."""
    from station.quality.deliveries.undoing import cancel_delivery
    from station.store.opening import open_store

    with open_store(data) as store:
        left = cancel_delivery(store, Actor(name, Role.QA), label, reason, right_label)
    print(f"Batch {label} goes on as {left}." if right_label else f"The delivery {left} is cancelled.")


@batch.command()
def suppliers(
    since: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Only batches received from this day on.")
    ] = None,
    until: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Only those received up to this day.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a .csv, .xlsx or .parquet file.")
    ] = None,
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
) -> None:
    """Each supplier's batches, quantities, rejections and ppm, and the severity of its next batch."""
    from station.quality.reports.suppliers import NOTES, supplier_summary
    from station.store.opening import open_store

    with open_store(data) as store:
        summary = supplier_summary(store, since.date() if since else None, until.date() if until else None)
    if out:
        summary.save(out)
        print(f"Wrote {out}.", file=sys.stderr)
    if as_json:
        print_json(summary.as_json())
        return
    _print("Suppliers", [summary.heading], summary.table)
    if summary.rows:
        print("", *NOTES, sep="\n")


def _print(title: str, sentences: list[str], table: "Table | None") -> None:
    if sentences or (table and table.rows):
        print(f"\n{title}", *sentences, sep="\n  ")
    if table and table.rows:
        print_table(table.header, table.rows)

"""`pulseqc qa`: the QA pages' decisions, for whoever may open the data folder itself."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from station.cli.commands import corrections, findings
from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, DataOption, JsonOption
from station.cli.output import print_json, print_table
from station.cli.qa_options import (
    MetricOption,
    NameOption,
    ReasonOption,
    RecipeOption,
    SettingsOption,
)
from station.core.actor import Actor, Role
from station.quality.wording.phrases import listed, moment

if TYPE_CHECKING:
    from station.quality.display.tables import Table

app = typer.Typer()
qa = typer.Typer(no_args_is_help=True, help="Decide on batches, cells and limits, and see the audit trail.")
qa.add_typer(findings.commands)
qa.add_typer(corrections.commands)
app.add_typer(qa, name="qa", rich_help_panel=ANALYZE_PANEL)

SerialArgument = Annotated[str, typer.Argument(metavar="SERIAL")]


@qa.command()
def decide(
    action: Annotated[Literal["hold", "release", "reject"], typer.Argument(metavar="hold|release|reject")],
    batch: Annotated[list[str], typer.Argument(metavar="BATCH...", help="One label, or several.")],
    name: NameOption,
    reason: ReasonOption,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Release a delivery although that is not recommended.")
    ] = False,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Hold, release or reject batches: all of them, or none."""
    from station.quality.decisions import STATE_AFTER
    from station.quality.deliveries import deciding
    from station.quality.display.packs import about_packs_holding
    from station.quality.limits.regrading import about_lacking_limits
    from station.store.opening import open_store
    from station.store.packs import packs_holding

    with open_store(data) as store:
        decided = deciding.decide(store, Actor(name, Role.QA), batch, action, reason, confirmed=confirm)
        for label in decided:
            in_packs = about_packs_holding(packs_holding(store, label))
            print(f"Batch {label} is {STATE_AFTER[action]}. {in_packs}".strip())
            for lack in about_lacking_limits(store, label) if action == "release" else ():
                print(lack)


@qa.command()
def acknowledge(name: NameOption, reason: ReasonOption, data: DataOption = DEFAULT_DATA) -> None:
    """Say that a loss which the store has reported is dealt with. It stays in the audit trail."""
    from station.store.opening import open_store
    from station.store.recovery import acknowledge_losses

    with open_store(data) as store:
        acknowledge_losses(store, Actor(name, Role.QA), reason)
    print("The loss is acknowledged.")


@qa.command()
def override(
    cell: SerialArgument,
    verdict: Annotated[Literal["PASS", "FAIL"], typer.Argument(metavar="PASS|FAIL", case_sensitive=False)],
    name: NameOption,
    reason: ReasonOption,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Change a cell's verdict. The first one stays on record, and a FAIL stands until QA lifts it."""
    from station.core.verdict import Verdict
    from station.quality.cells.history import whereabouts
    from station.quality.decisions import override_verdict
    from station.quality.display.packs import about_its_pack
    from station.store.opening import open_store
    from station.store.packs import pack_of

    with open_store(data) as store:
        done = override_verdict(store, Actor(name, Role.QA), cell, Verdict(verdict), reason)
        print(f"{done} {whereabouts(store, cell)} {about_its_pack(pack_of(store, cell))}".strip())


@qa.command()
def lift(
    cell: SerialArgument, name: NameOption, reason: ReasonOption, data: DataOption = DEFAULT_DATA
) -> None:
    """Let a cell that QA failed be tested again. Until then it keeps its FAIL."""
    from station.quality.cells.history import whereabouts
    from station.quality.decisions import lift_failure
    from station.store.opening import open_store

    with open_store(data) as store:
        lift_failure(store, Actor(name, Role.QA), cell, reason)
        print(f"It may be tested again. {whereabouts(store, cell)}")


@qa.command()
def waive(
    recipe: Annotated[str, typer.Argument(metavar="RECIPE")],
    name: NameOption,
    reason: ReasonOption,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Let a recipe's next version do without the limits and correction that QA approved."""
    from station.quality.limits.approval import waive_approvals
    from station.store.approvals import show_tables
    from station.store.opening import open_store

    with open_store(data) as store:
        tables = waive_approvals(store, Actor(name, Role.QA), recipe, reason)
    print(f"The next version of {recipe} may drop {show_tables(tables)}. Until then they stay in force.")


@qa.command()
def limits(
    data: DataOption = DEFAULT_DATA,
    batch: Annotated[
        list[str] | None,
        typer.Option(help="A good batch; repeat for more.", show_default="all that are in no doubt"),
    ] = None,
    metric: Annotated[
        list[str] | None,
        typer.Option(
            help="A metric to limit; repeat for more.", show_default="those limited now, OCV and DCIR"
        ),
    ] = None,
    sigmas: Annotated[
        float | None,
        typer.Option(help="Robust standard deviations either side of the median.", show_default="6"),
    ] = None,
    widen: Annotated[bool, typer.Option("--widen", help="Let them be wider than those in force.")] = False,
    keep_outliers: Annotated[
        bool, typer.Option("--keep-outliers", help="Draw on cells that stand apart from their batch, too.")
    ] = False,
    approve: Annotated[
        bool, typer.Option("--approve", help="Store those last previewed, and grade the UNGRADED tests.")
    ] = False,
    name: NameOption = "",
    reason: ReasonOption = "",
    recipe: RecipeOption = None,
    settings: SettingsOption = None,
) -> None:
    """Propose PAT-style limits and preview the yield. With --approve, they become a new recipe version."""
    from analytics.quality.process import PAT_SIGMAS
    from station.quality.display.tables import preview_table
    from station.quality.limits.approval import approve_limits
    from station.quality.limits.preview import preview_limits
    from station.quality.limits.proposal import Choices, propose_limits
    from station.quality.limits.regrading import about_lacking_limits, about_regrading, regrade_ungraded
    from station.quality.limits.saved_previews import forget_preview, recall_preview, remember_preview
    from station.quality.limits_in_force import limits_in_force
    from station.quality.population import analyse
    from station.store.opening import open_to_read
    from station.store.statistics.selection import Selection, find_scope

    reach = PAT_SIGMAS if sigmas is None else sigmas
    choices = Choices(frozenset(batch or ()), frozenset(metric or ()), reach, widen, keep_outliers)
    has_chosen = sigmas is not None or choices != Choices()
    with open_to_read(data) as store:
        scope = find_scope(store, recipe, settings)
        earlier = recall_preview(
            store, scope if recipe or settings else None, choices if has_chosen else None
        )
        if approve and earlier:
            preview, scope = earlier.preview, earlier.preview.proposal.scope
            print(f"These are exactly as previewed at {moment(earlier.shown_at)}.")
        else:
            analysis = analyse(store, Selection(scope))
            preview = preview_limits(store, analysis, propose_limits(store, scope, analysis, choices))
            remember_preview(store, preview)
        print(f"The limits for {scope.title}:\n")
        _print(preview_table(preview, limits_in_force(store, scope)))
        print("", *preview.findings, *(f"Warning: {warning}" for warning in preview.warnings), sep="\n")
        if approve:
            actor = Actor(name, Role.QA)
            approved = approve_limits(store, actor, preview.proposal, reason)
            forget_preview(store, scope)
            print(f"Approved as version {approved.version} of {approved.name}.")
            regraded = regrade_ungraded(store, actor, scope, reason)
            print(about_regrading(regraded), *about_lacking_limits(store), sep="\n")


@qa.command()
def enrol(
    purpose: Annotated[
        Literal["reference", "gauge", "production"], typer.Argument(metavar="reference|gauge|production")
    ],
    cells: Annotated[list[str], typer.Argument(metavar="SERIAL...")],
    name: NameOption,
    reason: ReasonOption,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Make cells reference cells, gauge-study cells, or production cells again."""
    from station.quality.cells.references import about_unknown_cells, enrol_cells
    from station.store.opening import open_store
    from station.store.writing import Purpose

    with open_store(data) as store:
        doubt = about_unknown_cells(store, cells)
        enrolled = enrol_cells(store, Actor(name, Role.QA), cells, Purpose(purpose), reason)
    print(f"From now on, tests of {listed(enrolled)} are {purpose} tests. {doubt}".strip())


@qa.command()
def gauge(
    data: DataOption = DEFAULT_DATA,
    metric: MetricOption = "tau1_s",
    recipe: RecipeOption = None,
    settings: SettingsOption = None,
) -> None:
    """Gauge R&R, from the tests of the gauge-study cells."""
    from station.quality.display.gauges import gauge_findings
    from station.store.opening import open_to_read
    from station.store.statistics.selection import Selection, find_scope

    with open_to_read(data) as store:
        table, sentences = gauge_findings(store, Selection(find_scope(store, recipe, settings)), metric)
    _print(table)
    print("", *sentences, sep="\n")


@qa.command()
def guard(
    data: DataOption = DEFAULT_DATA,
    sigmas: Annotated[float, typer.Option(help="Standard deviations of the gauge, at each edge.")] = 2.0,
    approve: Annotated[
        bool, typer.Option("--approve", help="Store them as the recipe's next version.")
    ] = False,
    name: NameOption = "",
    reason: ReasonOption = "",
    recipe: RecipeOption = None,
    settings: SettingsOption = None,
    json: JsonOption = False,
) -> None:
    """Narrow the limits by the gauge study's uncertainty, and show what that costs in yield."""
    from station.quality.display.gauges import guard_bands_table
    from station.quality.limits.guard_bands import approve_guard_bands, guard_bands
    from station.quality.population import analyse
    from station.store.opening import open_to_read
    from station.store.statistics.selection import Selection, find_scope

    with open_to_read(data) as store:
        selection = Selection(find_scope(store, recipe, settings))
        bands = guard_bands(store, selection, analyse(store, selection), sigmas)
        approved = approve_guard_bands(store, Actor(name, Role.QA), bands, reason) if approve else None
    if json:
        print_json(bands.as_json() | {"approved_version": approved and approved.version})
        return
    _print(guard_bands_table(bands))
    print(
        "",
        bands.cost,
        f"Approved as version {approved.version}." if approved else "Nothing was changed.",
        sep="\n",
    )


@qa.command()
def audit(data: DataOption = DEFAULT_DATA, json: JsonOption = False) -> None:
    """Every decision, oldest first."""
    from station.quality.display.tables import audit_table
    from station.store.audit import audit_trail
    from station.store.opening import open_to_read

    with open_to_read(data) as store:
        entries = audit_trail(store)[::-1]
    if json:
        print_json([entry.as_json() for entry in entries])
    else:
        _print(audit_table(entries))


def _print(table: "Table") -> None:
    print_table(table.header, table.rows)

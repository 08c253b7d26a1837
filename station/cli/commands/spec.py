"""`pulseqc spec`: each cell type's purchase specification."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import ANALYZE_PANEL, DEFAULT_DATA, DataOption, JsonOption
from station.cli.output import print_json, print_table
from station.cli.qa_options import BatchArgument, NameOption, ReasonOption
from station.core.actor import Actor, Role
from station.quality.wording.phrases import counted, listed, moment

app = typer.Typer()
spec = typer.Typer(no_args_is_help=True, help="Approve and read the specification of each cell type.")
app.add_typer(spec, name="spec", rich_help_panel=ANALYZE_PANEL)


@spec.command()
def load(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The specification, as TOML.")],
    name: NameOption,
    reason: ReasonOption,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Approve a specification. It grades the batches of its type that are not decided on."""
    from station.core.specification import Specification
    from station.quality.specifications import approve_specification
    from station.store.opening import open_store

    specification = Specification.read(file)
    with open_store(data, create=True) as store:
        batches = approve_specification(store, Actor(name, Role.QA), specification, reason)
    print(f"{specification.title} is approved.", *[f"It grades {listed(batches)}."] * bool(batches))
    if specification.version > 1:
        print(
            "It ends no FAIL, and released or rejected batches keep their version. If an earlier limit was "
            "a mistake, run `pulseqc spec regrade` on each batch that it graded."
        )


@spec.command()
def regrade(
    label: BatchArgument, name: NameOption, reason: ReasonOption, data: DataOption = DEFAULT_DATA
) -> None:
    """Grade a batch by the newest specification alone, after a mistyped limit or a wrong cell type."""
    from station.quality.corrections import regrade_batch
    from station.store.opening import open_store

    with open_store(data) as store:
        tests = regrade_batch(store, Actor(name, Role.QA), label, reason)
    print(f"Graded again: {counted(tests, 'test')}.")


@spec.command()
def show(
    cell_type: Annotated[str, typer.Argument(metavar="NAME", help="The cell type.")],
    version: Annotated[int | None, typer.Option(help="An earlier one.", show_default="the newest")] = None,
    data: DataOption = DEFAULT_DATA,
    as_json: JsonOption = False,
) -> None:
    """Print a specification, as a file that can be changed and loaded."""
    from station.quality.specifications import approval_of
    from station.store.opening import open_to_read
    from station.store.specifications import specification_named

    with open_to_read(data) as store:
        found = specification_named(store, cell_type, version)
        approval = approval_of(store, found)
    if as_json:
        signed = {"approved_by": approval.name, "approved_at": approval.logged_at.isoformat()}
        print_json(found.model_dump(mode="json", exclude_none=True) | signed)
    else:
        print(f"# Approved by {' '.join(approval.name.split())} on {moment(approval.logged_at)}.")
        print(found.text, end="")


@spec.command("list")
def list_all(data: DataOption = DEFAULT_DATA, as_json: JsonOption = False) -> None:
    """List the cell types, each with its newest version."""
    from station.store.opening import open_to_read
    from station.store.specifications import specifications

    with open_to_read(data) as store:
        found = specifications(store).values()
    if as_json:
        print_json([each.model_dump(mode="json", exclude_none=True) for each in found])
    elif found:
        rows = [[each.name, str(each.version), ", ".join(each.characteristics)] for each in found]
        print_table(["Cell type", "Version", "Characteristics"], rows)
    else:
        print("No specification is approved yet.")

"""The cell type of each batch that a file is imported into."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from station.core.errors import InputError
from station.core.notes import Note
from station.core.specification import Characteristic, Specification
from station.importing.recipes import recipe_for_table
from station.importing.storing.source import Source
from station.importing.tables.results import ResultTable
from station.quality.specifications import set_cell_type
from station.quality.wording.phrases import listed
from station.store.audit import batch_states
from station.store.specifications import (
    specification_named,
    specification_versions,
    specifications,
    specifications_by_batch,
)
from station.store.store import Store
from station.store.writing import NewTest

CellTypes = Mapping[str, Specification | None]
"""By batch, as the store spells it."""


def possible_characteristics(store: Store) -> list[Characteristic]:
    """Gives all that a table may hold, before its batches are known. A decided batch keeps its version."""
    return characteristics_of(specification_versions(store))


def characteristics_of(cell_types: Iterable[Specification | None]) -> list[Characteristic]:
    distinct = {each.title: each for each in cell_types if each}
    return [one for each in distinct.values() for one in each.characteristics.values()]


def cell_types_of(store: Store, named: Mapping[str, str | None], path: Path) -> CellTypes:
    """Takes by batch the cell type that the import names, if any. One that the batch has must be the same."""
    known, found = specifications_by_batch(store, named.keys()), {}
    asked = {name: specification_named(store, name) for name in set(named.values()) if name}
    for batch, name in named.items():
        has, wanted = known.get(batch), asked.get(name or "")
        if has and wanted and has.name != wanted.name:
            raise InputError(
                f"{path} is for cell type {wanted.name}, but batch {batch} is of type {has.name}. "
                "Check the batch's label, or import it with no cell type."
            )
        found[batch] = has or wanted
    return found


def named_in_table(
    store: Store, read: ResultTable, asked: str | None, notes: list[Note]
) -> dict[str, str | None]:
    """By batch. A column `cell_type`, as in an export, names it where the store has that specification."""
    named: dict[str, str | None] = dict.fromkeys(read.rows["batch"], asked)
    if "cell_type" not in read.rows:
        return named
    known, unknown = {name.casefold(): name for name in specifications(store)}, []
    for line, batch, written in read.rows[["batch", "cell_type"]].dropna().drop_duplicates().itertuples():
        if (name := known.get(written.casefold())) is None:
            unknown.append(written[:40])
        elif (named[batch] or name).casefold() != name.casefold():
            raise InputError(
                f"{read.place(line)} is of cell type {name}, but batch {batch} is imported as "
                f"{named[batch]}. A batch has one cell type. Correct the table, or choose no type."
            )
        else:
            named[batch] = name
    if unknown:
        text = (
            f"It names the cell type {listed(dict.fromkeys(unknown))}, of which the store has no "
            "specification. Any column of that type's own characteristics is left out."
        )
        notes.append(Note("unknown_cell_type", text))
    return named


def named_by_series(store: Store, series: str, batches: Iterable[str]) -> dict[str, str]:
    """Gives the cell type that a table's series is for, to each batch that has none and is not decided on."""
    names = (series, recipe_for_table(store, series).recipe.name)
    owners = [name for name, each in specifications(store).items() if any(map(each.measures_with, names))]
    if len(owners) != 1:
        return {}
    decided = {batch for batch, state in batch_states(store).items() if state.is_decided}
    return dict.fromkeys(set(batches) - decided - specifications_by_batch(store).keys(), owners[0])


def assign_cell_types(
    store: Store, source: Source, tests: Sequence[NewTest], cell_types: CellTypes
) -> list[Note]:
    """Gives each batch its type, and warns of those with none. Call it before the results are stored."""
    cell_types, known = {test.batch: cell_types[test.batch] for test in tests}, specifications(store)
    for batch, recipe in dict.fromkeys((test.batch, test.recipe) for test in tests):
        owners = [name for name, each in known.items() if each.measures_with(recipe)]
        if owners and (own := cell_types[batch]) and own.name not in owners:
            raise InputError(
                f"{source.path}: recipe {recipe} is for cell type {listed(owners)}, but batch {batch} is of "
                f"type {own.name}. Choose another recipe, or none."
            )
    named = {batch: each.name if each else None for batch, each in cell_types.items()}
    now = cell_types_of(store, named, source.path)
    for batch, each in cell_types.items():
        if each:
            set_cell_type(store, source.actor, batch, each.name)
    if not (untyped := [batch for batch, each in now.items() if not each]) or not known:
        return []
    return [note_on_no_cell_type(untyped)]


def note_on_no_cell_type(batches: Sequence[str]) -> Note:
    text = (
        f"No specification grades batch {listed(batches)}, which has no cell type. To grade these tests, "
        "undo the import, and import the file again with a cell type."
    )
    return Note("no_cell_type", text)


def note_on_cell_types(cell_types: CellTypes) -> list[Note]:
    titles = list(dict.fromkeys(each.title for each in cell_types.values() if each))
    return [Note("cell_type", f"Cell type {listed(titles)}.")] if titles else []

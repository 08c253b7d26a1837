"""A pack holds one type of cell, and if asked one grade."""

from collections.abc import Collection, Iterable, Sequence
from itertools import permutations

import pandas as pd

from analytics.quality.cells import natural_key
from station.core.advice import option
from station.core.errors import InputError
from station.quality.wording.phrases import listed, named
from station.store.cells import own_recipes
from station.store.packs import bench_recipes
from station.store.recipes import rival_of
from station.store.specifications import specifications_by_batch
from station.store.store import Store

NO_TYPE = ""
_NEVER_MIXED = "A pack never mixes cell types"


def names_in(cells: pd.DataFrame, column: str) -> list[str]:
    """The cell types or grades that these cells have, each in its first spelling. A blank is one too."""
    names = pd.Series(_texts(cells, column).unique(), dtype="str")
    return sorted(names[~names.str.upper().duplicated()], key=natural_key)


def of_one_type(cells: pd.DataFrame, cell_type: str | None) -> pd.DataFrame:
    """Gives the cells of that type. With none named, they must all be of one."""
    known = names_in(cells, "cell_type")
    if cell_type is None:
        if known[1:]:
            untyped = ", or name the batches that have none" * (NO_TYPE in known)
            raise InputError(
                f"{_NEVER_MIXED}, and there are cells of {_types(known)}. "
                f"Choose one with {option('--cell-type')}{untyped}."
            )
        return cells
    if (own := _having(cells, "cell_type", cell_type)).empty:
        raise InputError(f"No cell on offer is of type {cell_type}. There are cells of {_types(known)}.")
    return own


def of_one_grade(cells: pd.DataFrame, grade: str | None, specified: Collection[str] = ()) -> pd.DataFrame:
    """Gives the cells of that grade, or all. `specified` are the grades that their specification names."""
    if grade is None:
        return cells
    if grade.strip() and not (own := _having(cells, "grade", grade)).empty:
        return own
    on_offer = list(filter(None, names_in(cells, "grade")))
    if specified and grade.strip().upper() not in {each.upper() for each in specified}:
        raise InputError(f"There is no grade “{grade}”. Choose {listed(specified, 'or')}.")
    others = f"They are of {named('grade', on_offer)}." if on_offer else "None of them has a grade."
    raise InputError(f"No cell on offer is of grade “{grade}”. {others}")


def refuse_batches_of_two_types(types_by_batch: Iterable[tuple[str, str]]) -> None:
    """Takes pairs of a batch and a cell type."""
    first: dict[str, str] = {}
    for batch, cell_type in sorted(types_by_batch):
        first.setdefault(cell_type.upper(), f"batch {batch} is of {_types([cell_type])}")
    if len(first) > 1:
        raise InputError(f"{_NEVER_MIXED}, but {listed(first.values())}. Choose batches of one type.")


def check_one_type(store: Store, batches: Collection[str]) -> None:
    """Batches with no cell type are told apart by the recipes that the bench tested them under."""
    if len(batches) < 2:
        return
    types = types_of_batches(store, batches)
    refuse_batches_of_two_types(types.items())
    if NO_TYPE not in types.values():
        return
    tested = {tuple(recipes): batch for batch, recipes in bench_recipes(store, list(batches)).items()}
    own = {batch: own_recipes(store, recipes) for recipes, batch in tested.items()}
    for one, other in permutations(sorted(own), 2):
        if any(rival_of(store, recipe, own[other]) for recipe in own[one]):
            raise InputError(
                f"{_NEVER_MIXED}, but batch {one} was tested as {listed(own[one])}, and batch {other} as "
                f"{listed(own[other])}. Choose batches of one type, or give both the same cell type."
            )


def about_mixed_types(store: Store, batches: Collection[str]) -> str:
    """For an assigned pack, whose batches may have been given other types since. Empty where they agree."""
    types = sorted(set(types_of_batches(store, batches).values()) - {NO_TYPE})
    return f"Do not build it: it holds cells of {_types(types)}." if types[1:] else ""


def types_of_batches(store: Store, batches: Collection[str]) -> dict[str, str]:
    specified = specifications_by_batch(store, batches)
    return {batch: specified[batch].name if batch in specified else NO_TYPE for batch in batches}


def _types(names: Sequence[str]) -> str:
    return listed(f"type {name}" if name else "no known type" for name in names)


def _texts(cells: pd.DataFrame, column: str) -> pd.Series:
    """A table's grade 1 may have been read as the number 1.0."""
    own = cells.reindex(columns=[column])[column]
    texts = own.astype("str").fillna("").str.strip()
    return texts.str.removesuffix(".0") if own.dtype.kind == "f" else texts


def _having(cells: pd.DataFrame, column: str, name: str) -> pd.DataFrame:
    return cells[_texts(cells, column).str.upper() == name.strip().upper()]

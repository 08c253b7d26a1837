"""The cells that packs can be made of: those that are usable, and in no pack."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.metrics import METRICS
from analytics.quality.cells import natural_key
from station.core.errors import InputError
from station.core.notes import Note
from station.quality.cells.findings import finding_in_words
from station.quality.limits.regrading import about_lacking_limits
from station.quality.packs.cell_types import check_one_type, of_one_grade, of_one_type, types_of_batches
from station.quality.wording.phrases import listed
from station.store.among import Among
from station.store.audit import BatchState, batch_states
from station.store.batches import stored_batch
from station.store.dispositions import grades_of
from station.store.packs import newest_readings, passed_and_free
from station.store.specifications import specifications_by_batch
from station.store.store import Store

_NO_STOCK = "No passed cell of a released batch is free for a pack."


@dataclass(frozen=True, eq=False)
class Stock:
    readings: pd.DataFrame
    """Each cell's newest valid readings under each recipe and settings, with its `cell_type` and `grade`."""
    notes: Sequence[Note]
    """They name the passed cells that are left out, or are worth a look."""


def stock_in(store: Store, batches: Sequence[str] = ()) -> Stock:
    if store.read_only:
        raise InputError(f"{store.folder} is a published copy, which assigns no packs. Match on the station.")
    labels, states = [stored_batch(store, label) for label in batches], batch_states(store)
    for batch in labels:
        if (state := states.get(batch, BatchState.OPEN)) is not BatchState.RELEASED:
            raise InputError(f"Batch {batch} is {state}. Only a released batch's cells go into packs.")
    check_one_type(store, set(labels))
    labels = labels or [batch for batch in states if states[batch] is BatchState.RELEASED]
    cells, types = passed_and_free(store, labels), types_of_batches(store, labels)
    usable = cells.filter(pc.field("usable"))
    readings, typed = newest_readings(store, usable), [batch for batch in labels if types[batch]]
    readings["cell_type"] = readings["batch"].map(types)
    readings["grade"] = readings["cell_id"].map(
        grades_of(store, Among.batches(store, typed)) if typed else {}
    )
    return Stock(readings, list(_notes(cells.filter(~pc.field("usable")), usable)))


def _notes(left_out: pa.Table, usable: pa.Table) -> Iterator[Note]:
    cells_by_code = defaultdict(set)
    for cell in left_out.to_pylist():
        for code in [each["code"] for each in cell["findings"]] or [f"{cell['purpose']}_cell"]:
            cells_by_code[code].add(cell["cell_id"])
    for code, cells in sorted(cells_by_code.items()):
        yield Note(
            code, f"{finding_in_words(code)}, and so left out: {listed(sorted(cells, key=natural_key))}."
        )
    unjudged = usable.filter(pc.field("newest_verdict").isin(["UNGRADED", "RETEST"]))["cell_id"].to_pylist()
    if unjudged:
        yield Note(
            "earlier_pass",
            "Cells whose newest test is UNGRADED or a RETEST are offered on an earlier PASS: "
            f"{listed(sorted(unjudged, key=natural_key))}.",
        )


def about_no_stock(store: Store) -> str:
    return " ".join([_NO_STOCK, *(about_lacking_limits(store) or ["Release a batch, or dissolve a pack."])])


@dataclass(frozen=True)
class Choice:
    """Narrows the stock. None leaves a thing open."""

    cell_type: str | None = None
    grade: str | None = None
    recipe: str | None = None
    settings: str | None = None


def cells_on_offer(
    store: Store, readings: pd.DataFrame, metrics: Sequence[str], choice: Choice
) -> pd.DataFrame:
    """Gives the `stock_table` of the chosen cells, which must be of one type."""
    if choice.cell_type is not None:
        readings = of_one_type(readings, choice.cell_type)
    readings = of_one_type(_tested_under(readings, choice.recipe, choice.settings)[0], choice.cell_type)
    if choice.grade is not None:
        readings = of_one_grade(readings, choice.grade, _specified_grades(store, set(readings["batch"])))
    table = stock_table(readings, metrics, choice.recipe, choice.settings)
    check_one_type(store, set(table.dropna(subset=list(metrics))["batch"]))
    return table


def _specified_grades(store: Store, batches: Collection[str]) -> list[str]:
    own = specifications_by_batch(store, batches).values()
    return list(dict.fromkeys(grade for specification in own for grade in specification.grades))


def _tested_under(
    readings: pd.DataFrame, recipe: str | None, settings: str | None
) -> tuple[pd.DataFrame, pd.Series]:
    """Gives all the rows of the cells that have met them, and says which rows are under them."""
    if readings.empty:
        raise InputError(_NO_STOCK)
    is_named = readings["settings"].str.contains(settings or "", regex=False)
    if recipe is not None:
        is_named &= readings["recipe"] == recipe
    if (is_spelt_out := is_named & (readings["settings"] == settings)).any():
        is_named = is_spelt_out
    if not is_named.any():
        raise InputError(f"No free cell has that recipe and those settings. There are: {_scopes(readings)}.")
    return readings[readings["cell_id"].isin(set(readings["cell_id"][is_named]))], is_named


def stock_table(
    readings: pd.DataFrame, metrics: Sequence[str], recipe: str | None = None, settings: str | None = None
) -> pd.DataFrame:
    """By serial. Each metric comes from one recipe and its settings, though not all from the same.

    Each cell's `batch`, `cell_type`, `grade` and `ocv_v` come with them.
    """
    readings, is_named = _tested_under(readings, recipe, settings)
    table = (
        readings.drop_duplicates("cell_id")
        .set_index("cell_id")
        .filter(["batch", "cell_type", "grade", "ocv_v"])
    )
    for metric in metrics:
        measured = readings[readings[metric].notna()]
        if measured.empty:
            raise InputError(
                f"No free cell has {metric}. Match on {listed(metrics_in(readings), 'or', None)}."
            )
        if metric == "ocv_v":
            continue
        if (named := measured[is_named.loc[measured.index]]).size:
            measured = named
        if len(measured.drop_duplicates(["recipe", "settings"])) > 1:
            raise InputError(
                f"The free cells have {metric} under {_scopes(measured)}, which do not compare. "
                "Choose one by its recipe and settings, or name the batches."
            )
        table[metric] = measured.set_index("cell_id")[metric]
    return table


def metrics_in(table: pd.DataFrame) -> list[str]:
    return [metric for metric in METRICS if metric in table and table[metric].notna().any()]


def _scopes(readings: pd.DataFrame) -> str:
    known = sorted(readings[["recipe", "settings"]].drop_duplicates().itertuples(index=False))
    return "; ".join(f"{recipe} ({settings})" for recipe, settings in known)

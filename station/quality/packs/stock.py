"""The cells that packs can be made of: passed, fit as far as is known, released, and in no pack."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from analytics.metrics import METRICS
from analytics.quality.cells import natural_key
from station.core.errors import InputError
from station.quality.batches.yields import BY_CELL
from station.quality.cells.dead import dead_among
from station.quality.decisions import stored_batch
from station.quality.deliveries.self_discharge import leaking_cells
from station.quality.limits.regrading import about_lacking_limits
from station.quality.population import NEWEST_FIRST, SOUND, graded
from station.quality.wording.phrases import listed
from station.store.audit import BatchState, batch_state
from station.store.reading import STANDING
from station.store.store import Store
from station.store.table_rejects import table_rejects_among

DISSOLVE = "dissolve pack"
IN_PACKS = f"(FROM pack_cells WHERE pack NOT IN (SELECT subject FROM audit WHERE action = '{DISSOLVE}'))"
COUNTED = f"purpose = 'production' AND {STANDING}"
_RELEASED = f"{COUNTED} AND batch IN (SELECT batch FROM batch_states WHERE state = 'released')"
_READINGS = f"""
WITH stock AS (
    SELECT cell_id FROM ({BY_CELL.format(f"{_RELEASED} AND (len($1::VARCHAR[]) = 0 OR batch IN $1)")})
    WHERE standing = 'PASS' AND cell_id NOT IN (SELECT cell_id FROM {IN_PACKS})
)
SELECT cell_id, batch, recipe, settings, {", ".join(f"{graded(metric)} AS {metric}" for metric in METRICS)}
FROM counted_records SEMI JOIN stock USING (cell_id) WHERE {COUNTED} AND {SOUND}
QUALIFY 1 = row_number() OVER (PARTITION BY cell_id, recipe, settings ORDER BY {NEWEST_FIRST})
"""
_UNJUDGED = f"""
SELECT cell_id FROM counted_records SEMI JOIN wanted USING (cell_id) WHERE {COUNTED}
GROUP BY cell_id HAVING first(verdict ORDER BY {NEWEST_FIRST}) IN ('UNGRADED', 'RETEST')
"""
_NO_STOCK = "No passed cell of a released batch is free for a pack."
_PLACES = """
WITH listed AS (
    SELECT batch, upper(serial) AS serial, min(place) AS place
    FROM current_deliveries JOIN supplier_readings USING (sheet_id) GROUP BY ALL HAVING count(*) = 1
), printed AS (
    SELECT cell_id, batch, upper(coalesce(min(serial), cell_id)) AS serial
    FROM current_cells SEMI JOIN wanted USING (cell_id) LEFT JOIN cell_codes USING (cell_id)
    GROUP BY cell_id, batch
), in_trays AS (
    SELECT cell_id, arg_max('Tray ' || tray || ', ' || slot, place_id) AS in_tray FROM places GROUP BY cell_id
)
SELECT cell_id, batch, coalesce(in_tray, place) AS place
FROM printed LEFT JOIN listed USING (batch, serial) LEFT JOIN in_trays USING (cell_id)
"""


@dataclass(frozen=True)
class Doubt:
    """What keeps a passed cell out of a pack, as a note says it and as a pick list does."""

    of_cells: str
    mark: str


@dataclass(frozen=True, eq=False)
class Stock:
    readings: pd.DataFrame
    """Each cell's latest sound result under each recipe and settings that it has met."""
    notes: Sequence[str]
    """They name the passed cells that are left out, or are worth a look."""


def stock_in(store: Store, batches: Sequence[str] = ()) -> Stock:
    if store.read_only:
        raise InputError(
            f"{store.folder} is a published copy, which knows of no packs. Match on the station."
        )
    labels = [stored_batch(store, label) for label in batches]
    for batch in labels:
        if (state := batch_state(store, batch)) is not BatchState.RELEASED:
            raise InputError(f"Batch {batch} is {state}. Only a released batch's cells go into packs.")
    readings, notes = store.db.frame(_READINGS, labels), []
    for doubt, cells in unfit_among(store, readings).items():
        if (is_unfit := readings["cell_id"].isin(cells)).any():
            named = sorted(set(readings["cell_id"][is_unfit]), key=natural_key)
            notes.append(f"Cells that {doubt.of_cells} are left out: {listed(named)}.")
            readings = readings[~is_unfit]
    if len(unjudged := store.db.frame(_UNJUDGED, wanted=pa.Table.from_pandas(readings[["cell_id"]]))):
        notes.append(
            "Cells whose newest test is UNGRADED or a RETEST are offered on an earlier PASS: "
            f"{listed(sorted(unjudged['cell_id'], key=natural_key))}."
        )
    return Stock(readings, notes)


def unfit_among(store: Store, cells: pd.DataFrame) -> dict[Doubt, Collection[str]]:
    """`cells` has `cell_id` and `batch`. Others of those batches may be named too."""
    serials, batches = (cells[name].unique().tolist() for name in ("cell_id", "batch"))
    return {
        Doubt("have read as dead", "Dead, by its OCV"): set(dead_among(store, serials).index),
        Doubt("show self-discharge", "Self-discharge"): leaking_cells(store, batches),
        Doubt("a table fails or holds", "A table fails or holds it"): set(
            table_rejects_among(store, serials)
        ),
    }


def about_no_stock(store: Store) -> str:
    return " ".join([_NO_STOCK, *(about_lacking_limits(store) or ["Release a batch first."])])


def stock_table(
    readings: pd.DataFrame, metrics: Sequence[str], recipe: str | None = None, settings: str | None = None
) -> pd.DataFrame:
    """By serial. Each metric comes from one recipe and its settings, though not all from the same."""
    if readings.empty:
        raise InputError(_NO_STOCK)
    is_named = readings["settings"].str.contains(settings or "", regex=False)
    if recipe is not None:
        is_named &= readings["recipe"] == recipe
    if (is_spelt_out := is_named & (readings["settings"] == settings)).any():
        is_named = is_spelt_out
    if not is_named.any():
        raise InputError(f"No free cell has that recipe and those settings. There are: {_scopes(readings)}.")
    readings = readings[readings["cell_id"].isin(set(readings["cell_id"][is_named]))]
    table = pd.DataFrame(index=readings["cell_id"].unique())
    for metric in metrics:
        measured = readings[readings[metric].notna()]
        if measured.empty:
            raise InputError(
                f"No free cell has {metric}. Match on {listed(metrics_in(readings), 'or', None)}."
            )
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


def whereabouts_of(store: Store, serials: Sequence[str]) -> pd.DataFrame:
    """By serial: `batch`, and the `place` in its tray, or else on its supplier's sheet."""
    wanted = pa.table({"cell_id": pa.array(serials, pa.string())})
    return store.db.frame(_PLACES, wanted=wanted).set_index("cell_id")


def _scopes(readings: pd.DataFrame) -> str:
    known = sorted(readings[["recipe", "settings"]].drop_duplicates().itertuples(index=False))
    return "; ".join(f"{recipe} ({settings})" for recipe, settings in known)

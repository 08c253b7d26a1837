"""Which cell went into which pack, and the cells that are free for one."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from analytics.metrics import METRICS
from station.store.among import Among
from station.store.audit import log_decisions
from station.store.decisions import AssignPack
from station.store.dispositions import query_dispositions
from station.store.findings.search import IMPORTED_SHEETS
from station.store.reading import SOUND, STANDING, graded
from station.store.store import Store

_FREE = "cell_id NOT IN (SELECT cell_id FROM current_pack_cells)"
_PASSED_AND_FREE = f"""
SELECT cell_id, batch, usable, purpose, findings, newest_verdict FROM dispositions JOIN (
    SELECT cell_id, arg_max(verdict, (dated_at, test_id)) AS newest_verdict FROM tests_now
    WHERE NOT (is_voided OR was_stopped) GROUP BY cell_id
) USING (cell_id)
WHERE verdict = 'PASS' AND batch_state = 'released' AND {_FREE}
"""
# A file's date counts only up to the time that it was stored.
_WHEN = "(if(source = 'bench', tested_at, least(tested_at, stored_at)), test_id, result_id)"
_SCOPED_METRICS = [metric for metric in METRICS if metric != "ocv_v"]
# `arg_max` passes over nulls, so a later test that lacks a metric does not hide the earlier value.
_READINGS = f"""
SELECT cell_id, batch, recipe, settings,
    {", ".join(f"arg_max({graded(metric)}, {_WHEN}) AS {metric}" for metric in _SCOPED_METRICS)}
FROM counted_records SEMI JOIN wanted USING (cell_id) WHERE {STANDING} AND {SOUND}
GROUP BY cell_id, batch, recipe, settings
"""
# The OCV holds even where the pulse then went wrong, or a table lacks another value. A supplier's sheet that
# was imported as tests may bear the day of its import, but is older than any reading of ours.
_OCVS = f"""
SELECT cell_id, arg_max({graded("ocv_v")}, (is_sheet IS NULL, {_WHEN})) AS ocv_v
FROM counted_records SEMI JOIN wanted USING (cell_id)
LEFT JOIN (SELECT source_sha256, true AS is_sheet FROM ({IMPORTED_SHEETS})) USING (source_sha256)
WHERE {STANDING}
    AND ({SOUND} OR source <> 'bench' OR test_id IN (SELECT test_id FROM recordings WHERE pulsed))
GROUP BY cell_id
"""
_PLACES = """
WITH own AS MATERIALIZED (
    SELECT cell_id, batch, upper(coalesce(min(serial), cell_id)) AS serial
    FROM current_cells SEMI JOIN wanted USING (cell_id) LEFT JOIN cell_codes USING (cell_id)
    GROUP BY cell_id, batch
), listed AS (
    SELECT batch, upper(serial) AS serial, min(place) AS place, min(ocv_v) AS ocv_v
    FROM (FROM current_deliveries SEMI JOIN own USING (batch)) JOIN supplier_readings USING (sheet_id)
    GROUP BY ALL HAVING count(*) = 1
), in_trays AS (
    SELECT cell_id, arg_max('Tray ' || tray || ', ' || slot, place_id) AS in_tray FROM places GROUP BY cell_id
)
SELECT cell_id, batch, coalesce(in_tray, place) AS place, ocv_v AS sheet_ocv_v
FROM wanted LEFT JOIN own USING (cell_id) LEFT JOIN listed USING (batch, serial)
LEFT JOIN in_trays USING (cell_id)
"""


def add_packs(store: Store, name: str, packs: Sequence[AssignPack], reason: str) -> None:
    rows = [
        {"pack": pack.subject, "series_group": number, "cell_id": serial}
        for pack in packs
        for number, group in enumerate(pack.groups, 1)
        for serial in group
    ]
    with store.db.transaction():
        log_decisions(store, name, packs, reason)
        store.db.execute("INSERT INTO pack_cells BY NAME FROM new", new=pa.Table.from_pylist(rows))


def taken_label(store: Store, labels: Sequence[str]) -> str | None:
    """One of these that a pack has or had, in any letter case."""
    query = "SELECT min(pack) FROM pack_cells WHERE upper(pack) IN (SELECT upper(unnest(?)))"
    taken: str | None = store.db.value(query, list(labels))
    return taken


def free_among(store: Store, cells: Sequence[str]) -> set[str]:
    """Those that are usable and in no pack."""
    select = f"SELECT cell_id FROM dispositions WHERE usable AND {_FREE}"
    return set(query_dispositions(store, Among.cells(cells), select)["cell_id"].to_pylist())


def passed_and_free(store: Store, batches: Sequence[str]) -> pa.Table:
    """The passed cells of these released batches that are in no pack, whether or not they are `usable`."""
    return query_dispositions(store, Among.batches(store, batches), _PASSED_AND_FREE)


def newest_readings(store: Store, cells: pa.Table) -> pd.DataFrame:
    """Each cell's newest valid readings under each recipe and settings that it has met.

    `ocv_v` is that of `newest_ocvs` in each of a cell's rows, since it does not depend on the recipe.
    """
    readings = store.db.frame(_READINGS, wanted=cells.select(["cell_id"]))
    ocv_v = newest_ocvs(store, cells["cell_id"].to_pylist())
    return readings.assign(ocv_v=ocv_v.reindex(readings["cell_id"]).to_numpy())


def newest_ocvs(store: Store, cells: Sequence[str]) -> pd.Series:
    """By serial, the newest valid OCV of any test, or else that of the supplier's sheet, or else NaN."""
    wanted = pa.table({"cell_id": pa.array(cells, pa.string())})
    ocv_v = store.db.frame(_OCVS, wanted=wanted).set_index("cell_id")["ocv_v"].reindex(cells).astype(float)
    if lacking := ocv_v.index[ocv_v.isna()].tolist():
        ocv_v = ocv_v.fillna(places_of(store, lacking)["sheet_ocv_v"].astype(float))
    return ocv_v


def bench_recipes(store: Store, batches: Sequence[str]) -> dict[str, list[str]]:
    """By batch, the recipes of its valid production tests on a bench, the first first."""
    rows = store.db.rows(
        "SELECT batch, list(recipe ORDER BY first_id) AS recipes FROM ("
        "SELECT batch, recipe, min(test_id) AS first_id FROM counted_records WHERE batch IN ?::VARCHAR[] "
        f"AND purpose = 'production' AND source = 'bench' AND {STANDING} AND {SOUND} GROUP BY batch, recipe"
        ") GROUP BY batch ORDER BY batch",
        list(batches),
    )
    return {row["batch"]: row["recipes"] for row in rows}


def cells_in_packs(store: Store, label: str | None = None, batch: str | None = None) -> list[dict[str, Any]]:
    """Gives `pack`, `series_group` and `cell_id`: of one pack, of a batch's packs, or of all."""
    packs = packs_holding(store, batch) if batch else None
    return store.db.rows(
        "FROM current_pack_cells WHERE upper(pack) = upper(coalesce(?, pack)) "
        "AND coalesce(pack IN ?::VARCHAR[], true) ORDER BY ALL",
        *(label, packs),
    )


def packs_of(store: Store, cells: Sequence[str]) -> dict[str, str]:
    """By serial, the label of its pack. A cell that is in none is left out."""
    wanted = pa.table({"cell_id": pa.array(cells, pa.string())})
    rows = store.db.rows("FROM current_pack_cells SEMI JOIN wanted USING (cell_id)", wanted=wanted)
    return {row["cell_id"]: row["pack"] for row in rows}


def pack_of(store: Store, cell_id: str) -> str | None:
    query = (
        "SELECT pack || ', group ' || series_group FROM current_pack_cells WHERE upper(cell_id) = upper(?)"
    )
    found: str | None = store.db.value(query, cell_id)
    return found


def packs_holding(store: Store, batch: str) -> list[str]:
    query = (
        "SELECT DISTINCT pack FROM current_pack_cells SEMI JOIN (FROM current_cells WHERE batch = ?) "
        "USING (cell_id) ORDER BY pack"
    )
    return list(store.db.arrow(query, batch)["pack"].to_pylist())


def places_of(store: Store, cells: Sequence[str]) -> pd.DataFrame:
    """By serial: `batch`, the `place` in its tray or else on its supplier's sheet, and `sheet_ocv_v`."""
    wanted = pa.table({"cell_id": pa.array(cells, pa.string())})
    return store.db.frame(_PLACES, wanted=wanted).set_index("cell_id")

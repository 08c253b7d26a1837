"""The valid readings of each characteristic, whatever their source: for samples, charts and grades."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from analytics.metrics import METRICS
from station.store.among import Among
from station.store.findings.search import IMPORTED_SHEETS, search_for_findings
from station.store.reading import NEWEST_RESULT, SOUND, STANDING, graded
from station.store.specifications import specifications_by_batch
from station.store.store import Store

_KEPT = "batch, cell_id, test_id, source, recipe, purpose, dated_at, failed_causes"
_READINGS = f"""
WITH valid AS MATERIALIZED (
    SELECT batch, cell_id, test_id, source, recipe, purpose, readings, {{graded}}
        if(source = 'bench', tested_at, least(tested_at, stored_at)) AS dated_at,
        if(verdict = 'FAIL', causes, []) AS failed_causes
    FROM (FROM records WHERE {STANDING} AND {{cells}} {NEWEST_RESULT})
    ANTI JOIN ({IMPORTED_SHEETS}) USING (source_sha256) WHERE {SOUND}
), readings AS (
    SELECT * EXCLUDE (failed_causes),
        list_has_any(failed_causes, [name || '_low', name || '_high', name || '_defect']) AS failed
    FROM (
        SELECT {_KEPT}, own.key AS name, try_cast(own.value AS DOUBLE) AS value,
            try_cast(own.value AS VARCHAR[]) AS defects
        FROM (
            SELECT *, unnest(map_entries(from_json(readings, '"MAP(VARCHAR, JSON)"'))) AS own
            FROM valid WHERE readings IS NOT NULL
        ) {{built_in}}
    )
)
"""
_SAMPLES = """
SELECT batch, name, least(count(*), n) AS tested, count(*) FILTER (failed AND position <= n) AS failed,
    count(*) AS all_tested, count(*) FILTER (failed) AS all_failed
FROM (
    SELECT batch, name, bool_or(failed) AS failed,
        row_number() OVER (PARTITION BY batch, name ORDER BY min(test_id)) AS position
    FROM readings WHERE purpose = 'production' GROUP BY batch, name, cell_id
) JOIN planned USING (batch, name) GROUP BY batch, name, n
"""
# Where two methods disagree, the worse reading decides.
_NEWEST_BY_METHOD = """
SELECT batch, cell_id, name, min(value) AS lowest, max(value) AS highest FROM (
    SELECT batch, cell_id, name, arg_max(value, (dated_at, test_id)) AS value FROM readings
    WHERE value IS NOT NULL GROUP BY batch, cell_id, name, source, recipe
) GROUP BY ALL
"""


def _query(store: Store, among: Among, names: Collection[str], select: str, **tables: pa.Table) -> pa.Table:
    """`select` reads `readings`, which has the users' own characteristics and the metrics in `names`."""
    search_for_findings(store)
    metrics = [name for name in METRICS if name in names]
    query = _READINGS.format(
        cells=among.condition,
        graded="".join(f"{graded(name)} AS {name}, " for name in metrics),
        built_in="".join(
            f"UNION ALL SELECT {_KEPT}, '{name}', {name}, NULL FROM valid WHERE {name} IS NOT NULL "
            for name in metrics
        ),
    )
    return store.db.arrow(query + select, *among.parameters, **among.tables, **tables)


def readings_of(store: Store, batches: Sequence[str]) -> pd.DataFrame:
    """Gives a row for each valid reading of a production test, oldest first. A supplier's are left out.

    A number has its `value`, and an attribute its `defects`. `failed` is true where it failed its test.
    """
    select = (
        "SELECT batch, cell_id, test_id, name, value, defects, failed, source, recipe FROM readings "
        "WHERE purpose = 'production' ORDER BY dated_at, test_id"
    )
    return _query(store, Among.batches(store, batches), METRICS, select).to_pandas()


def characteristic_counts(
    store: Store, n: Mapping[tuple[str, str], int]
) -> dict[tuple[str, str], dict[str, Any]]:
    """Counts by batch and characteristic. A sample is the first `n` cells that had a valid reading of it.

    A cell that failed once stays a failure.
    """
    if not n:
        return {}
    batches, names = map(list, zip(*n, strict=True))
    planned = pa.table({"batch": batches, "name": names, "n": list(n.values())})
    among = Among.batches(store, list(dict.fromkeys(batches)))
    rows = _query(store, among, names, _SAMPLES, planned=planned).to_pylist()
    return {(row.pop("batch"), row.pop("name")): row for row in rows}


def grades_by_cell(store: Store, among: Among, passed: Mapping[str, str]) -> dict[str, str]:
    """`passed` gives the batch of each cell that may have a grade. A missing reading fits no limit."""
    by_batch = specifications_by_batch(store, set(passed.values()))
    grades = {cell: by_batch[batch].grades for cell, batch in passed.items()}
    names = {name for each in by_batch.values() for limits in each.grades.values() for name in limits}
    rows = _query(store, among, names, _NEWEST_BY_METHOD).to_pylist() if names else []
    read = {(row["cell_id"], row["name"]): (row["lowest"], row["highest"]) for row in rows}
    found = {}
    for cell, own in grades.items():
        for grade, limits in own.items():
            if all(
                (cell, name) in read and all(map(limits[name].holds, read[cell, name])) for name in limits
            ):
                found[cell] = grade
                break
    return found

"""A published folder, opened read-only as a store whose tables are views over its Parquet files."""

import glob
import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb

from station.core.errors import InputError
from station.store import schema
from station.store.database import Database
from station.store.duckfile import DuckFile
from station.store.snapshot import sql_text
from station.store.store import Store

MARKER_FILE = "pulseqc.json"
FOLDER_FORMAT = 1

_VIEWS = """
DROP VIEW records; DROP VIEW counted_records; DROP VIEW decisions; DROP VIEW current_pack_cells;
DROP TABLE tests; DROP TABLE results; DROP TABLE recordings; DROP TABLE recipes;
DROP TABLE batches; DROP TABLE cells; DROP TABLE audit; DROP TABLE voids; DROP TABLE moves;
DROP VIEW current_cells; DROP VIEW current_tests;
-- A published row is never rewritten, so voids and moves are read from the results that they added.
CREATE VIEW voids AS
SELECT station, test_id FROM {results} WHERE kind = 'override' AND list_contains(causes, 'voided');
CREATE VIEW moves AS
SELECT station, test_id, result_id, batch, supplier FROM {results}
WHERE kind = 'override' AND list_contains(causes, 'moved');
CREATE VIEW published_results AS FROM {results};
CREATE VIEW spelt_results AS FROM published_results;
CREATE TABLE other_spellings (cell_id VARCHAR, spelling VARCHAR);
CREATE VIEW records AS
SELECT published.* REPLACE (
    coalesce(moved.batch, published.batch) AS batch,
    if(moved.batch IS NULL, published.supplier, moved.supplier) AS supplier
) FROM spelt_results AS published LEFT JOIN (
    FROM moves QUALIFY result_id = max(result_id) OVER (PARTITION BY station, test_id)
) AS moved USING (station, test_id);
CREATE VIEW counted_records AS FROM records ANTI JOIN voids USING (station, test_id);
CREATE VIEW results AS FROM records;
CREATE VIEW tests AS FROM records WHERE kind = 'first';
CREATE VIEW recordings AS FROM {traces};
CREATE VIEW recipes AS FROM {recipes};
CREATE VIEW audit AS SELECT * REPLACE (
    coalesce(kind, kind_of_old_entry(action)) AS kind,
    coalesce(details, details_of_old_entry(action, reason)) AS details
) FROM {audit};
CREATE VIEW decisions AS SELECT upper(subject) AS subject_key, * FROM audit;
CREATE VIEW cells AS SELECT cell_id, min(batch) AS batch FROM records GROUP BY cell_id;
CREATE VIEW batches AS
SELECT batch, min(supplier) AS supplier, min(tested_at) AS first_seen_at FROM records GROUP BY batch;
CREATE VIEW current_cells AS FROM cells;
CREATE VIEW current_tests AS FROM tests;
CREATE VIEW current_pack_cells AS
SELECT pack, series_group, unnest(cells) AS cell_id FROM (
    SELECT pack, unnest(groups) AS cells, generate_subscripts(groups, 1) AS series_group FROM (
        SELECT if(count(*) OVER (PARTITION BY subject) > 1, subject || ' of ' || station, subject) AS pack,
            from_json(details -> 'groups', '[["VARCHAR"]]') AS groups
        FROM audit ANTI JOIN (FROM audit WHERE kind = 'dissolve pack') USING (station, subject)
        WHERE kind = 'assign pack'
    )
);
"""
_OTHER_SPELLINGS = """
DELETE FROM other_spellings;
INSERT INTO other_spellings SELECT DISTINCT cell_id, spelling FROM published_results JOIN (
    SELECT min(cell_id) AS spelling FROM published_results
    GROUP BY upper(cell_id) HAVING spelling <> max(cell_id)
) ON upper(cell_id) = upper(spelling) AND cell_id <> spelling
"""
_RESPELT = """
CREATE OR REPLACE VIEW spelt_results AS SELECT published.* REPLACE (coalesce(spelling, cell_id) AS cell_id)
FROM published_results AS published LEFT JOIN other_spellings USING (cell_id)
"""


def is_published(folder: Path) -> bool:
    return (folder / MARKER_FILE).is_file()


def holds_simulated(folder: Path) -> bool:
    """Also checks that this version can read the folder."""
    path = folder / MARKER_FILE
    try:
        marker = json.loads(path.read_text(encoding="utf-8"))
        newer, simulated = marker["format"] > FOLDER_FORMAT, bool(marker["simulated"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged. Delete it, and publish again from any station.") from error
    if newer:
        raise InputError(
            f"{folder} was published by a newer PulseQC. It was left untouched. Upgrade PulseQC."
        )
    return simulated


def partition(folder: Path, dataset: str, station: str) -> Path:
    return folder / dataset / f"station={station}"


def published_stations(folder: Path) -> list[str]:
    return sorted({path.parent.name.partition("=")[2] for path in folder.glob("results/station=*/*.parquet")})


@contextmanager
def open_published(folder: Path, station: str | None = None) -> Iterator[Store]:
    """All stations, or the one named. Each query sees whatever has been published by then."""
    simulated = holds_simulated(folder)
    if not published_stations(folder):
        raise InputError(f"{folder} holds no results yet. Run `pulseqc publish` on a station.")
    root = Path(glob.escape(str(folder.resolve())))
    sources = {
        dataset: f"read_parquet({sql_text(partition(root, dataset, station or '*') / '*.parquet')}, "
        "hive_partitioning = true, hive_types = {'station': VARCHAR}, "
        f"union_by_name = {dataset in ('results', 'audit')})"
        for dataset in ("results", "traces", "recipes", "audit")
    }
    with closing(DuckFile(None)) as file:
        db = Database(file.session)
        schema.migrate(db)
        db.execute("UPDATE store SET simulated = ?", simulated)
        db.execute("SET GLOBAL parquet_metadata_cache = true")
        try:
            for table in ("results", "audit"):
                sources[table] = _with_every_column(db, table, sources[table])
            db.execute(_VIEWS.format(**sources))
            unify_spellings(store := Store(db, folder, read_only=True))
            yield store
        except duckdb.InvalidInputException as error:
            raise InputError(
                f"{folder} has a damaged file ({error}). Restore it, or move it away."
            ) from error


def unify_spellings(store: Store) -> None:
    """Two stations may know one cell in different letter case. It gets the spelling that sorts first."""
    results, seen = store.db.value(
        "SELECT [count(*), (SELECT result_id FROM searched)] FROM published_results"
    )
    if results == seen:
        return
    with store.db.transaction():
        if len(published_stations(store.folder)) > 1:
            store.db.execute(_OTHER_SPELLINGS)
        # The join would slow every query, so it is added only where it is needed.
        if store.db.value("SELECT count(*) FROM other_spellings"):
            store.db.execute(_RESPELT)
        store.db.execute("UPDATE searched SET result_id = ?", results)


def _with_every_column(db: Database, table: str, source: str) -> str:
    """Files that an earlier release published lack the columns that were added since."""
    found = {row["column_name"] for row in db.rows(f"DESCRIBE FROM {source}")}
    missing = "".join(
        f", NULL::{row['column_type']} AS {row['column_name']}"
        for row in db.rows(f"DESCRIBE {table}")
        if row["column_name"] not in found
    )
    return f"(SELECT *{missing} FROM {source})"

"""Appending a store's new results to a published folder.

How far a station has come is read from its newest file, and from nowhere else. Files appear whole, so a
crash or a repeat can neither skip a row nor write one twice.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from analytics.metrics import METER_METRICS
from station.core.errors import InputError
from station.store.decisions import KINDS, ReportLoss, Restore, RestoreElsewhere
from station.store.findings.search import search_for_findings
from station.store.ledger import Marks
from station.store.published import FOLDER_FORMAT, MARKER_FILE, holds_simulated, is_published, partition
from station.store.publishing.files import PARTIAL, read_parquet, replacing, write_parquet
from station.store.samples import decode_samples
from station.store.store import Store

_ROWS_A_FILE = 50_000
_TRACES_A_FILE = 500
_START_ANEW = "For a second station, use `pulseqc init --from BACKUP` in a new data folder."


@dataclass(frozen=True)
class Published:
    station: str
    results: int
    traces: int


def publish(
    store: Store, folder: Path, on_progress: Callable[[int, int], None] = lambda *_: None
) -> Published:
    # Fixed first, so that no result is published before its trace or its recipe.
    newest_id = store.db.value("SELECT max(result_id) FROM results")
    if newest_id is None:
        raise InputError(f"{store.folder} has no results to publish yet.")
    search_for_findings(store)
    try:
        with FileLock(store.folder / "publish.lock").acquire(blocking=False):
            _refuse_a_second_life(store, folder)
            station = _enrol(store, folder)
            places = {
                name: partition(folder, name, station) for name in ("results", "traces", "recipes", "audit")
            }
            for place in places.values():
                for leftover in place.glob(PARTIAL.replace("*", "[0-9]*")):
                    leftover.unlink()
            _refuse_a_twin(store, places["results"])
            _add_recipes(store, places["recipes"])
            traces = _add_traces(store, places["traces"], newest_id, on_progress)
            _add_rows(
                store,
                places["audit"],
                "entry_id",
                f"FROM audit WHERE kind IN {[kind for kind, each in KINDS.items() if each.is_published]}",
            )
            left_out = ", ".join(["station", "unread", *_unused_columns(store)])
            query = f"SELECT * EXCLUDE ({left_out}) FROM records WHERE result_id <= {newest_id:d}"
            return Published(station, _add_rows(store, places["results"], "result_id", query), traces)
    except Timeout as error:
        raise InputError(f"{store.folder} is being published already. Try again in a moment.") from error
    except pa.ArrowInvalid as error:
        raise InputError(f"{folder} has a damaged file ({error}). Restore it, or move it away.") from error


def _unused_columns(store: Store) -> Iterable[str]:
    """A PulseQC of store format 1 can read the folder only while no file has more columns than its own."""
    has_metrics, has_readings = store.db.value(
        f"SELECT [count(coalesce({', '.join(METER_METRICS)})), count(readings)] FROM results"
    )
    return () if has_readings else ("readings", *(() if has_metrics else METER_METRICS))


def _enrol(store: Store, folder: Path) -> str:
    """Gives the name that this store publishes under. It keeps its first one, or its results would double."""
    if not is_published(folder):
        if any(folder.glob("*.duckdb")):
            raise InputError(f"{folder} is a station's data folder. Publish to a folder of its own.")
        with replacing(folder / MARKER_FILE) as out:
            out.write(json.dumps({"format": FOLDER_FORMAT, "simulated": store.simulated}).encode())
    if holds_simulated(folder) != store.simulated:
        held = "real" if store.simulated else "simulated"
        raise InputError(f"{folder} holds {held} results, and these are not. Name another folder.")
    (own,) = store.db.rows("SELECT store_id, station FROM store")
    owners = _owners(folder)
    for name, store_id in owners.items():
        if store_id == own["store_id"]:
            return name
    if own["station"].casefold() in map(str.casefold, owners):
        raise InputError(
            f"Another station publishes to {folder} as {own['station']}. Give this one its own name."
        )
    with replacing(folder / "stations" / f"{own['station']}.txt") as out:
        out.write(own["store_id"].encode())
    return str(own["station"])


def _owners(folder: Path) -> dict[str, str]:
    """Store ids, by the name that each publishes under."""
    return {path.stem: path.read_text(encoding="utf-8") for path in folder.glob("stations/*.txt")}


def _refuse_a_second_life(store: Store, folder: Path) -> None:
    """A backup that is restored in another folder takes the place of a station that may still run."""
    restores = store.db.rows(
        "SELECT kind, subject, logged_at, station, id_floor FROM audit, store "
        "WHERE list_contains(?, kind) ORDER BY entry_id",
        [ReportLoss.kind, Restore.kind, RestoreElsewhere.kind],
    )
    if not restores or (restore := restores[-1])["kind"] != RestoreElsewhere.kind:
        return
    name = next((name for name, store_id in _owners(folder).items() if store_id == store.id), None)
    place = partition(folder, "results", name or "")
    before = _newest_file(place, restore["id_floor"])
    last_at = pc.max(pq.read_table(before, columns=["stored_at"])[0]).as_py() if before else None
    copy = f"This store was restored from a backup of {restore['subject']}"
    if last_at and last_at > restore["logged_at"]:
        raise InputError(f"{copy}, which has published newer results to {folder} since. {_START_ANEW}")
    if restore["station"] != restore["subject"] and _newest_file(place, _highest_id(store)) == before:
        raise InputError(
            f"{copy}, and would publish in its place. If it replaces it, give it that name. {_START_ANEW}"
        )


def _highest_id(store: Store) -> int:
    return Marks.of(store.db).highest_id


def _newest_file(place: Path, highest_id: int) -> Path | None:
    """Files beyond the store's ids are from a copy that was restored elsewhere, and must not stop it."""
    files = (path for path in place.glob("[0-9]*.parquet") if int(path.stem[:16]) <= highest_id)
    return max(files, default=None)


def _cursor(newest: Path | None, id_column: str) -> int:
    return int(pc.max(pq.read_table(newest, columns=[id_column])[0]).as_py() or 0) if newest else 0


def _refuse_a_twin(store: Store, place: Path) -> None:
    """A data folder that was copied, or put back by hand, would give one id to two results."""
    newest = _newest_file(place, _highest_id(store))
    last_id = _cursor(newest, "result_id")
    if newest is None or last_id <= store.db.value("SELECT id_floor FROM store"):
        return
    stored_at = store.db.value("SELECT stored_at FROM results WHERE result_id = ?", last_id)
    if stored_at != pq.read_table(newest, columns=["stored_at"])[0][-1].as_py():
        raise InputError(
            f"{place} has results that this store never had, so one is a copy of the other's folder. "
            f"Go back in time only with `pulseqc restore`. {_START_ANEW}"
        )


def _add_recipes(store: Store, place: Path) -> None:
    recipes = store.db.arrow("FROM recipes")
    for index, row in enumerate(recipes.to_pylist()):
        if not (path := place / f"v{row['version']}-{row['recipe']}.parquet").exists():
            write_parquet(recipes.slice(index, 1), path)


def _add_rows(store: Store, place: Path, id_column: str, query: str) -> int:
    """Fills up the newest file before it starts another, since many small files are slow to read.

    Rows from before a restore and from after it never share a file.
    """
    floor, newest = store.db.value("SELECT id_floor FROM store"), _newest_file(place, _highest_id(store))
    added, last_id = 0, _cursor(newest, id_column)
    while True:
        tail = read_parquet(newest) if newest and pq.read_metadata(newest).num_rows < _ROWS_A_FILE else None
        new = store.db.arrow(
            f"FROM ({query}) WHERE {id_column} > ? ORDER BY {id_column} LIMIT ?",
            last_id,
            _ROWS_A_FILE - (0 if tail is None else tail.num_rows),
        )
        if newest and not new.num_rows:
            return added
        if (before := new.filter(pc.field(id_column) <= floor)).num_rows:
            new = before
        elif floor and last_id <= floor:
            tail, last_id = None, floor
        if newest is None or tail is None:
            newest = place / f"{last_id + 1:016d}.parquet"
        write_parquet(new if tail is None else _joined(tail, new), newest)
        if not new.num_rows:
            return added
        added, last_id = added + new.num_rows, pc.max(new[id_column]).as_py()


def _joined(tail: pa.Table, new: pa.Table) -> pa.Table:
    """Either may lack a column that the other has."""
    types = [new.schema.field(each.name) if each.name in new.column_names else each for each in tail.schema]
    return pa.concat_tables([tail.cast(pa.schema(types)), new], promote_options="default")


def _add_traces(store: Store, place: Path, newest_id: int, on_progress: Callable[[int, int], None]) -> int:
    newest = _newest_file(place, _highest_id(store))
    pending = store.db.arrow(
        "SELECT result_id, test_id FROM results SEMI JOIN recordings USING (test_id) "
        "WHERE kind = 'first' AND result_id > ? AND result_id <= ? ORDER BY result_id",
        _cursor(newest, "result_id"),
        newest_id,
    )
    # Even with no trace there is a file, which gives readers the columns.
    for first in range(0, max(pending.num_rows, newest is None), _TRACES_A_FILE):
        wanted = pending.slice(first, _TRACES_A_FILE)
        test_ids = wanted["test_id"].to_pylist() or [0]
        recordings = store.db.arrow(
            "SELECT result_id, recordings.* FROM recordings JOIN wanted USING (test_id) "
            "WHERE test_id BETWEEN ? AND ? ORDER BY result_id",
            *(min(test_ids), max(test_ids)),
            wanted=wanted,
        )
        first_id = wanted["result_id"][0].as_py() if wanted.num_rows else 0
        write_parquet(_with_plain_samples(recordings), place / f"{first_id:016d}.parquet")
        on_progress(first + wanted.num_rows, pending.num_rows)
    return int(pending.num_rows)


def _with_plain_samples(recordings: pa.Table) -> pa.Table:
    """Lists of whole numbers, which any Parquet reader understands, in place of our own blob."""
    decoded = [blob and decode_samples(blob) for blob in recordings["samples"].to_pylist()]
    table = recordings.drop_columns(["samples", "acir_ohm"])  # The results have that, and a refit needs none.
    for index, (name, kind) in enumerate((("time_us", pa.int64()), ("voltage_uv", pa.int32()))):
        lists = [
            each and pa.array(np.rint(each[index] * 1e6), from_pandas=True).cast(kind) for each in decoded
        ]
        table = table.append_column(name, pa.array(lists, pa.list_(kind)))
    return table

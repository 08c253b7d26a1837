"""Refitting a published folder, in this process or on a Dask cluster. Results go into the folder."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds

from station.core.errors import InputError, NotFoundError, StationError
from station.core.recipe.model import Recipe
from station.store.published import open_published, partition, published_stations
from station.store.publishing.files import write_parquet
from station.store.refit.fitting import refit_recordings
from station.store.refit.plan import FitChange, Job, plan_refit
from station.store.refit.report import Report, report_refit
from station.store.refit.run import pending_chunks
from station.store.writing import result_columns

_CONNECT_S = 10
_ID_STEP = 10**12
"""Above any id that a station gives out."""


@dataclass(frozen=True)
class Chunk:
    """One worker's task. Doing it twice writes the same file twice, so a lost worker does no harm."""

    folder: Path
    station: str
    test_ids: tuple[int, ...]
    recipe: Recipe
    simulated: bool


def refit_published(
    folder: Path,
    change: FitChange,
    recipe_name: str | None,
    scheduler: str | None,
    on_progress: Callable[[int, int], None],
) -> list[Report]:
    planned: list[tuple[str, Job, list[Chunk]]] = []
    for station in published_stations(folder):
        # Each station has its own recipe versions, and some may have nothing to refit.
        with open_published(folder, station) as store, suppress(NotFoundError):
            for job in plan_refit(store, change, recipe_name):
                chunks = [
                    Chunk(folder.resolve(), station, tuple(ids.tolist()), job.recipe, store.simulated)
                    for ids in pending_chunks(store, job)
                ]
                planned.append((station, job, chunks))
    if not planned:
        raise NotFoundError(
            f"{folder} holds no traces{f' of {recipe_name}' if recipe_name else ''} to refit."
        )

    chunks = [chunk for _, _, own in planned for chunk in own]
    done, total = 0, sum(len(chunk.test_ids) for chunk in chunks)
    for count in _on_cluster(chunks, scheduler) if scheduler else map(refit_chunk, chunks):
        done += count
        on_progress(done, total)

    reports = []
    for station, job, own in planned:
        with open_published(folder, station) as store:
            reports.append(report_refit(store, job, sum(len(chunk.test_ids) for chunk in own), station))
    return reports


def refit_chunk(chunk: Chunk) -> int:
    ids, settings = chunk.test_ids, chunk.recipe.settings
    # The range lets the reader skip whole files.
    wanted = (
        (pc.field("test_id") >= min(ids)) & (pc.field("test_id") <= max(ids)) & pc.field("test_id").isin(ids)
    )
    place = partition(chunk.folder, "results", chunk.station)
    traces = ds.dataset(partition(chunk.folder, "traces", chunk.station)).to_table(filter=wanted)
    rows = ds.dataset(place).to_table(filter=wanted & (pc.field("kind") == "first")).sort_by("test_id")
    outcomes = refit_recordings(traces.sort_by("test_id"), chunk.recipe, simulated=chunk.simulated)

    new = result_columns(dict(zip(rows["test_id"].to_pylist(), outcomes, strict=True)))
    digest = hashlib.sha256(settings.encode()).digest()
    constants = {"kind": "refit", "settings": settings, "stored_at": datetime.now(UTC)}
    columns = {
        **{name: rows[name] for name in rows.column_names},
        **{name: new[name] for name in new.column_names if name in rows.column_names},
        **{name: pa.repeat(value, rows.num_rows) for name, value in constants.items()},
        "result_id": pc.add(rows["result_id"], _ID_STEP * (1 + int.from_bytes(digest[:4]) % 9000)),
    }
    name = hashlib.sha256(digest + repr(ids).encode()).hexdigest()[:16]
    write_parquet(pa.table(columns).cast(rows.schema), place / f"refit-{name}.parquet")
    return len(ids)


def _on_cluster(chunks: Sequence[Chunk], scheduler: str) -> Iterator[int]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask. Install PulseQC with its extra: pip install ".[dask]"'
        ) from error
    try:
        client = Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Check the address, and that it runs."
        ) from error
    with client:
        try:
            for future in as_completed(client.map(refit_chunk, chunks, pure=False), loop=client.loop):
                yield future.result()
        except (KilledWorker, OSError, CancelledError) as error:
            raise StationError(
                f"The cluster failed ({error}). Each worker needs this PulseQC, and the folder at the same "
                "path. Run the command again: it goes on where it was."
            ) from error

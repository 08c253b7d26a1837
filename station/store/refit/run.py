"""Streams a job's traces out of the store, and their new results back in."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from analytics.arrays import Integers
from station.store.refit.fitting import refit_recordings
from station.store.refit.plan import Job
from station.store.store import Store
from station.store.writing import add_results

_SAMPLES_A_CHUNK = 6_000_000
_MOST_TESTS_A_CHUNK = 1000


def run_refit(store: Store, jobs: Sequence[Job], on_progress: Callable[[int, int], None]) -> list[int]:
    """Gives how many tests each job refitted. Every chunk is stored whole, so a stopped run can resume."""
    pending = [pending_chunks(store, job) for job in jobs]
    counts = [sum(map(len, chunks)) for chunks in pending]
    done, simulated = 0, store.simulated
    on_progress(done, sum(counts))
    for job, chunks in zip(jobs, pending, strict=True):
        for chunk in chunks:
            _refit_chunk(store, job, chunk, simulated=simulated)
            done += len(chunk)
            on_progress(done, sum(counts))
    return counts


def pending_chunks(store: Store, job: Job) -> list[Integers]:
    test_ids, size = _pending(store, job), _tests_a_chunk(job)
    return [test_ids[first : first + size] for first in range(0, len(test_ids), size)]


def _tests_a_chunk(job: Job) -> int:
    """As many as bound the memory, whatever the recipe's rate and length."""
    pulse = job.recipe.required_pulse
    samples = (pulse.baseline_s + pulse.duration_s + pulse.rest_s) * job.recipe.sampling.rate_hz
    return min(max(1, int(_SAMPLES_A_CHUNK / samples)), _MOST_TESTS_A_CHUNK)


def _pending(store: Store, job: Job) -> Integers:
    """Finished tests with a recording, and with no result under the job's settings."""
    table = store.db.arrow(
        "SELECT test_id FROM counted_records SEMI JOIN recordings USING (test_id) "
        "WHERE recipe = ? AND list_contains(?, recipe_version) "
        "GROUP BY test_id HAVING NOT bool_or(settings = ?) ORDER BY test_id",
        job.recipe.name,
        list(job.versions),
        job.recipe.settings,
    )
    return np.asarray(table["test_id"], np.int64)


def _refit_chunk(store: Store, job: Job, test_ids: Integers, *, simulated: bool) -> None:
    # The range lets DuckDB skip the blobs that can't match.
    span = int(test_ids[0]), int(test_ids[-1])
    recordings = store.db.arrow(
        "SELECT * FROM recordings SEMI JOIN wanted USING (test_id) WHERE test_id BETWEEN ? AND ? "
        "ORDER BY test_id",
        *span,
        wanted=pa.table({"test_id": test_ids}),
    )
    refitted = refit_recordings(recordings, job.recipe, simulated=simulated)
    outcomes = dict(zip(recordings["test_id"].to_pylist(), refitted, strict=True))
    settings = job.recipe.settings
    with store.db.transaction():
        # Another refit of the same store may have come first.
        taken = "SELECT test_id FROM results WHERE test_id BETWEEN ? AND ? AND settings = ?"
        for row in store.db.rows(taken, *span, settings):
            outcomes.pop(row["test_id"], None)
        if outcomes:
            add_results(store, outcomes, settings, "refit")

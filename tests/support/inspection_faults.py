"""Faults that the station once had, put back so that the inspection machine can show that it finds them."""

from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

from station.quality.deliveries import samples
from station.store import dispositions
from station.store.among import Among
from tests.support.inspection_readers import BATCH_ACCEPTED, CELL_ACCEPTED

_A_TABLE_IS_DATED_AHEAD = """EXISTS (
    FROM records AS ahead WHERE ahead.cell_id = own.cell_id AND ahead.source = 'table'
    AND ahead.verdict = 'PASS' AND ahead.dcir_ohm IS NOT NULL
    AND ahead.tested_at > greatest(ahead.stored_at, own.tested_at) AND ahead.test_id < own.test_id
)"""


def _rewriting(old, new):
    query = dispositions._EVIDENCE
    assert query.count(old) == 1, f"The query of dispositions no longer has {old!r} once. Update this fault."
    return patch.object(dispositions, "_EVIDENCE", query.replace(old, new))


def _passing_failures_where(condition):
    verdict = f"if(verdict = 'FAIL' AND {condition}, 'PASS', verdict) AS verdict"
    return _rewriting("FROM records", f"FROM (SELECT * REPLACE ({verdict}) FROM records AS own)")


@contextmanager
def _sampling_the_bench_alone():
    count_samples, of_batches, narrowed = samples.sample_counts, Among.batches, []

    def on_a_bench(store, labels):
        narrowed.append(among := of_batches(store, labels))
        return replace(among, condition=f"{among.condition} AND source = 'bench'")

    def count_carelessly(*arguments):
        with patch.object(Among, "batches", on_a_bench):
            return count_samples(*arguments)

    with patch.object(samples, "sample_counts", count_carelessly):
        yield
    assert narrowed, "Samples are no longer counted through Among.batches. Update this fault."


FAULTS_PUT_BACK = {
    "a table that is dated ahead hides a later FAIL": (
        lambda: _passing_failures_where(_A_TABLE_IS_DATED_AHEAD),
        CELL_ACCEPTED,
    ),
    "the FAIL of a reference or gauge cell does not count": (
        lambda: _passing_failures_where("purpose <> 'production'"),
        CELL_ACCEPTED,
    ),
    "a reference or gauge cell is usable": (
        lambda: _rewriting(" AND purpose = 'production' AS usable", " AS usable"),
        CELL_ACCEPTED,
    ),
    "a failed table does not count against its batch": (_sampling_the_bench_alone, BATCH_ACCEPTED),
}
"""By the fault: what puts it back, and the rule that it must then break."""

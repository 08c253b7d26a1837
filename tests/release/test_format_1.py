"""A store of format 1, built from a frozen text dump, must open whole in every later version.

The dump's cells are simulated, with one exact circuit. Never edit it.
"""

import shutil
import subprocess
import sys

import duckdb
import pytest

from station.store.accounts.credentials import KnownCredentials
from station.store.accounts.users import verify
from station.store.audit import batch_state
from station.store.dispositions import disposition_of
from station.store.opening import STORE_FILE, open_store
from station.store.reading import (
    cell_history,
    load_recordings,
    results_after,
    select_records,
    standing_record,
)
from station.store.recipes import stored_recipe
from tests.support.cells import TAU_S, store_trace
from tests.support.frozen import assert_whole, thaw


@pytest.fixture
def frozen_rows(tmp_path):
    return thaw(1, tmp_path)


def test_every_value_of_every_table_is_still_there(tmp_path, frozen_rows):
    assert all(len(rows) for rows in frozen_rows.values())
    assert_whole(tmp_path, frozen_rows)


KILLED_UPGRADE = """
import os, signal, sys
from pathlib import Path
from station.store import duckfile, opening

def execute(cursor, sql, *rest, execute=duckfile._execute):
    if sql.startswith(sys.argv[2]):
        signal.setitimer(signal.ITIMER_REAL, float(sys.argv[3]))  # Its signal ends the process at once.
    return execute(cursor, sql, *rest)

duckfile._execute = execute
with opening.open_store(Path(sys.argv[1])):
    signal.pause()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no timer that kills")
def test_a_kill_at_any_step_of_the_upgrade_loses_nothing(tmp_path, frozen_rows):
    steps = [("COPY FROM", 0.01), ("-- ", 0.003), ("COMMIT", 1e-5), ("COMMIT", 0.004), ("COMMIT", 0.015)]
    for step, (statement, after_s) in enumerate(steps):
        (folder := tmp_path / str(step)).mkdir()
        shutil.copy(tmp_path / STORE_FILE, folder)
        command = [sys.executable, "-c", KILLED_UPGRADE, folder, statement, str(after_s)]
        assert subprocess.run(command, timeout=60, check=False).returncode < 0
        assert_whole(folder, frozen_rows)
        for backup in (folder / "backups").iterdir():
            with duckdb.connect(backup, read_only=True) as before:
                assert before.execute("SELECT count(*) FROM results").fetchone() == (
                    len(frozen_rows["results"]),
                )


def test_it_means_what_it_meant(tmp_path, frozen_rows, pulseqc):
    with open_store(tmp_path) as store:
        assert [test.outcome.verdict for test in cell_history(store, "0042")] == ["RETEST", "FAIL"]
        assert {record.kind for record in select_records(store, "")} == {"first", "refit", "override"}
        (exact,) = cell_history(store, "EXACT")
        trace = load_recordings(store, [exact.test_id])[exact.test_id].trace
        assert (trace.time_s[0], trace.time_s[-1], trace.voltage_v[0]) == (-10.5, 40, 3.6)
        assert batch_state(store, "=1+1") == "held"
        assert stored_recipe(store, "samsung-50e").recipe.settings == exact.settings
        assert verify(store, "quality", "a long password").actor.role == "qa"
        assert KnownCredentials(store).now().bearer_of("pqc_frozen").name == "mes"
    estimates = pulseqc("study", "cell", "C00", "--data", tmp_path, "--json").json
    assert estimates["lifetime"]["final_soh_pct"] == pytest.approx(100 - 2000 * 0.0005 * 7, abs=1)
    assert estimates["spectrum"]["re_ohm"] == pytest.approx([0.035], rel=0.1)
    assert pulseqc("refit", "--data", tmp_path, "--window-s", 35).code == 0
    with open_store(tmp_path) as store:
        (refit,) = select_records(store, "WHERE cell_id = 'EXACT' AND settings LIKE '% 35 s'")
        assert [refit.outcome.values[f"tau{mode}_s"] for mode in (1, 2, 3)] == pytest.approx(TAU_S, rel=1e-3)
        assert store_trace(store, "NEW") > max(
            record.test_id for record in select_records(store, "WHERE cell_id <> 'NEW'")
        )


def test_a_cell_that_qa_failed_is_failed_again_where_a_later_test_had_passed_it(tmp_path, frozen_rows):
    with duckdb.connect(tmp_path / STORE_FILE) as old:
        old.execute(
            "INSERT INTO tests SELECT * REPLACE (100 AS test_id, TIMESTAMP '2027-01-01' AS tested_at) "
            "FROM tests WHERE test_id = 98; "
            "INSERT INTO results SELECT * REPLACE (200 AS result_id, 100 AS test_id, "
            "TIMESTAMP '2027-01-01' AS stored_at) FROM results WHERE test_id = 98 AND kind = 'first'"
        )
    with open_store(tmp_path) as store:
        assert disposition_of(store, "0042").qa_reason == "It's dented"
        (news,) = results_after(store, 200, 10)
        assert (news.test_id, news.outcome.verdict) == (100, "FAIL")
        assert news.outcome.reasons[0].message == "Failed by quality: It's dented"
        assert news.outcome.values == standing_record(store, 98).outcome.values
        assert disposition_of(store, "EXACT").bin == "quarantine"

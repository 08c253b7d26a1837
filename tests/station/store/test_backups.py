import json
import subprocess
import sys

import duckdb
import pytest

from station.store.opening import STORE_FILE, open_store
from station.store.reading import load_recordings, select_records
from tests.support.cells import store_trace
from tests.support.server import PULSEQC


def test_a_backup_of_a_running_station_restores_whole(pulseqc, tmp_path):
    live, file = tmp_path / "live", tmp_path / "it's here.duckdb"
    with open_store(live, create=True, host=True) as store:
        ids = [store_trace(store, cell) for cell in "AB"]
        subprocess.run([*PULSEQC, "backup", "--data", live, "--out", file], check=True, capture_output=True)
        records, trace = select_records(store, "ORDER BY result_id"), load_recordings(store, ids)[2].trace
        store_trace(store, "C")
        assert "Stop the station" in pulseqc("restore", file, "--data", live).err

    assert pulseqc("restore", file, "--data", live).code == 0
    with open_store(live) as store:
        assert select_records(store, "ORDER BY result_id") == records
        assert (load_recordings(store, ids)[2].trace.voltage_v == trace.voltage_v).all()
        assert store_trace(store, "D") > 3, "test 3 was given out before the restore"
    (replaced,) = (live / "backups").iterdir()
    with open_store(replaced) as store:
        assert store.db.value("SELECT count(*) FROM tests") == 3


def test_a_backup_never_overwrites(pulseqc, tmp_path):
    with open_store(tmp_path, create=True):
        pass
    assert "already there" in pulseqc("backup", "--data", tmp_path, "--out", tmp_path / STORE_FILE).err


@pytest.mark.parametrize("kind", ["missing", "damaged", "foreign"])
def test_a_file_that_is_no_backup_replaces_nothing(pulseqc, tmp_path, kind):
    with open_store(tmp_path / "data", create=True) as store:
        store_trace(store)
    file = tmp_path / "file.duckdb"
    if kind == "damaged":
        file.write_bytes((tmp_path / "data" / STORE_FILE).read_bytes()[:9000])
    if kind == "foreign":
        duckdb.connect(file).execute("CREATE TABLE other (x INTEGER)").close()
    assert pulseqc("restore", file, "--data", tmp_path / "data").code == 2
    with open_store(tmp_path / "data") as store:
        assert store.db.value("SELECT count(*) FROM results") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a process's file size")
def test_a_write_that_the_system_refuses_ends_a_run_with_a_message_and_loses_nothing(tmp_path, monkeypatch):
    import resource

    # The limit would cut a new .pyc file short, and every later import of its module would fail.
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    with open_store(tmp_path, create=True):
        pass
    ran = subprocess.run(
        [*PULSEQC, "simulate", "--data", tmp_path, "--json"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (80_000, 80_000)),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (ran.returncode, "Free disk space" in ran.stderr, "Traceback" in ran.stderr) == (1, True, False)
    reported = [json.loads(line) for line in ran.stdout.splitlines()]
    with open_store(tmp_path) as store:
        stored = [record.as_json() for record in select_records(store, "ORDER BY test_id")]
    assert stored[: len(reported)] == reported != []

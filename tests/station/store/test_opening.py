import json
import shutil
import time
from datetime import UTC, datetime

import duckdb
import pytest

from station.core.errors import InputError, StationError
from station.core.recipe.files import load_recipe
from station.core.verdict import Recording
from station.store import schema, sharing
from station.store.opening import STORE_FILE, open_store
from station.store.reading import standing_record
from station.store.recipes import save_recipe
from station.store.writing import NewTest, add_recordings, add_tests
from tests.support.cells import circuit_trace, store_trace


def test_a_command_joins_the_process_that_holds_the_store(tmp_path):
    tested_at = datetime(2026, 3, 1, 12, tzinfo=UTC)
    with open_store(tmp_path, create=True, host=True) as held, open_store(tmp_path) as joined:
        test_id = store_trace(joined, tested_at=tested_at)
        assert standing_record(held, test_id) == standing_record(joined, test_id)
        assert standing_record(joined, test_id).tested_at == tested_at


def test_a_guest_with_the_wrong_key_is_turned_away(tmp_path):
    with open_store(tmp_path, create=True, host=True):
        holder = json.loads((tmp_path / "holder.json").read_text())
        (tmp_path / "holder.json").write_text(json.dumps({**holder, "key": "00" * 32}))
        with pytest.raises(StationError, match="does not answer"):
            sharing.GuestSession(tmp_path)


def test_a_guest_that_hangs_in_a_transaction_does_not_block_the_station(tmp_path, monkeypatch):
    monkeypatch.setattr(sharing, "_IDLE_TRANSACTION_S", 0.2)
    with open_store(tmp_path, create=True, host=True) as held, open_store(tmp_path) as joined:
        joined.db.execute("BEGIN")
        joined.db.execute("INSERT INTO channels VALUES ('half', 'done')")
        time.sleep(0.05)
        assert store_trace(held) == 1
        assert held.db.value("SELECT count(*) FROM channels") == 0


def test_a_second_station_is_refused_the_folder(tmp_path):
    with (
        open_store(tmp_path, create=True, host=True),
        pytest.raises(InputError, match="already running"),
        open_store(tmp_path, must_hold=True),
    ):
        pass


def test_interrupted_tests_are_finished_or_marked_retest(tmp_path):
    with open_store(tmp_path, create=True) as store:
        store.claim(simulated=True)
        save_recipe(store, load_recipe())
        recorded, begun = add_tests(store, [NewTest(cell, "1", "samsung-50e", 2, "op") for cell in "AB"])
        add_recordings(store, {recorded: Recording(circuit_trace())})
    with open_store(tmp_path) as store:
        assert standing_record(store, recorded).outcome.verdict == "PASS"
        assert standing_record(store, begun).as_json()["causes"] == ["interrupted"]


def test_a_store_from_a_newer_version_is_refused_untouched(tmp_path):
    with open_store(tmp_path, create=True) as store:
        store.db.execute("INSERT INTO schema_versions VALUES (999, now())")
    before = (tmp_path / STORE_FILE).read_bytes()
    with pytest.raises(InputError, match="format 999, from a newer PulseQC"), open_store(tmp_path):
        pass
    assert (tmp_path / STORE_FILE).read_bytes() == before


@pytest.fixture
def next_migration(tmp_path, monkeypatch):
    """A store with one test, and the path of a migration that it has not had."""
    with open_store(tmp_path / "data", create=True) as store:
        store_trace(store)
    shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations")
    monkeypatch.setattr(schema, "MIGRATIONS", tmp_path / "migrations")
    return tmp_path / "migrations" / "900_next.sql"


def test_a_migration_backs_up_first(tmp_path, next_migration):
    next_migration.write_text("ALTER TABLE cells ADD COLUMN mass_kg DOUBLE")
    with open_store(tmp_path / "data") as store:
        assert store.db.rows("SELECT cell_id, mass_kg FROM cells") == [{"cell_id": "C1", "mass_kg": None}]
    (backup,) = (tmp_path / "data" / "backups").iterdir()
    with duckdb.connect(backup, read_only=True) as before:
        assert before.sql("SELECT * FROM cells").fetchall() == [("C1", "1")]


def test_a_migration_that_fails_changes_nothing(tmp_path, next_migration):
    next_migration.write_text("DELETE FROM cells; SELECT no_such_column FROM cells")
    with pytest.raises(duckdb.BinderException), open_store(tmp_path / "data"):
        pass
    next_migration.unlink()
    with open_store(tmp_path / "data") as store:
        assert store.db.value("SELECT count(*) FROM cells") == 1


def test_a_damaged_file_is_named(tmp_path):
    (tmp_path / STORE_FILE).write_bytes(b"not a database" * 1000)
    with pytest.raises(InputError, match="restore a backup"), open_store(tmp_path):
        pass

"""Stores that are built from the frozen dump of a released format."""

from pathlib import Path

import duckdb

from station.store.opening import STORE_FILE, open_store
from station.store.recovery import unread_losses
from station.store.schema import migrations

RELEASE = Path(__file__).parents[1] / "release"


def thaw(version, folder):
    """Gives a digest of every value, by table."""
    with duckdb.connect(folder / STORE_FILE) as old:
        old.execute((RELEASE / f"format_{version}.sql").read_text(encoding="utf-8"))
        names = [name for (name,) in old.sql("SELECT table_name FROM duckdb_tables()").fetchall()]
        return {name: old.sql(f"SELECT md5(CAST(COLUMNS(*) AS VARCHAR)) FROM {name}").df() for name in names}


def assert_whole(folder, frozen_rows):
    with open_store(folder) as store:
        for name, rows in frozen_rows.items():
            now = store.db.frame(f"SELECT md5(CAST(COLUMNS(*) AS VARCHAR)) FROM {name}")
            assert (
                now[rows.columns].head(len(rows)).fillna("").values.tolist()
                == rows.fillna("").values.tolist()
            )
        assert store.db.frame("FROM schema_versions")["version"].tolist() == list(migrations())
        assert unread_losses(store) == []

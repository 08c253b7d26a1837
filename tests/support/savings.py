"""Costs that hundreds of tests would each pay, for work that none of them checks.

They are cut only in the tests' own process. A station that a test starts runs as it does for a user.
"""

import os
import shutil
import sys
from contextlib import closing
from functools import cache, partial
from uuid import uuid4

import duckdb
import typer.main
from argon2 import PasswordHasher

from station.cli import main as cli
from station.store import opening, schema
from station.store.accounts import users
from station.store.database import Database
from station.store.duckfile import DuckFile

# On a small store, handing a query to other threads takes longer than running it.
# Only a power cut shows whether a file was synced. A killed process loses nothing that it has written.
_SMALL_STORE = {"threads": 1, "async_threads": 0, "fsync_mode": "NONE"}


def cut_shared_costs(patch):
    patch.setattr(duckdb, "connect", partial(_connect_to_a_small_store, duckdb.connect))
    patch.setattr(os, "fsync", lambda _: None)
    patch.setattr(cli, "build_app", cache(cli.build_app))
    patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
    if "streamlit" in sys.modules:
        from streamlit.components.v2 import manifest_scanner as scanner

        # Each AppTest would search every installed package for components.
        patch.setattr(scanner, "scan_component_manifests", cache(scanner.scan_component_manifests))


def open_stores_cheaply(patch, empty_store):
    """Copies a new store from a file, which spares its migrations, and opens an old one once, not twice."""
    open_file = opening._open_file

    def open_cheaply(path):
        if path.exists():
            return DuckFile(path)
        if any(each.suffix not in (".lock", ".toml") for each in path.parent.iterdir()):
            return open_file(path)  # It may have to go on from a store that was lost.
        shutil.copyfile(empty_store, path)
        file, store_id = DuckFile(path), str(uuid4())
        Database(file.session).execute(
            "UPDATE store SET store_id = ?, station = ?", store_id, f"station-{store_id[:6]}"
        )
        return file

    patch.setattr(opening, "_open_file", open_cheaply)


def make_empty_store(folder):
    path = folder / opening.STORE_FILE
    with closing(DuckFile(path)) as file:
        schema.migrate(Database(file.session))
    return path


def hash_passwords_cheaply(patch):
    patch.setattr(users, "_HASHER", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))


def _connect_to_a_small_store(connect, *arguments, **options):
    if "config" in options:
        options["config"] = _SMALL_STORE | options["config"]
    return connect(*arguments, **options)

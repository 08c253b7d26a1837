"""Costs that hundreds of tests would each pay, for work that none of them checks.

They are cut only in the tests' own process. A station that a test starts runs as it does for a user.
"""

import os
import sys
from functools import cache, partial

import duckdb
import typer.main
from argon2 import PasswordHasher

from station.cli import main as cli
from station.store.accounts import users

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


def hash_passwords_cheaply(patch):
    patch.setattr(users, "_HASHER", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))


def _connect_to_a_small_store(connect, *arguments, **options):
    if "config" in options:
        options["config"] = _SMALL_STORE | options["config"]
    return connect(*arguments, **options)

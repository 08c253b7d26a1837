"""A whole, consistent copy of an open database."""

import os
import secrets
from pathlib import Path

from station.store.database import Database


def sql_text(text: str | Path) -> str:
    """A string literal, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def write_snapshot(db: Database, target: Path) -> None:
    """Copying the file would miss the write-ahead log, so DuckDB copies the contents instead."""
    alias = f"snapshot_{secrets.token_hex(4)}"
    partial = target.resolve().with_name(f"{target.name}.{alias}.partial")
    partial.parent.mkdir(parents=True, exist_ok=True)
    try:
        db.execute(f"ATTACH {sql_text(partial)} AS {alias} (STORAGE_VERSION 'v1.4.0')")
        try:
            name = db.value("SELECT current_database()")
            db.execute(f'COPY FROM DATABASE "{name}" TO {alias}')
        finally:
            db.execute(f"DETACH {alias}")
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)

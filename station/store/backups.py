"""Backing a store up, and putting a backup in its place."""

import shutil
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import duckdb
from filelock import Timeout

from station.core.errors import InputError
from station.store import schema
from station.store.opening import STORE_FILE, folder_lock, open_store, version_of
from station.store.snapshot import write_snapshot

_IDS_A_SECOND = 100


def back_up(folder: Path, target: Path | None = None) -> Path:
    """Works while the station runs."""
    name = f"pulseqc-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.duckdb"
    target = target or folder / "backups" / name
    target = target / name if target.is_dir() else target
    if target.exists():
        raise InputError(f"{target} is already there, and was left as it is. Name a new file.")
    with open_store(folder) as store:
        write_snapshot(store.db, target)
    return target


def restore(backup: Path, folder: Path) -> Path | None:
    """Gives the folder in which the store that was replaced is kept, if there was one."""
    _check(backup)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with folder_lock(folder).acquire(blocking=False), tempfile.TemporaryDirectory(dir=folder) as staging:
            staged = Path(shutil.copyfile(backup, Path(staging) / STORE_FILE))
            with open_store(staged.parent) as store, store.db.transaction():
                # Ids given out since the backup may be in an MES or a published folder. They must not recur.
                store.db.execute("UPDATE store SET id_floor = ?", round(time.time() * _IDS_A_SECOND))
            kept = _set_aside(folder)
            staged.replace(folder / STORE_FILE)
    except Timeout as error:
        raise InputError(f"{folder} is in use. Stop the station, then restore.") from error
    return kept


def _check(backup: Path) -> None:
    try:
        version = version_of(backup) if backup.is_file() else 0
    except duckdb.Error as error:
        raise InputError(f"{backup} can't be read: {error}. Try an earlier backup.") from error
    if not version:
        raise InputError(f"{backup} is no PulseQC backup. Name a file that `pulseqc backup` wrote.")
    schema.refuse_newer(version, backup)


def _set_aside(folder: Path) -> Path | None:
    # The write-ahead log goes too, or DuckDB would replay it into the restored file.
    files = sorted(folder.glob(f"{STORE_FILE}*"), reverse=True)
    if not files:
        return None
    kept = folder / "backups" / f"replaced-{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}"
    kept.mkdir(parents=True)
    for file in files:
        file.replace(kept / file.name)
    return kept

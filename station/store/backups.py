"""Backing a store up, and putting a backup in its place."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import duckdb
from filelock import Timeout

from station.core.errors import InputError, StationError
from station.store import schema
from station.store.accounts.users import ADMINISTRATOR
from station.store.audit import log_decision
from station.store.database import Database
from station.store.decisions import Restore, RestoreElsewhere
from station.store.duckfile import DuckFile
from station.store.findings.register import add_findings
from station.store.ledger import Ledger, Marks, highest_id_in
from station.store.opening import STORE_FILE, backups_in, folder_lock, open_store, prepare_folder
from station.store.precautions import keep_precautions
from station.store.privacy import private_folder
from station.store.recovery import Loss, leap_ids, loss_of
from station.store.snapshot import copy_database, open_backup, write_backup
from station.store.store import Store

_STAGING = ".restoring-"


@dataclass(frozen=True)
class Restored:
    station: str
    loss: Loss | None
    """None where the folder never held this store, so that nothing is known of its later life."""
    precautions: list[str]
    other_results: int
    """Those of another station's store, where that is what the folder holds."""
    kept: Path | None = None
    """The folder in which the store that was replaced is kept."""


def back_up(folder: Path, target: Path | None = None) -> Path:
    """Works while the station runs."""
    name = f"pulseqc-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.duckdb"
    if target is not None:
        target = target / name if target.is_dir() else target
    with open_store(folder) as store:
        target = target or backups_in(folder) / name
        if target.exists():
            raise InputError(f"{target} is already there, and was left as it is. Name a new file.")
        write_backup(store.db, folder, target)
    return target


@contextmanager
def reading_backup(backup: Path) -> Iterator[Database]:
    """A backup, or a store that a restore set aside: its file, or its folder."""
    backup = backup / STORE_FILE if backup.is_dir() else backup
    with open_backup(backup) as db:
        if not (version := schema.stored_version(db)):
            raise InputError(f"{backup} is no PulseQC backup. Name a file that `pulseqc backup` wrote.")
        schema.refuse_newer(version, backup)
        yield db


def restore(
    backup: Path, folder: Path, name: str = ADMINISTRATOR, reason: str = "", *, dry_run: bool = False
) -> Restored:
    """The backup is copied row by row, so all of it is read before anything is replaced."""
    with ExitStack() as stack:
        with reading_backup(backup) as source:
            if not dry_run:
                stack.enter_context(_alone_in(folder))
            beside = folder if folder.is_dir() else None
            staging = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix=_STAGING, dir=beside)))
            copy_database(source, staging / STORE_FILE)
        with open_store(staging) as store:
            store_id = store.id
            restored = _make_good(store, folder, name, reason, backup)
            store.db.execute("CHECKPOINT")
        if dry_run:
            return restored
        kept = _set_aside(folder)
        (staging / STORE_FILE).replace(folder / STORE_FILE)
        with closing(DuckFile(folder / STORE_FILE, read_only=True)) as file:
            Ledger(folder, store_id).keep(Database(file.session))
    return replace(restored, kept=kept)


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    prepare_folder(folder, create=True)
    try:
        with folder_lock(folder).acquire(blocking=False):
            for killed in folder.glob(f"{_STAGING}*"):
                shutil.rmtree(killed, ignore_errors=True)
            yield
    except Timeout as error:
        raise InputError(f"{folder} is in use. Stop the station, then restore.") from error


def _make_good(store: Store, folder: Path, name: str, reason: str, backup: Path) -> Restored:
    ledger, highest_id, other_results = Ledger(folder, store.id), highest_id_in(folder), 0
    loss = loss_of(store.db, ledger) if ledger.marks else None
    # The store that is there may be damaged, which is why the ledger is kept.
    with suppress(duckdb.Error, InputError, StationError), _reading_replaced(folder) as replaced:
        marks = Marks.of(replaced.db)
        highest_id = max(highest_id, marks.highest_id)
        if replaced.id == store.id:
            loss = loss_of(store.db, ledger, replaced)
        else:
            other_results = marks.rows["results"]
    station = store.db.value("SELECT station FROM store")
    with store.db.transaction():
        leap_ids(store, highest_id)
        if loss is None:
            log_decision(store, name, RestoreElsewhere(station), f"{reason} From {backup.name}.")
        else:
            log_decision(store, name, Restore(backup.name), f"{reason} Lost: {loss.show()}.")
        precautions = keep_precautions(store, loss.decisions if loss else ())
        if failures := loss.failures if loss else ():
            add_findings(store, failures)
            precautions.append(f"Cells that have a finding, since their FAIL is lost: {len(failures):,}.")
        return Restored(station, loss, precautions, other_results)


@contextmanager
def _reading_replaced(folder: Path) -> Iterator[Store]:
    """One of an older format is read from an upgraded copy, since it must be kept as it is."""
    with closing(DuckFile(folder / STORE_FILE, read_only=True)) as file:
        if schema.stored_version(db := Database(file.session)) >= max(schema.migrations()):
            yield Store(db, folder, read_only=True)
            return
    with tempfile.TemporaryDirectory(prefix=_STAGING, dir=folder) as staging:
        with open_backup(folder / STORE_FILE) as old:
            copy_database(old, copy := Path(staging) / STORE_FILE)
        with closing(DuckFile(copy)) as file:
            schema.migrate(db := Database(file.session))
            yield Store(db, folder, read_only=True)


def _set_aside(folder: Path) -> Path | None:
    """The store stays in its place too, so that a kill never leaves the folder without one."""
    store_file = folder / STORE_FILE
    files = [file for file in folder.glob(f"{STORE_FILE}*") if file.is_file()]
    if not files:
        return None
    kept = private_folder(backups_in(folder) / f"replaced-{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}")
    for file in files:
        try:
            os.link(file, kept / file.name)
        except OSError:
            shutil.copy2(file, kept / file.name)
    # DuckDB would replay the write-ahead log into the restored file.
    for file in files:
        if file != store_file:
            file.unlink()
    return kept

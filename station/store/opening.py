"""Opening a data folder."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from station.core.errors import InputError, StationError
from station.store import schema
from station.store.database import Database
from station.store.duckfile import DuckFile
from station.store.grading import grade_interrupted_tests
from station.store.ledger import Ledger
from station.store.privacy import make_private, private_folder
from station.store.published import is_published, open_published
from station.store.recovery import recover
from station.store.sharing import GuestSession, StoreHost
from station.store.snapshot import clear_up, write_backup
from station.store.store import Store
from station.store.voids import finish_interrupted_undoing

STORE_FILE = "pulseqc.duckdb"
_WAIT_FOR_HOLDER_S = 30.0


def folder_lock(folder: Path) -> FileLock:
    """Held by the one process that has the DuckDB file open."""
    return FileLock(folder / "pulseqc.lock", thread_local=False)


@contextmanager
def open_store(
    folder: Path, *, create: bool = False, host: bool = False, must_hold: bool = False
) -> Iterator[Store]:
    """Open the folder's store, or join the process that has it open.

    A `host` lets others join it in turn. That is for whatever runs for long, and a station `must_hold`.
    """
    prepare_folder(folder, create=create)
    lock = folder_lock(folder)
    deadline_s = time.monotonic() + _WAIT_FOR_HOLDER_S
    while not _try_to_take(lock):
        if guest := _join(folder):
            if must_hold:
                raise InputError(
                    f"A station or a long command is already running on {folder}. Stop it first."
                )
            yield Store(guest, folder)
            return
        if time.monotonic() > deadline_s:
            raise InputError(f"Another PulseQC command is using {folder}. Try again when it has finished.")
        time.sleep(0.1)

    with ExitStack() as stack:
        stack.callback(lock.release)
        file = _open_file(folder / STORE_FILE)
        stack.callback(file.close)
        db = Database(file.session)
        clear_up(db, folder)
        version = _bring_up_to_date(db, folder)
        store = Store(db, folder, file=file)
        ledger = Ledger(folder, store.id)
        recover(store, ledger, is_new=not version)
        with suppress(OSError):  # A full disk must not keep anyone from reading.
            ledger.keep(db)
        file.after_commit = partial(ledger.keep, db)
        # Holding the file proves that no test is running, so any without a result was interrupted.
        grade_interrupted_tests(store)
        finish_interrupted_undoing(store)
        if host:
            stack.callback(StoreHost(file, folder).close)
        yield store


def open_to_read(folder: Path) -> AbstractContextManager[Store]:
    """A station's store, or a published folder."""
    return open_published(folder) if is_published(folder) else open_store(folder)


def backups_in(folder: Path) -> Path:
    backups = private_folder(folder / "backups")
    make_private(backups)  # Format 1 left it, and its files, readable by everyone.
    return backups


def prepare_folder(folder: Path, *, create: bool) -> None:
    if is_published(folder):
        raise InputError(
            f"{folder} is a published folder, which is only read. Do this on the station itself."
        )
    if not create and not (folder / STORE_FILE).is_file():
        raise InputError(f"{folder} holds no PulseQC store. Name the station's data folder with --data.")
    try:
        private_folder(folder)
    except OSError as error:
        raise InputError(f"{folder} can't be a data folder: {error.strerror}. Name another.") from error


def _try_to_take(lock: FileLock) -> bool:
    try:
        lock.acquire(blocking=False)
    except Timeout:
        return False
    except OSError as error:
        raise InputError(f"{lock.lock_file}: {error.strerror}. Check the folder's permissions.") from error
    return True


def _join(folder: Path) -> Database | None:
    db = Database(lambda: GuestSession(folder))
    with suppress(StationError):
        version = schema.stored_version(db)
        schema.refuse_newer(version, folder)
        if version < max(schema.migrations()):
            raise InputError(f"An older PulseQC is running on {folder}. Restart the station, then try again.")
        return db
    return None


def _open_file(path: Path) -> DuckFile:
    try:
        if path.exists():
            schema.refuse_newer(_version_of(path), path)
        return DuckFile(path)
    except (duckdb.Error, StationError) as error:
        raise InputError(
            f"{path} can't be opened: {error}. Close any other program that has it open. "
            "If it is damaged, restore a backup with `pulseqc restore`."
        ) from error


def _version_of(path: Path) -> int:
    """Opens the file read-only, which changes no byte of it."""
    file = DuckFile(path, read_only=True)
    try:
        return schema.stored_version(Database(file.session))
    finally:
        file.close()


def _bring_up_to_date(db: Database, folder: Path) -> int:
    """Gives the format that it had."""
    version = schema.stored_version(db)
    if version == max(schema.migrations()):
        return version
    if version:
        name = f"format-{version}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.duckdb"
        write_backup(db, folder, backups_in(folder) / name)
    schema.migrate(db)
    return version

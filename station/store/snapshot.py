"""A whole, consistent copy of a database, which shows any damage that it comes to."""

import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from station.core.errors import InputError, StationError
from station.store.database import Database
from station.store.duckfile import DuckFile, log_of
from station.store.privacy import make_private

_SEAL = b"PULSEQC SHA-256 "
_SEAL_BYTES = len(_SEAL) + 64
_HEADER_BYTES, _BLOCK_BYTES = 3 * 4096, 2**18
_NOTE, _LOCK = "backup.partial", "backup.lock"
_ALIAS = "snapshot"


def sql_text(text: str | Path) -> str:
    """A string literal, for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def write_backup(db: Database, folder: Path, target: Path) -> None:
    """Read back whole, then sealed with its checksum, which DuckDB passes over. `folder` is the store's."""
    with _staging(db, folder, target) as staging:
        partial = staging / "copy.duckdb"
        copy_database(db, partial)
        try:
            _read_whole(partial)
        except (duckdb.Error, StationError) as error:
            raise StationError(f"{target} could not be read back ({error}). Check its disk.") from error
        digest = _digest(partial, partial.stat().st_size)
        with partial.open("ab") as out:
            out.write(_SEAL + digest)
            out.flush()
            os.fsync(out.fileno())
        partial.replace(target)


def copy_database(db: Database, target: Path) -> None:
    """Copying the file would miss the write-ahead log, so DuckDB copies the contents instead."""
    db.execute(f"ATTACH {sql_text(target)} AS {_ALIAS} (STORAGE_VERSION 'v1.4.0')")
    try:
        name = db.value("SELECT current_database()")
        db.execute(f'COPY FROM DATABASE "{name}" TO {_ALIAS}')
        # DETACH would hide a failure of this, and leave the rows in a log beside the copy.
        db.execute(f"CHECKPOINT {_ALIAS}")
    finally:
        with suppress(StationError):
            db.execute(f"DETACH DATABASE IF EXISTS {_ALIAS}")
    make_private(target)


@contextmanager
def open_backup(path: Path) -> Iterator[Database]:
    """Read-only, with any write-ahead log beside it. Damage that reading it meets is refused as such."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Name one that `pulseqc backup` wrote.")
    try:
        _check_seal(path)
        with closing(DuckFile(None)) as memory:
            db = Database(memory.session)
            db.execute(f"ATTACH {sql_text(path.resolve())} AS source (TYPE duckdb, READ_ONLY); USE source")
            yield db
    except (duckdb.Error, StationError) as error:
        cause = str(error.__cause__ or error).strip().splitlines()[0].rstrip(".")
        if "lock" in cause.lower() and "block" not in cause.lower():
            raise InputError(
                f"{path} is open in another program. Back it up, and name the backup."
            ) from error
        if any(words in cause for words in ("No space left", "File too large")):
            raise
        raise InputError(f"{path} is damaged, or no backup ({cause}). Try an earlier backup.") from error


def clear_up(db: Database, folder: Path) -> None:
    """After a backup that was killed. It does nothing while one runs."""
    if (folder / _NOTE).exists():
        with suppress(Timeout, OSError, StationError), FileLock(folder / _LOCK).acquire(blocking=False):
            _remove_staging(db, folder)


@contextmanager
def _staging(db: Database, folder: Path, target: Path) -> Iterator[Path]:
    staging = target.resolve().with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    with FileLock(folder / _LOCK):
        _remove_staging(db, folder)
        with suppress(OSError):  # A full disk is no reason to refuse a backup to another.
            (folder / _NOTE).write_text(str(staging), encoding="utf-8")
        try:
            staging.mkdir(0o700, parents=True)
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)
            (folder / _NOTE).unlink(missing_ok=True)


def _remove_staging(db: Database, folder: Path) -> None:
    db.execute(f"DETACH DATABASE IF EXISTS {_ALIAS}")
    with suppress(FileNotFoundError):
        if (staging := Path((folder / _NOTE).read_text(encoding="utf-8"))).suffix == ".partial":
            shutil.rmtree(staging, ignore_errors=True)
        (folder / _NOTE).unlink()


def _read_whole(path: Path) -> None:
    """DuckDB checks each block as it reads it."""
    with closing(DuckFile(path, read_only=True)) as file:
        db = Database(file.session)
        for row in db.rows("SELECT table_name FROM duckdb_tables() WHERE database_name = current_database()"):
            db.value(f'SELECT bit_xor(hash(COLUMNS(*))) FROM "{row["table_name"]}"')


def _check_seal(path: Path) -> None:
    """A store's own file has none, nor has a backup from before format 2. Those end on a whole block."""
    size_bytes = path.stat().st_size
    beyond_blocks = (size_bytes - _HEADER_BYTES) % _BLOCK_BYTES
    if not beyond_blocks or (beyond_blocks != _SEAL_BYTES and log_of(path).exists()):
        return
    if beyond_blocks != _SEAL_BYTES:
        raise StationError("it is cut short")
    with path.open("rb") as file:
        file.seek(-_SEAL_BYTES, os.SEEK_END)
        if file.read() != _SEAL + _digest(path, size_bytes - _SEAL_BYTES):
            raise StationError("it has changed since it was written")


def _digest(path: Path, size_bytes: int) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while chunk := file.read(min(size_bytes - file.tell(), 2**20)):
            digest.update(chunk)
    return digest.hexdigest().encode()

"""The one DuckDB connection that a process may have to a file. It is opened anew if DuckDB gives it up."""

import logging
import os
import secrets
import shutil
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from station.core.errors import StationError
from station.store.database import BEGIN, COMMIT, ROLLBACK, Tables
from station.store.privacy import make_private

_LOG = logging.getLogger(__name__)
_SPILL = Path(tempfile.gettempdir())
_MEMORY_LIMIT, _EMPTY_CACHE = "400MB", "12MB"
_CHECKPOINT_BYTES = 8 * 2**20
_CHECKPOINT_AGAIN_S = 60.0
_REOPEN_AGAIN_S = 0.5
_FAULTS = (
    duckdb.IOException,
    duckdb.FatalException,
    duckdb.InternalException,
    duckdb.TransactionException,
    duckdb.OutOfMemoryException,
    duckdb.InterruptException,
)
_CHANGES = (
    duckdb.StatementType.TRANSACTION,
    duckdb.StatementType.INSERT,
    duckdb.StatementType.UPDATE,
    duckdb.StatementType.DELETE,
)
_STATEMENTS: dict[str, duckdb.Statement | str] = {}
_MOST_STATEMENTS = 1000
_LONG_QUERY_CHARACTERS = 3000
"""`sql` binds a query twice. For one this long, that costs more than the copy of its rows by `execute`."""
warnings.filterwarnings("ignore", "Arrow output on a DB-API result")


def log_of(path: Path) -> Path:
    """The write-ahead log, which holds all that was committed since the last checkpoint."""
    return path.with_name(f"{path.name}.wal")


class DuckFile:
    def __init__(self, path: Path | None, *, read_only: bool = False) -> None:
        """With no path, the database lives in memory."""
        self._path, self._read_only = path, read_only
        self._written = None if read_only else path
        self._connection: duckdb.DuckDBPyConnection | None = self._connect()
        self.writer = threading.Lock()
        self.commits = 0
        self.problem = ""
        """Why the last write failed, until one succeeds."""
        self.after_commit: Callable[[], None] = lambda: None
        self._gate = threading.Condition()
        self._busy: set[duckdb.DuckDBPyConnection] = set()
        self._generation = 0
        self._is_given_up = self._is_closed = self._is_cache_stale = False
        self._reopen_at_s = self._checkpoint_at_s = 0.0

    def session(self) -> "DuckSession":
        return DuckSession(self)

    def close(self) -> None:
        with self._gate:
            self._is_closed = True
            self._wait_for_the_busy()
            self._disconnect()
        with suppress(OSError):
            if self._written and not log_of(self._written).stat().st_size:
                log_of(self._written).unlink()

    @contextmanager
    def cursor_of(self, session: "DuckSession", *, may_change: bool) -> Iterator[duckdb.DuckDBPyConnection]:
        """A transaction that began on an earlier connection has ended with it."""
        with self._gate:
            if self._is_closed:
                raise StationError("The store has been closed. Start again.")
            if self._is_given_up:
                self._reopen()
            assert self._connection is not None
            if session.cursor is None or session.generation != self._generation:
                if not may_change:
                    raise StationError("The store was reopened in the middle of a change. Try again.")
                session.cursor, session.generation = self._connection.cursor(), self._generation
            self._busy.add(cursor := session.cursor)
        try:
            yield cursor
        finally:
            with self._gate:
                self._busy.discard(cursor)
                self._gate.notify_all()

    def failed(self, error: duckdb.Error, generation: int, *, was_writing: bool) -> StationError:
        lacks_memory = isinstance(error, duckdb.OutOfMemoryException)
        mend = "Close QA pages, and wait for any import." if lacks_memory else "Free disk space."
        cause = str(error).strip().splitlines()[-1][:300]
        refusal = StationError(f"The store can't be read or written ({cause}). {mend}")
        is_fatal = isinstance(error, duckdb.FatalException | duckdb.InternalException)
        with self._gate:
            if self._written and generation == self._generation and (is_fatal or was_writing):
                self.problem = str(refusal)
                self._is_given_up |= is_fatal or lacks_memory
        return refusal

    def beginning(self) -> None:
        """DuckDB would make each new log readable by everyone, and it holds password hashes."""
        if self._written and os.name == "posix":
            with suppress(OSError):
                os.close(os.open(log_of(self._written), os.O_CREAT | os.O_WRONLY, 0o600))

    def committed(self, session: "DuckSession") -> None:
        """DuckDB's own checkpoint would be part of the commit, which could then fail though it is durable."""
        self.commits, self.problem = self.commits + 1, ""
        with suppress(StationError, OSError):
            self.after_commit()
        with suppress(StationError, OSError):
            if self._written and self._wants_a_checkpoint(self._written):
                self._checkpoint_at_s = time.monotonic() + _CHECKPOINT_AGAIN_S
                session.run("CHECKPOINT", (), {})
                self._checkpoint_at_s, self._is_cache_stale = 0.0, True
        if self._is_cache_stale:
            self._empty_the_cache()

    def _empty_the_cache(self) -> None:
        """Or every stored trace would stay in memory, up to the limit. It waits for a lull in queries."""
        with self._gate:
            if self._connection is not None and not self._busy:
                self._is_cache_stale = False
                for limit in (_EMPTY_CACHE, _MEMORY_LIMIT):
                    with suppress(duckdb.Error):
                        self._connection.execute(f"SET memory_limit = '{limit}'")

    def _wants_a_checkpoint(self, path: Path) -> bool:
        size_bytes = log_of(path).stat().st_size
        is_due = size_bytes > _CHECKPOINT_BYTES and time.monotonic() >= self._checkpoint_at_s
        return is_due and shutil.disk_usage(path.parent).free > 2 * size_bytes

    def _connect(self) -> duckdb.DuckDBPyConnection:
        path = self._path
        connection = duckdb.connect(
            path or ":memory:",
            read_only=self._read_only,
            config={
                "autoinstall_known_extensions": False,  # Stations have no internet.
                "checkpoint_threshold": "1TB",
                # By default DuckDB keeps every trace that it has read, up to most of the computer's memory.
                "memory_limit": _MEMORY_LIMIT if path else "1GB",
                "temp_directory": f"{path}.tmp" if path else str(_SPILL / f"pulseqc-{secrets.token_hex(8)}"),
                "python_enable_replacements": False,
                "storage_compatibility_version": "v1.4.0",  # QA staff may have an older DuckDB.
            },
        )
        connection.execute("SET GLOBAL TimeZone = 'UTC'")
        if self._written:
            make_private(self._written, log_of(self._written))
        return connection

    def _wait_for_the_busy(self) -> None:
        generation = self._generation
        while self._busy and generation == self._generation:
            for cursor in self._busy:
                cursor.interrupt()
            self._gate.wait(0.1)

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            with suppress(duckdb.Error):
                connection.close()

    def _reopen(self) -> None:
        if time.monotonic() < self._reopen_at_s:
            raise StationError(self.problem)
        generation = self._generation
        self._wait_for_the_busy()
        if generation != self._generation:  # Another thread has done it meanwhile.
            return
        self._disconnect()
        try:
            self._connection = self._connect()
        except duckdb.Error as error:
            self._reopen_at_s = time.monotonic() + _REOPEN_AGAIN_S
            raise self.failed(error, generation, was_writing=True) from error
        self._generation, self._is_given_up = generation + 1, False
        _LOG.warning("The store was opened anew. %s", self.problem)


class DuckSession:
    """Transactions take turns, so they never conflict, and ids rise in the order of commits."""

    def __init__(self, file: DuckFile) -> None:
        self._file = file
        self.cursor: duckdb.DuckDBPyConnection | None = None
        self.generation = 0
        self.in_transaction = self._has_written = False

    def run(self, sql: str, parameters: Sequence[Any], tables: Tables, is_short: bool = False) -> pa.Table:
        file, ends = self._file, self.in_transaction and sql in (COMMIT, ROLLBACK)
        if sql == BEGIN:
            file.writer.acquire()
            self.in_transaction, self._has_written = True, False
            file.beginning()
        elif not ends and not sql.startswith(("SELECT", "FROM")):
            self._has_written = True
        try:
            with file.cursor_of(self, may_change=sql == BEGIN or not self.in_transaction) as cursor:
                result = _execute(cursor, sql, parameters, tables, is_short)
        except _FAULTS as error:
            was_writing = self.in_transaction and sql != ROLLBACK
            raise file.failed(error, self.generation, was_writing=was_writing) from error
        else:
            if ends and sql == COMMIT and self._has_written:
                self.in_transaction = False
                file.committed(self)
            return result
        finally:
            if ends:
                self.in_transaction = False
                file.writer.release()


def _execute(
    cursor: duckdb.DuckDBPyConnection, sql: str, parameters: Sequence[Any], tables: Tables, is_short: bool
) -> pa.Table:
    try:
        for name, table in tables.items():
            cursor.register(name, table)
        statement = _parsed(cursor, sql)
        if not isinstance(statement, str) and statement.type in _CHANGES and "RETURNING" not in sql.upper():
            cursor.execute(statement, parameters or None).fetchall()  # `sql` would parse it once more.
            return pa.table({})
        if (is_short or len(sql) > _LONG_QUERY_CHARACTERS) and not isinstance(statement, str):
            return cursor.execute(statement, parameters or None).to_arrow_table()
        result = cursor.sql(statement, params=parameters or None)
        return pa.table({}) if result is None else result.to_arrow_table()
    finally:
        # In a failed transaction this fails too, and the rollback drops the views.
        with suppress(duckdb.Error):
            for name in tables:
                cursor.unregister(name)


def _parsed(cursor: duckdb.DuckDBPyConnection, sql: str) -> duckdb.Statement | str:
    """Returns the statement, parsed only once, since most are run many times. A script stays as text."""
    if (statement := _STATEMENTS.get(sql)) is None:
        found = cursor.extract_statements(sql)
        if len(_STATEMENTS) >= _MOST_STATEMENTS:
            _STATEMENTS.clear()
        statement = _STATEMENTS[sql] = found[0] if len(found) == 1 else sql
    return statement

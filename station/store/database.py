"""SQL from any thread, whether this process holds the DuckDB file or another one does."""

import secrets
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import duckdb
import pyarrow as pa

from station.core.errors import StationError

if TYPE_CHECKING:
    import pandas as pd

BEGIN, COMMIT, ROLLBACK = "BEGIN", "COMMIT", "ROLLBACK"
_SPILL = Path(tempfile.gettempdir())
Tables = Mapping[str, pa.Table]


class Session(Protocol):
    """One thread's connection."""

    def run(self, sql: str, parameters: Sequence[Any], tables: Tables) -> pa.Table: ...


class DuckFile:
    """The one connection that a process may have to a file."""

    def __init__(self, path: Path | None, *, read_only: bool = False) -> None:
        """With no path, the database lives in memory."""
        self._connection = duckdb.connect(
            path or ":memory:",
            read_only=read_only,
            config={
                "autoinstall_known_extensions": False,  # Stations have no internet.
                # By default DuckDB keeps every trace that it has read, up to most of the computer's memory.
                "memory_limit": "400MB" if path else "1GB",
                "temp_directory": f"{path}.tmp" if path else str(_SPILL / f"pulseqc-{secrets.token_hex(8)}"),
                "python_enable_replacements": False,
                "storage_compatibility_version": "v1.4.0",  # QA staff may have an older DuckDB.
            },
        )
        self._connection.execute("SET GLOBAL TimeZone = 'UTC'")
        self._writer = threading.Lock()

    def session(self) -> "DuckSession":
        return DuckSession(self._connection.cursor(), self._writer)

    def close(self) -> None:
        self._connection.close()


class DuckSession:
    """Transactions take turns, so they never conflict, and ids rise in the order of commits."""

    def __init__(self, cursor: duckdb.DuckDBPyConnection, writer: threading.Lock) -> None:
        self._cursor = cursor
        self._writer = writer
        self.in_transaction = False

    def run(self, sql: str, parameters: Sequence[Any], tables: Tables) -> pa.Table:
        if sql == BEGIN:
            self._writer.acquire()
            self.in_transaction = True
        try:
            return self._execute(sql, parameters, tables)
        except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
            raise StationError(
                f"The store can't be read or written ({error}). Free disk space, then start again."
            ) from error
        finally:
            if sql in (COMMIT, ROLLBACK) and self.in_transaction:
                self.in_transaction = False
                self._writer.release()

    def _execute(self, sql: str, parameters: Sequence[Any], tables: Tables) -> pa.Table:
        try:
            for name, table in tables.items():
                self._cursor.register(name, table)
            result = self._cursor.sql(sql, params=parameters or None)
            return pa.table({}) if result is None else result.to_arrow_table()
        finally:
            # In a failed transaction this fails too, and the rollback drops the views.
            with suppress(duckdb.Error):
                for name in tables:
                    self._cursor.unregister(name)


class Database:
    """Values go in as `?` parameters or as named Arrow tables. Times come back aware, in UTC."""

    def __init__(self, open_session: Callable[[], Session]) -> None:
        self._open_session = open_session
        self._thread = threading.local()

    def arrow(self, sql: str, *parameters: Any, **tables: pa.Table) -> pa.Table:
        if not hasattr(self._thread, "session"):
            self._thread.session = self._open_session()
        return _with_utc(self._thread.session.run(sql, [_naive(value) for value in parameters], tables))

    def execute(self, sql: str, *parameters: Any, **tables: pa.Table) -> None:
        self.arrow(sql, *parameters, **tables)

    def frame(self, sql: str, *parameters: Any, **tables: pa.Table) -> "pd.DataFrame":
        return self.arrow(sql, *parameters, **tables).to_pandas()

    def rows(self, sql: str, *parameters: Any, **tables: pa.Table) -> list[dict[str, Any]]:
        return list(self.arrow(sql, *parameters, **tables).to_pylist())

    def value(self, sql: str, *parameters: Any, **tables: pa.Table) -> Any:
        """The first column of the first row, or None."""
        table = self.arrow(sql, *parameters, **tables)
        return table[0][0].as_py() if table.num_rows else None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing, and durable on exit. It may nest. Keep it short: the lanes wait for it."""
        if getattr(self._thread, "writing", False):
            yield
            return
        self._thread.writing = True
        try:
            self.execute(BEGIN)
            yield
        except BaseException:
            with suppress(StationError):
                self.execute(ROLLBACK)
            raise
        else:
            self.execute(COMMIT)
        finally:
            self._thread.writing = False


def _naive(value: Any) -> Any:
    return value.astimezone(UTC).replace(tzinfo=None) if isinstance(value, datetime) else value


def _with_utc(table: pa.Table) -> pa.Table:
    for index, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type):
            table = table.set_column(index, field.name, table[index].cast(pa.timestamp("us", "UTC")))
    return table

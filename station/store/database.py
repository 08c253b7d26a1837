"""SQL from any thread, whether this process holds the DuckDB file or another one does."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import pyarrow as pa

from station.core.errors import InputError, StationError
from station.core.labels import is_whole_text

if TYPE_CHECKING:
    import pandas as pd

BEGIN, COMMIT, ROLLBACK = "BEGIN", "COMMIT", "ROLLBACK"
_ROWS_A_TURN = 5000
Item = TypeVar("Item")
Tables = Mapping[str, pa.Table]


class Session(Protocol):
    """One thread's connection."""

    def run(self, sql: str, parameters: Sequence[Any], tables: Tables, is_short: bool = False) -> pa.Table:
        """`is_short` says that the answer has so few rows that a copy of them costs nothing."""


class Database:
    """Values go in as `?` parameters or as named Arrow tables. Times come back aware, in UTC."""

    def __init__(self, open_session: Callable[[], Session]) -> None:
        self._open_session = open_session
        self._thread = threading.local()

    def arrow(self, sql: str, *parameters: Any, **tables: pa.Table) -> pa.Table:
        return self._run(sql, parameters, tables, is_short=False)

    def _run(self, sql: str, parameters: Sequence[Any], tables: Tables, *, is_short: bool) -> pa.Table:
        if not hasattr(self._thread, "session"):
            self._thread.session = self._open_session()
        return _with_utc(
            self._thread.session.run(sql, [_storable(value) for value in parameters], tables, is_short)
        )

    def execute(self, sql: str, *parameters: Any, **tables: pa.Table) -> None:
        self.arrow(sql, *parameters, **tables)

    def frame(self, sql: str, *parameters: Any, **tables: pa.Table) -> "pd.DataFrame":
        return self.arrow(sql, *parameters, **tables).to_pandas()

    def rows(self, sql: str, *parameters: Any, **tables: pa.Table) -> list[dict[str, Any]]:
        return list(self._run(sql, parameters, tables, is_short=True).to_pylist())

    def value(self, sql: str, *parameters: Any, **tables: pa.Table) -> Any:
        """The first column of the first row, or None."""
        table = self._run(sql, parameters, tables, is_short=True)
        return table[0][0].as_py() if table.num_rows else None

    @property
    def in_transaction(self) -> bool:
        return getattr(self._thread, "writing", False)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing, and durable on exit. It may nest. Keep it short: the lanes wait for it."""
        if self.in_transaction:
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


def in_turns(items: Sequence[Item], most: int = _ROWS_A_TURN) -> Iterator[Sequence[Item]]:
    """Splits long work into one transaction a turn, and lets a waiting lane have the store in between."""
    for first in range(0, len(items), most):
        if first:
            time.sleep(0.002)
        yield items[first : first + most]


def _storable(value: Any) -> Any:
    if isinstance(value, str) and not is_whole_text(value):
        raise InputError(f"{value[:64]!a} holds a broken character. Check its encoding, and give it again.")
    return value.astimezone(UTC).replace(tzinfo=None) if isinstance(value, datetime) else value


def _with_utc(table: pa.Table) -> pa.Table:
    for index, field in enumerate(table.schema):
        if pa.types.is_timestamp(field.type):
            table = table.set_column(index, field.name, table[index].cast(pa.timestamp("us", "UTC")))
    return table

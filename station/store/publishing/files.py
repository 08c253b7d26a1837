"""Files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

PARTIAL = ".*.partial"
"""Readers of Parquet folders pass over names that start with a dot."""
_SAMPLE_COLUMNS = ("time_us", "voltage_uv")
_TRACES_A_GROUP = 50


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(PARTIAL.replace("*", f"{path.name}.{secrets.token_hex(4)}"))
    try:
        with partial.open("wb") as out:
            yield out
            out.flush()
            os.fsync(out.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_parquet(table: pa.Table, path: Path) -> None:
    with replacing(path) as out:
        if _SAMPLE_COLUMNS[0] not in table.column_names:
            words = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
            pq.write_table(table, out, compression="zstd", use_dictionary=words)
            return
        # Small row groups, so that one trace can be read without the rest.
        encodings = {f"{name}.list.element": "DELTA_BINARY_PACKED" for name in _SAMPLE_COLUMNS}
        pq.write_table(
            table, out, _TRACES_A_GROUP, compression="zstd", use_dictionary=False, column_encoding=encodings
        )


def read_parquet(path: Path) -> pa.Table:
    """The file's own columns, without the partition's."""
    with pq.ParquetFile(path) as file:
        return file.read()

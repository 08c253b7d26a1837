"""Tables whose columns have names and types, such as Parquet."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from station.core.files import sizes
from station.importing.formats.damage import refusing_damage
from station.importing.formats.sheet import Block, Sheet

_SHOWN_ROWS = 50


def parquet_sheet(path: Path) -> Sheet:
    with refusing_damage(path, "Parquet"), pq.ParquetFile(path) as file:
        shape = file.metadata
        sizes.check_shape(shape.num_rows, shape.num_columns, path)
        sizes.check_unpacked(8 * shape.num_rows * shape.num_columns, path)
        sizes.check_unpacked(
            sum(shape.row_group(i).total_byte_size for i in range(shape.num_row_groups)), path
        )
        table = file.read()
        table.validate(full=True)
        return typed_sheet(table, str(path))


def typed_sheet(table: pa.Table, label: str, place: str = "") -> Sheet:
    """The names become the first row."""
    sizes.check_shape(table.num_rows, table.num_columns, label)
    columns = [_numbers_or_text(column.combine_chunks()) for column in table.columns]
    shown = zip(
        *(column[:_SHOWN_ROWS].cast(pa.string()).fill_null("").to_pylist() for column in columns), strict=True
    )

    def blocks(first_row: int, wanted: Sequence[int]) -> Iterator[Block]:
        start = max(first_row - 1, 0)
        lines = np.arange(start, table.num_rows) + 1
        empty = pa.nulls(lines.size, pa.string())
        yield Block(lines, {i: columns[i][start:] if i < len(columns) else empty for i in wanted})

    return Sheet(
        label, [[name.strip() for name in table.column_names], *shown], blocks, table.num_rows, place
    )


def _numbers_or_text(column: pa.Array) -> pa.Array:
    kind = column.type
    if pa.types.is_floating(kind) or pa.types.is_integer(kind):
        return column
    if pa.types.is_duration(kind):
        return pa.array(column.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"))
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return pc.binary_join(column.cast(pa.list_(pa.string())), "; ")
    try:
        return column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.nulls(len(column), pa.string())

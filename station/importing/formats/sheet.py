"""A grid of cells, whatever kind of file it came from."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from analytics.arrays import Integers

HEAD_ROWS = 1000
Row = Sequence[str]


@dataclass(frozen=True)
class Block:
    """Successive rows. A column holds text with null for an empty cell, or numbers if the file has types."""

    lines: Integers
    """Each row's line, counted from 1 as an editor or a spreadsheet shows it."""
    columns: Mapping[int, pa.Array]
    share_done: float = 1.0

    @classmethod
    def of_rows(
        cls, rows: Sequence[Row], lines: Sequence[int], wanted: Sequence[int], share_done: float = 1.0
    ) -> "Block":
        columns = {
            index: pa.array([row[index] or None if index < len(row) else None for row in rows], pa.string())
            for index in wanted
        }
        return cls(np.asarray(lines, dtype=np.int64), columns, share_done)


@dataclass(frozen=True)
class Sheet:
    label: str
    """The file, and the sheet if it has several, for messages."""
    head: Sequence[Row]
    """The first rows as trimmed text, to find the header in."""
    blocks: Callable[[int, Sequence[int]], Iterator[Block]]
    """From the given row of `head` to the end, with the given columns. One past a row's end is empty."""
    rows: int = 0
    """Where that is known without reading them all."""
    place: str = ""
    """Where it is in its file: a sheet's name, or a variable's path."""
    merged: Sequence[tuple[int, int, int]] | None = None
    """The column, first line and last line of each cell that spans lines. None if the format has none."""


def filled_width(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)

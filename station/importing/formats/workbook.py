"""Spreadsheets: xlsx, and the older xls and ods."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook

from station.core.errors import InputError
from station.core.files import sizes
from station.importing.formats.damage import refusing_damage
from station.importing.formats.sheet import HEAD_ROWS, Block, Sheet

_BLOCK_ROWS = 50_000
_EXTENT = re.compile(rb'<dimension ref="\w+:([A-Z]+)(\d+)"')


def workbook_sheets(path: Path) -> list[Sheet]:
    with refusing_damage(path, "a spreadsheet"):
        if zipfile.is_zipfile(path):
            _check_size(path)
        with path.open("rb") as file:  # From a path, the library would go by the extension.
            book = CalamineWorkbook.from_filelike(file)
        grids = [book.get_sheet_by_name(name) for name in book.sheet_names]
        return [
            _sheet(grid, f"{path}, sheet {grid.name}" if len(grids) > 1 else str(path))
            for grid in grids
            if grid.height
        ]


def _check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        sizes.check_archive(archive, path)
        for name in archive.namelist():
            with archive.open(name) as member:
                extent = _EXTENT.search(member.read(4096))
            if extent:
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(extent[1][::-1]))
                if columns * int(extent[2]) > sizes.MAX_SHEET_CELLS:
                    raise InputError(
                        f"{path} has a sheet that reaches cell {(extent[1] + extent[2]).decode()}, over the "
                        f"limit of {sizes.MAX_SHEET_CELLS:,} cells. Delete stray cells, or save it as CSV."
                    )


def _sheet(grid: CalamineSheet, label: str) -> Sheet:
    sizes.check_shape(grid.height, grid.width, label)

    def blocks(first_row: int, wanted: Sequence[int]) -> Iterator[Block]:
        rows = islice(grid.iter_rows(), first_row, None)
        line = first_row + 1
        with refusing_damage(label, "a spreadsheet"):
            while texts := [
                [_text(row[index]) if index < len(row) else "" for index in wanted]
                for row in islice(rows, _BLOCK_ROWS)
            ]:
                block = Block.of_rows(texts, range(line, line + len(texts)), range(len(wanted)))
                line += len(texts)
                columns = dict(zip(wanted, block.columns.values(), strict=True))
                yield Block(block.lines, columns, min(line / grid.height, 1.0))

    head = [[_text(cell).strip() for cell in row] for row in islice(grid.iter_rows(), HEAD_ROWS)]
    left = grid.start[1] if grid.start else 0
    merged = [
        (column - left, top + 1, bottom + 1)
        for (top, column), (bottom, _) in grid.merged_cell_ranges or ()
        if bottom > top
    ]
    return Sheet(label, head, blocks, grid.height, grid.name, merged)


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return cell.isoformat() if isinstance(cell, time) else str(cell)

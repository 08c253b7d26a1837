"""Text tables, with any separator, read a piece at a time."""

import csv
import io
import re
import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from station.core.errors import InputError
from station.core.files import sizes
from station.core.files.text import utf8_pieces
from station.importing.formats.numbers import looks_numeric
from station.importing.formats.sheet import HEAD_ROWS, Block, Sheet

_SEPARATORS = "\t;|,"
_SPACES = " "
_SPACE_RUN = re.compile(rb"(?<=\S)[ \t]+(?=[^\s(\[])")  # A unit in brackets stays with its name.
_WRAPPED = re.compile(rb'^"((?:[^"\n]++|"")*+)"[\t;,]*$', re.MULTILINE)
_HEAD_BYTES = 2 * sizes.MAX_LINE_BYTES


def delimited_sheet(path: Path, *, exact: bool) -> Sheet:
    start = b""
    for piece in utf8_pieces(path, exact=exact):
        start += piece
        if start.count(b"\n") > HEAD_ROWS or len(start) > _HEAD_BYTES:
            break
    lines = start.split(b"\n", HEAD_ROWS)[:HEAD_ROWS]
    if is_wrapped := _is_wrapped(lines):
        lines = [_unwrapped(line) for line in lines]
    separator = _separator([line.decode() for line in lines if line.strip()])
    # Line by line, so that a stray quote in a title can't swallow the header.
    head = [[cell.strip() for cell in _cells(line, separator)] for line in lines]
    sizes.check_shape(0, max(map(len, head)), path)
    size = path.stat().st_size
    width = max(statistics.mode(map(len, head[-100:])), 1)

    def blocks(first_row: int, wanted: Sequence[int]) -> Iterator[Block]:
        line, done = 1, 0
        for piece in utf8_pieces(path, exact=exact):
            done += len(piece)
            while line <= first_row and piece:
                piece, line = piece[piece.index(b"\n") + 1 :], line + 1
            piece = _unwrapped(piece) if is_wrapped else piece
            count = piece.count(b"\n")
            sizes.check_shape(line + count - first_row - 1, 0, path)
            if count:
                tabbed = _spaces_to_tabs(piece) if separator == _SPACES else piece
                delimiter = "\t" if separator == _SPACES else separator
                share = min(done / size, 1.0)
                columns = _even_columns(tabbed, delimiter, wanted, count, width)
                if columns is None:
                    yield _uneven_block(tabbed, delimiter, wanted, line, share, path)
                else:
                    yield Block(np.arange(line, line + count), columns, share)
            line += count

    return Sheet(str(path), head, blocks)


def _is_wrapped(lines: Sequence[bytes]) -> bool:
    """A spreadsheet that took each row for one cell has saved it in quotes."""
    last = [line for line in lines[-30:] if line.strip()]
    rows = (found[1] for found in map(_WRAPPED.fullmatch, last) if found)
    return 2 * sum(len(re.findall(rb"[\t;|,]", row)) >= 2 for row in rows) > len(last)


def _unwrapped(text: bytes) -> bytes:
    return _WRAPPED.sub(lambda found: found[1].replace(b'""', b'"'), text)


def _spaces_to_tabs(piece: bytes) -> bytes:
    """Many times faster than the pattern that a header needs."""
    piece = piece.replace(b" ", b"\t")
    while b"\t\t" in piece:
        piece = piece.replace(b"\t\t", b"\t")
    return piece.replace(b"\n\t", b"\n").removeprefix(b"\t")


def _cells(line: bytes, separator: str) -> list[str]:
    if separator == _SPACES:
        line, separator = _SPACE_RUN.sub(b"\t", line), "\t"
    try:
        return next(csv.reader([line.decode()], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.decode().split(separator)


def _separator(lines: Sequence[str]) -> str:
    """The one that leaves the most cells whole: numbers, or text with no other separator in it."""
    if lines and (declared := re.fullmatch(r'"?sep=([\t;|,])"?\s*', lines[0], re.IGNORECASE)):
        return declared[1]
    sample = [re.sub(r'"[^"]*"', "x", line[:4000]).encode() for line in lines[-30:]]
    numbers, whole = {}, {}
    for separator in _SEPARATORS + _SPACES:
        cells = [cell for line in sample if len(row := _cells(line, separator)) > 1 for cell in row]
        numbers[separator] = sum(map(looks_numeric, cells))
        whole[separator] = sum(looks_numeric(cell) or not set(cell) & set(_SEPARATORS) for cell in cells)
    best = max(_SEPARATORS, key=whole.__getitem__)
    by_spaces = numbers[_SPACES] > max(numbers[best], 2 * len(sample)) and not whole["\t"]
    return _SPACES if by_spaces else best


def _even_columns(
    piece: bytes, delimiter: str, wanted: Sequence[int], count: int, width: int
) -> dict[int, pa.Array] | None:
    """The fast way, for a piece in which each line is one row, and nearly all have `width` cells."""
    quoted = b'"' in piece
    if quoted and f'{delimiter} "'.encode() in piece:
        return None
    odd_rows: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd_rows[row.number - 1] = row.text
        return "skip" if len(odd_rows) <= count // 10 else "error"

    names = {index: str(index) for index in wanted}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(piece),
            arrow_csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                ignore_empty_lines=False,
                newlines_in_values=quoted,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names.values(), pa.string()),
                include_columns=list(names.values()),
                include_missing_columns=True,
                strings_can_be_null=True,
                null_values=[""],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows + len(odd_rows) != count or any(text.count('"') % 2 for text in odd_rows.values()):
        return None
    columns = {index: table[name].combine_chunks() for index, name in names.items()}
    if not odd_rows:
        return columns
    odd = Block.of_rows(
        [_cells(text.encode(), delimiter) for text in odd_rows.values()], list(odd_rows), wanted
    )
    order = np.argsort(np.concatenate([np.delete(np.arange(count), odd.lines), odd.lines]), kind="stable")
    return {index: pa.concat_arrays([columns[index], odd.columns[index]]).take(order) for index in wanted}


def _uneven_block(
    piece: bytes, delimiter: str, wanted: Sequence[int], first_line: int, share_done: float, path: Path
) -> Block:
    # The added line ends as a row of its own unless a quote was left open.
    text = io.StringIO(piece.decode() + "end", newline="\n")
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    rows, lines = [], [first_line]
    width = max(wanted) + 1
    try:
        for row in reader:
            rows.append(row[:width])
            lines.append(first_line + reader.line_num)
    except csv.Error as error:
        raise _open_quote(path, lines[-1]) from error
    if lines[-1] - lines[-2] > 1:
        raise _open_quote(path, lines[-2])
    return Block.of_rows(rows[:-1], lines[:-2], wanted, share_done)


def _open_quote(path: Path, line: int) -> InputError:
    return InputError(
        f"{path}, line {line}: a cell does not end, as when a quote is left open. Mend that line."
    )

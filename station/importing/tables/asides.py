"""The rows of a table that are no cell's: summaries, limits, remarks, and titles that name a lot."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.arrays import Booleans
from station.core.notes import Note
from station.importing.formats.numbers import matches
from station.importing.formats.sheet import Row
from station.importing.formats.summaries import is_any_summary
from station.importing.formats.table import Body, is_filled
from station.importing.tables.codes import without_codes
from station.importing.tables.vocabulary import ROW_NUMBER

_LEAST_SERIALS = 5
_SERIAL = r"\d|^[A-F]{4,}$"  # A hexadecimal one may have no digit.
_COUNT = r"^\d{1,6}(\.0)?$"
_NUMBER = r"^[+\-−(]?[\d.,' ]*\d([eE][+-]?\d+)?[)-]?\s*[^\d\s]{0,4}$"
_LIMIT = r"(?i)^([<>≤≥≦≧]|max|min)|[~～±]|\d ?([-–…]|\.\.+|to|bis|\+/-) ?\d+[.,]?\d*$"
_REMARK = r"[:：]|\S \S+ \S|^(?i:notes?|remarks?|comments?|bemerkung(en)?|备注|审核|批准|end)$"
_LOT = re.compile(
    r"(?:\b(?:lot|batch|charge|chargen|los)[ .-]?(?:no|nr|number|nummer|id|code|#)?"
    r"|(?:生产)?批(?:次号?|号))"
    r"\.?(?:\s*[:：=\t]\s*|\s+(?=\S*\d))([^\s,;，；]+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Asides:
    rows: Booleans
    lots: dict[int, str]
    """By line: the lot that a row names for the rows below it."""


def lot_named_in(row: Row) -> str | None:
    """As in `Lot No.: L2501`, in one cell or two."""
    found = _LOT.search("\t".join(cell for cell in row if cell))
    return found[1] if found else None


def find_asides(body: Body, metrics: Collection[str], is_looked_at: Booleans) -> Asides:
    """`is_looked_at` marks the rows whose reading of an attribute stands for a number."""
    readings = [body.cells[name] for name in metrics]
    texts = [column for column in body.cells.values() if pa.types.is_string(column.type)]
    serials = body.cells.get("cell_id")
    has_serial = np.zeros(body.lines.size, bool) if serials is None else is_filled(serials)
    has_number = np.logical_or.reduce([_is(column, _NUMBER, typed=True) for column in readings])
    has_number |= is_looked_at
    aside = np.zeros(body.lines.size, bool) if serials is None else is_any_summary(serials)
    if not has_serial.all():
        labels = [column for name, column in body.cells.items() if name not in metrics][:3]
        signs = [*map(is_any_summary, labels), *(_is(column, _LIMIT) & ~has_number for column in readings)]
        aside |= ~has_serial & np.logical_or.reduce(signs)
    if (labels_of_rows := body.cells.get("cell_id", body.cells.get(ROW_NUMBER))) is not None:
        aside |= _outside_the_serials(labels_of_rows, aside, may_be_empty=serials is None)
    aside |= _between_the_serials(body, readings, has_number)
    lots = {}
    if not has_number.all():
        # A cell whose readings are empty or over range is still a cell, so only words make a remark.
        has_words = np.logical_or.reduce(
            [_is(column, r"[:：]\D*$|[:：] ") for column in texts[:8]], initial=False
        )
        if serials is not None:
            is_remark = ~has_serial | (_is(serials, _REMARK) & ~_share(serials, has_number, _REMARK))
        else:
            is_remark = has_words | ~np.logical_or.reduce([is_filled(column) for column in readings])
        aside |= ~has_number & is_remark
        for row in np.flatnonzero(~has_number)[:10_000]:
            cells = [text for column in texts if (text := column[int(row)].as_py())]
            if len(cells) <= 2 and (lot := lot_named_in(cells)):
                lots[int(body.lines[row])], aside[row] = lot, True
    return Asides(aside, lots)


def _between_the_serials(body: Body, readings: Sequence[pa.Array], has_number: Booleans) -> Booleans:
    """As at the foot of a page, or of a lot."""
    found = np.zeros(body.lines.size, bool)
    for labels in (body.cells[name] for name in ("cell_id", ROW_NUMBER) if name in body.cells):
        if (
            _share(labels, has_number, _SERIAL)
            and (is_worded := is_filled(labels) & ~_is(labels, _SERIAL)).any()
        ):
            found |= is_worded & _is_prose(body, readings)
            if not _share(labels, has_number, _COUNT):  # A summary may have its labels in the row above.
                found[1:] |= (is_any_summary(labels) & ~has_number)[:-1] & _is(labels, _COUNT)[1:]
    return found


def _is_prose(body: Body, readings: Sequence[pa.Array]) -> Booleans:
    """A title alone in its row, or a row with words for a reading. `REF` with a reading missing is a cell."""
    uncoded = (without_codes(column)[0] for column in readings)
    has_words = [is_filled(column) & ~_is(column, _NUMBER, typed=True) for column in uncoded]
    is_alone = np.sum([is_filled(column) for column in body.cells.values()], axis=0) == 1
    return np.asarray(is_alone | np.logical_or.reduce(has_words))


def _outside_the_serials(labels: pa.Array, aside: Booleans, *, may_be_empty: bool) -> Booleans:
    """Where the serials have digits, a word before the first or after the last is a summary's label."""
    has_digit = matches(labels.cast(pa.string()).fill_null(""), _SERIAL)
    found = np.flatnonzero(has_digit & ~aside)
    if found.size < max(_LEAST_SERIALS, np.count_nonzero(~aside) / 2):
        return np.zeros(len(labels), bool)
    rows = np.arange(len(labels))
    return np.asarray(((rows < found[0]) | (rows > found[-1])) & (is_filled(labels) | may_be_empty))


def _is(column: pa.Array, pattern: str, *, typed: bool = False) -> Booleans:
    """`typed` is the answer for a number in a column that has a type."""
    if pa.types.is_string(column.type):
        return matches(column.fill_null(""), pattern)
    return is_filled(column) & typed


def _share(serials: pa.Array, measured: Booleans, pattern: str) -> np.bool_:
    """Whether the serials of most cells with readings are like that."""
    return np.bool_(measured.any() and _is(pc.filter(serials, measured), pattern).mean() > 0.5)


def note_on(asides: Asides, lines: Sequence[int]) -> list[Note]:
    found = [line for line in np.asarray(lines)[asides.rows].tolist() if line not in asides.lots]
    if not found:
        return []
    text = f"Rows left out as summaries, limits or remarks: {len(found):,}, from line {found[0]}."
    return [Note("summary_rows", text)]

"""Serials and tray positions for cells that have no barcode."""

import re
from itertools import count

from station.core.config.station import Tray
from station.core.labels import MAX_LABEL_LENGTH
from station.core.language.phrases import say
from station.line.dispatcher import LineView
from station.store.bench_tests import damaged_among
from station.store.cells import give_place, is_taken, place_of, used_numbers
from station.store.store import Store


def number_the_next_cell(store: Store, view: LineView, batch: str, tray: Tray) -> str:
    """The batch's first number that no cell has. One whose scan was cancelled leaves no gap in the tray."""
    used = used_numbers(store, batch)
    on_the_line = {request.cell_id.upper() for request in (*view.under_way, *view.dropped)}
    on_the_line |= {channel.owner.upper() for channel in view.channels if channel.owner}
    serials = ((number, _serial(batch, number)) for number in count(1) if number not in used)
    number, serial = next(
        (number, serial)
        for number, serial in serials
        if serial.upper() not in on_the_line
        and not is_taken(store, serial, batch)
        and not damaged_among(store, [serial])  # A damaged cell may have had no test.
    )
    give_place(store, serial, batch, number, *tray.position_of(number))
    return serial


def position_of(store: Store, cell_id: str, batch: str) -> str:
    """Names the tray position of a cell of this batch. It is empty for a cell with a barcode."""
    place = place_of(store, cell_id)
    if place is None:
        return ""
    if place.batch.upper() == batch.upper():
        return say("Tray {tray}, {slot}", tray=place.tray, slot=place.slot)
    # The same position in its new batch's trays is another cell's.
    return say("Tray {tray} of {batch}, {slot}", tray=place.tray, batch=place.batch, slot=place.slot)


def with_position(cell_id: str, position: str) -> str:
    return say("{cell} ({position})", cell=cell_id, position=position) if position else cell_id


def has_our_numbering(code: str) -> bool:
    """Whether the code has the form of the serials that cells with no barcode get."""
    return re.fullmatch(r".+-T[0-9]{4,}", code.upper()) is not None


def _serial(batch: str, number: int) -> str:
    ending = f"-T{number:04d}"  # The T keeps it apart from the serials that the barcode sheet prints.
    return batch[: MAX_LABEL_LENGTH - len(ending)] + ending

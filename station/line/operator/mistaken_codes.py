"""Catching a label that is scanned as a cell, and a cell that is scanned as a label."""

from station.core.errors import InputError
from station.core.labels import check_label
from station.core.language.phrases import say
from station.core.recipe.model import Recipe
from station.line.line import Line
from station.line.operator.barcodes import CellCode, is_national_cell_code, is_trade_code
from station.line.operator.numbering import has_our_numbering
from station.line.operator.serials import check_is_a_serial, is_cut_short, is_like_any
from station.store.cells import is_taken, newest_serials, place_of
from station.store.deliveries import is_listed, listed_serials
from station.store.reading import known_spelling
from station.store.store import Store


class MistakenCodes:
    """Each check refuses what is plainly wrong, and gives a question where a second scan may settle it."""

    def __init__(self, store: Store, line: Line) -> None:
        self._store, self._line = store, line

    def doubt_of_serial(self, serial: str, batch: str, recipe: Recipe) -> str | None:
        store = self._store
        if is_taken(store, serial):
            return None
        others = self._serials_of(batch)
        if recipe.serial_pattern is None:
            check_is_a_serial(serial, [batch, known_spelling(store, "batch", serial) or batch], others)
        elif not recipe.takes_serial(serial):
            return None  # Admission refuses it, and names the pattern.
        check_label(serial, "serial")
        if is_listed(store, serial) or place_of(store, serial):
            return None
        listed = listed_serials(store, batch)
        # The sheet leads, so that one short code that was confirmed does not let in the next.
        if is_cut_short(serial, models := listed or others):
            return say(
                "{code} is shorter than this batch's serials, such as {other}, so nothing was started. "
                "Check the code on the cell. If it is complete, scan it again.",
                code=serial,
                other=max(models, key=len),
            )
        others = listed + others
        if not others or is_like_any(serial, others):
            return None
        return say(
            "{code} is unlike this batch's serials, such as {other}, so nothing was started. "
            "If it is a cell's serial, scan it again.",
            code=serial,
            other=others[0],
        )

    def doubt_of_label(self, code: CellCode, open_batch: str | None, recipe: Recipe) -> str | None:
        """Checks a code with no lot in it that is to name a batch."""
        store, text = self._store, code.serial
        if not code.gtin and known_spelling(store, "batch", text):
            return None
        is_a_cell = (
            code.gtin or is_national_cell_code(text) or is_taken(store, text) or is_listed(store, text)
        )
        others = [*self._serials_of(open_batch), *self._serials_of(None)]
        if is_a_cell or has_our_numbering(text) or is_like_any(text, others):
            what = say("a cell's serial")
        elif is_trade_code(text):
            what = say("a product's or carton's barcode (EAN, UPC or GTIN)")
        elif recipe.serial_pattern and recipe.takes_serial(text):
            return say(
                "{code} could be a cell's serial. If it is the batch's label, scan it again.", code=text
            )
        else:
            return None
        raise InputError(
            say(
                "{code} looks like {what}, so no batch was opened. Scan the batch's label, or press F2 to "
                "cancel. If this is the label, type LOT:{code}.",
                code=text,
                what=what,
            )
        )

    def _serials_of(self, batch: str | None) -> list[str]:
        """Gives the newest that cells' barcodes held, in one batch or in all."""
        view = self._line.dispatcher.view()
        scanned = [each.cell_id for each in (*view.under_way, *view.dropped) if batch in (None, each.batch)]
        return newest_serials(self._store, batch, scanned)

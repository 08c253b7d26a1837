"""Catching a code that is taken for another kind: a label, a cell and a number share one keyboard."""

from station.core.errors import InputError
from station.core.labels import check_label
from station.core.language.phrases import say
from station.core.recipe.limit import in_si
from station.core.recipe.model import Recipe
from station.core.specification import Characteristic
from station.line.line import Line
from station.line.operator.barcodes import CellCode, is_national_cell_code, is_trade_code
from station.line.operator.numbering import has_our_numbering
from station.line.operator.numbers import TypedNumber, is_a_measurement, typed_number
from station.line.operator.serials import check_is_a_serial, is_cut_short, is_like_any
from station.store.cells import is_taken, newest_serials, place_of
from station.store.deliveries import is_listed, listed_serials
from station.store.reading import known_spelling
from station.store.store import Store

_LONGEST_BARE_NUMBER = 5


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
            return None  # It is refused later, with the pattern's name.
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

    def number_in(
        self, text: str, wanted: Characteristic, batch: str, recipe: Recipe, in_hand: str | None
    ) -> TypedNumber | None:
        """Gives the text as a number, or None for a cell's code. Text that could be both is refused."""
        number, metric = typed_number(text), wanted.metric
        if number is None:
            return None
        is_plausible = number.suits(metric.unit) and wanted.is_plausible(
            in_si(metric, number.in_unit(metric.unit))
        )
        if not number.is_marked:
            is_plausible &= len(text) <= _LONGEST_BARE_NUMBER + len(number.unit) and not text.startswith("00")
        others = [*listed_serials(self._store, batch), *self._serials_of(batch), *filter(None, [in_hand])]
        is_like_a_serial = (
            self.is_known(text)
            or is_like_any(text, others)
            or (
                recipe.serial_pattern is not None and recipe.takes_serial(text) and not is_a_measurement(text)
            )
        )
        # A batch's first serial has nothing to be like, and may be all digits.
        is_like_a_number = (
            (is_plausible and (others or number.is_marked))
            or (number.is_marked and in_hand)
            or is_a_measurement(text)
        )
        if is_like_a_number and not is_like_a_serial:
            return number
        if in_hand is None or (not is_plausible and (is_like_a_serial or not number.suits(metric.unit))):
            return None
        raise InputError(
            say(
                "{code} could be a serial, so nothing was stored. If it is the reading, type +{code}. "
                "If it is a cell, press F3 and scan it again.",
                code=text,
            )
        )

    def is_known(self, serial: str) -> bool:
        return is_taken(self._store, serial) or is_listed(self._store, serial)

    def _serials_of(self, batch: str | None) -> list[str]:
        """Gives the newest that cells' barcodes held, in one batch or in all."""
        view = self._line.dispatcher.view()
        scanned = [each.cell_id for each in (*view.under_way, *view.dropped) if batch in (None, each.batch)]
        return newest_serials(self._store, batch, scanned)

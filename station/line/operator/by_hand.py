"""Readings by hand at the console: what is being recorded, for which cell, and the last entry.

A reading always goes to a cell that was named for it. It is never given to the last cell that was scanned.
Damage that was signalled waits until it is recorded for a cell, or cancelled with F3. Nothing else drops it.
"""

import time
from dataclasses import dataclass, replace

from station.core.actor import Actor, Role
from station.core.errors import ConflictError, InputError
from station.core.language.phrases import say, sentences
from station.core.recipe.limit import in_si
from station.core.specification import Characteristic, Reading, Specification
from station.core.verdict import Verdict
from station.importing.storing.by_hand import (
    ImplausibleError,
    cell_and_batch,
    readable,
    record_damage,
    required_specification,
    take_back,
)
from station.line.line import Line
from station.line.operator.barcodes import DEFECT_PREFIX
from station.line.operator.hand_codes import Defect, code_of, defects_of, listed_as, read_by_hand, unlisted
from station.line.operator.numbering import position_of, with_position
from station.line.operator.numbers import TypedNumber
from station.line.operator.open_batch import OpenBatch
from station.line.operator.replies import ScanReply, about_cell_in_hand
from station.line.state import Request
from station.store.cells import numbered_cells
from station.store.characteristics import readings_of
from station.store.counts import failed_among
from station.store.specifications import specification_of
from station.store.store import Store

TAKE_BACK_S = 120.0
_UNNAMED = unlisted(say("Damage"))


@dataclass(frozen=True)
class InHand:
    """The cell that the next reading is for."""

    cell_id: str
    batch: str
    characteristic: Characteristic
    """As the cell's own batch specifies it, which may not be the open one."""


@dataclass(frozen=True)
class Entry:
    test_id: int
    cell_id: str
    batch: str
    operator: str
    reading: str
    """In words."""
    has_failed: bool
    at_s: float


@dataclass(frozen=True, eq=False)
class HandState:
    """Each state is equal only to itself, so the screen can tell a new one at no cost."""

    characteristic: Characteristic | None = None
    """None while scanned cells are tested on the bench."""
    cell: InHand | None = None
    doubted: float | None = None
    """An implausible number that waits to be confirmed."""
    asks_which_defect: bool = False
    defect: Defect | None = None
    """One that waits for its cell."""
    last: Entry | None = None

    @property
    def has_a_defect_waiting(self) -> bool:
        return self.asks_which_defect or self.defect is not None

    @property
    def takes_cells(self) -> bool:
        """True where a scanned cell is not to be tested."""
        return self.characteristic is not None or self.has_a_defect_waiting

    @property
    def offers_defects(self) -> bool:
        return self.asks_which_defect or (self.cell is not None and self.cell.characteristic.is_attribute)

    @property
    def number_wanted(self) -> Characteristic | None:
        wanted = self.cell.characteristic if self.cell else self.characteristic
        return None if wanted is None or wanted.is_attribute or self.has_a_defect_waiting else wanted

    def with_nothing_waiting(self) -> "HandState":
        return HandState(self.characteristic, last=self.last)


class ByHand:
    def __init__(self, store: Store, line: Line, open_batch: OpenBatch) -> None:
        self._store, self._line, self._open_batch = store, line, open_batch
        self.state = HandState()
        """It is replaced whole, since the screen reads it from another thread."""

    def leave(self) -> str:
        """Goes back to testing on the bench, and says what is left unrecorded. A defect goes on waiting."""
        defect = _UNNAMED if self.state.asks_which_defect else self.state.defect
        unrecorded = _asking_for_the_cell(defect) if defect else self._unrecorded()
        self.state = HandState(defect=defect)
        return unrecorded

    def forget_last_entry(self) -> None:
        self.state = replace(self.state, last=None)

    def choose(self, code: str) -> ScanReply:
        able = {code_of(each): each for each in read_by_hand(self._specification())}
        if code not in able:
            raise InputError(say("{code} is not in this batch's specification.", code=code))
        return self._begin(able[code])

    def choose_next(self) -> ScanReply:
        """After the last characteristic comes the bench again."""
        able, now = read_by_hand(self._specification()), self.state.characteristic
        names = [each.name for each in able]
        position = names.index(now.name) + 1 if now and now.name in names else 0
        return self._begin(able[position]) if position < len(able) else self.choose_bench()

    def choose_bench(self) -> ScanReply:
        return _reply(say("Scanned cells are now tested on the bench."), self.leave())

    def _begin(self, characteristic: Characteristic) -> ScanReply:
        unrecorded = self.leave()
        self.state = replace(self.state, characteristic=characteristic)
        return _reply(say("Now recording {name}. Scan a cell.", name=characteristic.label), unrecorded)

    def ask_which_defect(self, operator: str | None) -> ScanReply:
        if not self.defects():
            return self._note(_UNNAMED, operator)
        self.state = replace(self.state, asks_which_defect=True, defect=None, doubted=None)
        return ScanReply("ok", say("Which defect? Type its number, or scan its code. F3 cancels."))

    def defects(self) -> list[Defect]:
        cell = self.state.cell
        return defects_of(specification_of(self._store, cell.batch) if cell else self.open_specification())

    def note_defect(self, code: str, operator: str | None) -> ScanReply:
        listed = next((each for each in self.defects() if each.code == code), None)
        words = code.removeprefix(DEFECT_PREFIX)
        return self._note(listed or (unlisted(words) if words else _UNNAMED), operator)

    def _note(self, defect: Defect, operator: str | None) -> ScanReply:
        """Records it for the cell in hand, or else asks for its cell. If it can't be stored, it waits."""
        cell = self.state.cell
        self.state = replace(self.state.with_nothing_waiting(), defect=defect)
        if cell and operator:
            return self._record_defect(Request(cell.cell_id, cell.batch, operator), defect)
        return ScanReply("warning", _asking_for_the_cell(defect))

    def refuse_if_a_defect_waits(self) -> None:
        """The cell that is about to be started may be the damaged one."""
        if self.state.asks_which_defect:
            raise InputError(say("Which defect? Type its number, or scan its code. F3 cancels."))
        if self.state.defect:
            raise InputError(_asking_for_the_cell(self.state.defect))

    def resolve(self, request: Request) -> Request:
        """Gives the request with its cell and batch as the line and the store know them."""
        batch = self._line.batch_under_way(request.cell_id) or request.batch
        cell_id, batch = cell_and_batch(self._store, request.cell_id, batch)
        return replace(request, cell_id=cell_id, batch=batch)

    def take_cell(self, request: Request) -> ScanReply:
        state = self.state
        if state.defect:
            return self._record_defect(request, state.defect)
        self.refuse_if_a_defect_waits()
        if state.characteristic is None:
            raise InputError(say("Choose a reading (F1) or a defect (F10) first."))
        wanted = readable(required_specification(self._store, request.batch), state.characteristic.name)
        unrecorded = self._unrecorded() if state.cell and state.cell.cell_id != request.cell_id else ""
        self.state = replace(
            state.with_nothing_waiting(), cell=InHand(request.cell_id, request.batch, wanted)
        )
        cell = self._named(request.cell_id, request.batch)
        step = (
            say("{cell}: is it fine, or has it a defect?", cell=cell)
            if wanted.is_attribute
            else say("{cell}: enter its {name}.", cell=cell, name=wanted.label)
        )
        warnings = about_cell_in_hand(self._store, request, self._open_batch.choice.batch)
        return _reply(step, unrecorded, *warnings)

    def next_in_tray(self, batch: str, name: str) -> str | None:
        """Gives the batch's first cell with no barcode that has not failed, and lacks this reading."""
        if not (numbered := numbered_cells(self._store, batch)):
            return None
        readings = readings_of(self._store, [batch])
        done = {*readings["cell_id"][readings["name"] == name], *failed_among(self._store, numbered)}
        return next((cell_id for cell_id in numbered if cell_id not in done), None)

    def take_next_in_tray(self, operator: str) -> ScanReply:
        batch, wanted = self._open_batch.choice.batch, self.state.characteristic
        if batch is None or wanted is None or self.state.has_a_defect_waiting:
            self.refuse_if_a_defect_waits()
            raise InputError(say("Choose a reading (F1) or a defect (F10) first."))
        if (cell_id := self.next_in_tray(batch, wanted.name)) is None:
            raise InputError(say("No numbered cell lacks this reading. For a new cell, press F8."))
        return self.take_cell(Request(cell_id, batch, operator))

    def put_down(self) -> None:
        """After a scan that was refused, the cell in her hand may be another."""
        self.state = replace(self.state, cell=None, doubted=None)

    def enter(self, number: TypedNumber, operator: str) -> ScanReply:
        self.refuse_if_a_defect_waits()
        if self.state.offers_defects:
            raise InputError(say("No defect has that number. Choose one from the list."))
        if self.state.number_wanted is None:
            raise InputError(say("Choose a reading (F1) or a defect (F10) first."))
        cell = self._cell_in_hand()
        self.state = replace(self.state, doubted=None)
        metric = cell.characteristic.metric
        value = in_si(metric, number.in_unit(metric.unit))
        try:
            return self._record_in_hand(cell, value, operator)
        except ImplausibleError:
            self.state = replace(self.state, doubted=value)
            raise InputError(
                say(
                    "{value} is far from the limits, so nothing was stored. "
                    "Measure again. If it is right, press + and Enter.",
                    value=cell.characteristic.show(value),
                )
            ) from None

    def agree(self, operator: str) -> ScanReply:
        """Marks the cell in hand as fine, or confirms its implausible number."""
        self.refuse_if_a_defect_waits()
        cell, doubted = self._cell_in_hand(), self.state.doubted
        if cell.characteristic.is_attribute:
            return self._record_in_hand(cell, (), operator)
        if doubted is None:
            raise InputError(
                say("{cell}: enter its {name}.", cell=cell.cell_id, name=cell.characteristic.label)
            )
        return self._record_in_hand(cell, doubted, operator, is_confirmed=True)

    def cancel(self, operator: str) -> ScanReply | None:
        """Drops what waits, or else takes back the last entry. Gives None where F3 is for the bench."""
        state, last = self.state, self.state.last
        if state.cell or state.has_a_defect_waiting:
            self.state = state.with_nothing_waiting()
            return ScanReply("ok", say("Cancelled. Nothing was recorded."))
        if last is None:
            if state.characteristic:
                raise InputError(say("There is no entry to take back."))
            return None
        if last.operator != operator or time.monotonic() - last.at_s > TAKE_BACK_S:
            raise ConflictError(
                say(
                    "Only your own last entry can be taken back, within 2 minutes. "
                    "Ask QA to void test {test}.",
                    test=last.test_id,
                )
            )
        take_back(self._store, operator, last.test_id)
        self.forget_last_entry()
        return ScanReply(
            "warning", say("Taken back: {cell}, {reading}.", cell=last.cell_id, reading=last.reading)
        )

    def open_specification(self) -> Specification | None:
        batch = self._open_batch.choice.batch
        return specification_of(self._store, batch) if batch else None

    def _specification(self) -> Specification:
        if (batch := self._open_batch.choice.batch) is None:
            raise InputError(say("No batch is open. Scan its label first."))
        return required_specification(self._store, batch)

    def _cell_in_hand(self) -> InHand:
        if self.state.cell is None:
            raise InputError(say("Nothing was stored. Scan the cell first."))
        return self.state.cell

    def _unrecorded(self) -> str:
        return say("Nothing was recorded for {cell}.", cell=cell.cell_id) if (cell := self.state.cell) else ""

    def _named(self, cell_id: str, batch: str) -> str:
        return with_position(cell_id, position_of(self._store, cell_id, batch))

    def _record_defect(self, request: Request, defect: Defect) -> ScanReply:
        specification = specification_of(self._store, request.batch)
        if specification and (listed := listed_as(specification, defect)):
            return self._record(request, specification.characteristics[listed.attribute], (listed.name,))
        record_damage(self._store, request.operator, request.cell_id, request.batch, defect.label)
        self.state = HandState(self.state.characteristic)
        self._line.turn_away_damaged()
        cell = self._named(request.cell_id, request.batch)
        return _reply(
            say("Recorded: {cell}, {reading}.", cell=cell, reading=defect.label),
            say("Don't test it. If it is in a holder, take it out."),
            say("Set a damaged cell aside for QA."),
        )

    def _record_in_hand(
        self, cell: InHand, reading: Reading, operator: str, *, is_confirmed: bool = False
    ) -> ScanReply:
        request = Request(cell.cell_id, cell.batch, operator)
        return self._record(request, cell.characteristic, reading, is_confirmed=is_confirmed)

    def _record(
        self,
        request: Request,
        characteristic: Characteristic,
        reading: Reading,
        *,
        is_confirmed: bool = False,
    ) -> ScanReply:
        record = self._line.record_readings(
            Actor(request.operator, Role.OPERATOR),
            request.cell_id,
            request.batch,
            {characteristic.name: reading},
            is_confirmed=is_confirmed,
        ).record
        value = say("fine") if reading == () else characteristic.show(reading)
        words = say("{name}: {value}", name=characteristic.label, value=value)
        has_failed = record.outcome.verdict is Verdict.FAIL
        entry = Entry(
            record.test_id,
            record.cell_id,
            record.batch,
            request.operator,
            words,
            has_failed,
            time.monotonic(),
        )
        self.state = HandState(self.state.characteristic, last=entry)
        told = say(
            "Recorded: {cell}, {reading}.", cell=self._named(record.cell_id, record.batch), reading=words
        )
        if isinstance(reading, tuple) and reading:
            return _reply(told, say("Don't test it. If it is in a holder, take it out."))
        return ScanReply("warning" if has_failed else "ok", told)


def _reply(message: str, *warnings: str) -> ScanReply:
    return ScanReply("warning" if any(warnings) else "ok", sentences(message, *warnings))


def _asking_for_the_cell(defect: Defect) -> str:
    return say("{defect}: scan the cell that has it, or click its tile. F3 cancels.", defect=defect.label)

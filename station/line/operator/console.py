"""The operator's console: who is there, and what comes of each scan.

It lives in the station, not the browser, so a reload or a second browser finds it as it was.
"""

import threading
from collections import OrderedDict
from dataclasses import replace

from station.core.actor import Actor
from station.core.config.station import Tray
from station.core.errors import InputError, StationError
from station.core.labels import BROKEN_CHARACTER, is_whole_text
from station.core.language.catalogues import own_name_of
from station.core.language.phrases import listing, say, sentences
from station.core.recipe.serials import check_serial
from station.line.custody import Channel, Custody
from station.line.line import Line
from station.line.operator.badges import Badges
from station.line.operator.barcodes import (
    STOP,
    Badge,
    BatchLabel,
    CellCode,
    CellOnChannel,
    CharacteristicCode,
    Code,
    Command,
    DefectCode,
    HandCommand,
    KeyboardCheck,
    LanguageCode,
    Quantity,
    RecipeCode,
    RetestCode,
    bare,
    read_code,
)
from station.line.operator.batch_changes import batches_left_by, doubt_of_move
from station.line.operator.by_hand import ByHand
from station.line.operator.cancelling import Cancelling
from station.line.operator.hand_codes import read_by_hand
from station.line.operator.keyboard import Keyboard
from station.line.operator.mistaken_codes import MistakenCodes
from station.line.operator.numbering import number_the_next_cell
from station.line.operator.numbers import TypedNumber, typed_number
from station.line.operator.open_batch import OpenBatch
from station.line.operator.replies import ScanReply, about_batch, about_cell, refusal_of
from station.line.operator.retests import Retests
from station.line.operator.second_scans import SecondScans
from station.line.state import Request
from station.store.cells import has_printed_lot, identify, is_taken, printed_serial
from station.store.enrolment import purpose_of
from station.store.store import Store
from station.store.writing import Purpose

_REMEMBERED_SCANS = 1000
_LONGEST_DEFECT_NUMBER = 2
_EXPECT_A_BATCH = Command("BATCH")
_ENDS_WAITING_FOR_A_LABEL = (
    CellCode,
    BatchLabel,
    Command,
    RetestCode,
    HandCommand,
    CharacteristicCode,
    DefectCode,
)


class Console:
    def __init__(self, store: Store, line: Line, tray: Tray | None = None) -> None:
        self._store, self._line, self._tray = store, line, tray or Tray()
        self._one_scan_at_a_time, self._one_read_at_a_time = threading.Lock(), threading.Lock()
        self._keyboard = Keyboard()
        self._mistaken, self._cancelling = MistakenCodes(store, line), Cancelling(line)
        self._replies: OrderedDict[str, ScanReply] = OrderedDict()
        self._second_scans = SecondScans()
        self.badges, self.open_batch, self.retests = (
            Badges(store),
            OpenBatch(store, line),
            Retests(store, line),
        )
        self.by_hand = ByHand(store, line, self.open_batch)
        self.expects_batch = False
        """The next scan is a batch label. A refusal leaves it so, or new cells would join the old batch."""

    def operator(self, actor: Actor) -> str | None:
        return self.badges.operator(actor)

    def scan(self, actor: Actor, text: str, scan_id: str, us_keys: str | None = None) -> ScanReply:
        """A scan that is sent again, because its answer was lost, gets the same answer and does nothing."""
        garbled = None
        if not is_whole_text(text + (us_keys or "")):
            return ScanReply("refused", BROKEN_CHARACTER)
        with self._one_read_at_a_time:
            if earlier := self._replies.get(scan_id):
                return earlier
            try:
                text = self._keyboard.read(text, us_keys)
            except InputError as refusal:
                garbled = refusal
            if text == STOP:  # It never waits behind another scan.
                return self._remember(scan_id, self._command(actor, Command("STOP"), scan_id))
        with self._one_scan_at_a_time:
            try:
                # A stored serial can be typed by hand, however odd its letters.
                if garbled and (us_keys is not None or not is_taken(self._store, text.strip())):
                    raise garbled
                reply = self._replies.get(scan_id) or self._obey(
                    actor, text, scan_id, is_a_button=us_keys == ""
                )
            except (InputError, StationError) as refusal:
                reply = refusal_of(refusal)
                if refusal is garbled:
                    self.by_hand.put_down()
            with self._one_read_at_a_time:
                return self._remember(scan_id, reply)

    def _remember(self, scan_id: str, reply: ScanReply) -> ScanReply:
        self._replies[scan_id] = reply
        if len(self._replies) > _REMEMBERED_SCANS:
            self._replies.popitem(last=False)
        return reply

    def _obey(self, actor: Actor, text: str, scan_id: str, *, is_a_button: bool) -> ScanReply:
        self._second_scans.begin(bare(text))
        choice = self.open_batch.choice
        # Only a scanner puts a symbology's mark in front.
        code = self._typed_entry(bare(text)) if bare(text) == text.strip().upper() else None
        try:
            code = code or read_code(text, choice.batch if choice.is_labelled else None)
            if isinstance(code, CellCode) and (doubt := self._doubt_of(code)) and not is_a_button:
                self._second_scans.ask("what the code is", doubt)
            reply = self._act_on(code, actor, scan_id)
        except InputError:
            if code is None or isinstance(code, CellCode):
                self.by_hand.put_down()
            raise
        finally:
            # What was being recorded may mean something else in another batch.
            unrecorded = self.by_hand.leave() if self.open_batch.choice.batch != choice.batch else ""
        if isinstance(code, _ENDS_WAITING_FOR_A_LABEL) and code != _EXPECT_A_BATCH:
            self.expects_batch = False
        if unrecorded:
            return replace(reply, level="warning", message=sentences(unrecorded, reply.message))
        return reply

    def _typed_entry(self, text: str) -> Code | None:
        """Gives the number or the defect that the text is, or None for any other code."""
        state, choice = self.by_hand.state, self.open_batch.choice
        if self.expects_batch or choice.batch is None:
            return None
        if state.offers_defects:
            named = [
                each for each in self.by_hand.defects() if text in (str(each.number), each.label.upper())
            ]
            if named and self._mistaken.is_known(text):
                raise InputError(
                    say("{code} is also a cell's serial. Click the defect, or scan its code.", code=text)
                )
            if named:
                return DefectCode(named[0].code)
            is_a_choice = text.isdecimal() and len(text) <= _LONGEST_DEFECT_NUMBER
            if is_a_choice and not self._mistaken.is_known(text):
                return typed_number(text)
        if typed_number(text) is None:
            return None
        batch, recipe = choice.batch, self._line.recipe(choice.recipe)
        if wanted := state.number_wanted:
            in_hand = state.cell.cell_id if state.cell else None
            return self._mistaken.number_in(text, wanted, batch, recipe, in_hand)
        # A calliper may type at any time, and its number must not be taken for a cell.
        numbers = (each for each in read_by_hand(self.by_hand.open_specification()) if not each.is_attribute)
        return next(
            filter(None, (self._mistaken.number_in(text, each, batch, recipe, None) for each in numbers)),
            None,
        )

    def _doubt_of(self, code: CellCode) -> str | None:
        choice = self.open_batch.choice
        if code.lot:
            return None
        if self.expects_batch:
            return self._mistaken.doubt_of_label(code, choice.batch, self._line.recipe(choice.recipe))
        if code.gtin or choice.batch is None:
            return None
        if not self.by_hand.state.takes_cells:
            self._line.dispatcher.refuse_if_stopped()
        return self._mistaken.doubt_of_serial(code.serial, choice.batch, self._line.recipe(choice.recipe))

    def _act_on(self, code: Code, actor: Actor, scan_id: str) -> ScanReply:
        match code:
            case Command():
                return self._command(actor, code, scan_id)
            case RetestCode():
                return self._from_the_list(actor, code, scan_id)
            case HandCommand() | CellOnChannel() | CharacteristicCode() | DefectCode() | TypedNumber():
                return self._by_hand(actor, code)
            case KeyboardCheck():
                return ScanReply("ok", say("The scanner's keys are read correctly."))
            case LanguageCode(language):
                now = say("The language is now {language}.", language=own_name_of(language))
                return ScanReply("ok", now, language=language)
            case RecipeCode(name):
                recipe_before = self.open_batch.choice.recipe
                self.open_batch.choose_recipe(name)
                return self._about_batch(recipe_before)
            case Badge(name):
                self.badges.show(actor, name)
                return ScanReply("ok", say("The operator is now {name}.", name=self.operator(actor)))
            case Quantity(cells):
                self.open_batch.count(cells)
                return ScanReply("ok", say("The batch has {count} cells.", count=cells))
            case BatchLabel(batch, quantity):
                return self._open_batch(batch, quantity)
            case CellCode(serial, lot) if self.expects_batch:
                return self._open_batch(lot or serial, None)
            case CellCode():
                return self._start_scanned(actor, code, scan_id)

    def _by_hand(self, actor: Actor, code: Code) -> ScanReply:
        hand, operator = self.by_hand, self.operator(actor)
        if code == HandCommand("BENCH"):
            return hand.choose_bench()
        # Damage is heeded even with no badge, or the cell's scan would start its test.
        if code == HandCommand("DEFECT"):
            return hand.ask_which_defect(operator)
        if isinstance(code, DefectCode):
            return hand.note_defect(code.code, operator)
        if operator is None:
            raise InputError(say("Nothing was stored. Scan your badge first."))
        match code:
            case CharacteristicCode(text):
                return hand.choose(text)
            case TypedNumber():
                return hand.enter(code, operator)
            case CellOnChannel():
                return hand.take_cell(hand.resolve(replace(self._cell_on(code), operator=operator)))
            case HandCommand("READ"):
                return hand.choose_next()
            case HandCommand("TRAY"):
                return hand.take_next_in_tray(operator)
            case _:
                return hand.agree(operator)

    def _cell_on(self, code: CellOnChannel) -> Request:
        channel = self._line.dispatcher.channel(code.channel)
        # A reserved channel still shows its last cell.
        request = channel.last_request if channel.custody is Custody.RESERVED else channel.request
        shown = request or channel.last_request
        if shown and code.cell_id in (None, shown.cell_id.upper()):
            return shown
        raise InputError(say("Channel {channel} holds no known cell. Scan the cell.", channel=code.channel))

    def _command(self, actor: Actor, command: Command, scan_id: str) -> ScanReply:
        who = self.operator(actor) or actor.name
        match command.name:
            case "STOP":
                self._line.stop(actor.name)
                return ScanReply("warning", say("Stopped."), "stop")
            case "RESUME":
                self._line.resume(actor.name)
                return ScanReply("ok", say("Resumed. Scan a cell."))
            case "BATCH":
                self.expects_batch = not self.expects_batch
                if self.expects_batch:
                    return ScanReply("ok", say("Now scan the batch's label. F2 again cancels."))
                return ScanReply("ok", say("Cancelled. The batch has not changed."))
            case "CANCEL" if self.expects_batch and command.channel is None:
                return self._command(actor, _EXPECT_A_BATCH, scan_id)
            case "CANCEL" if command.channel is None and (reply := self.by_hand.cancel(who)):
                return reply
            case "CANCEL":
                return self._cancelling.cancel(command.channel, who)
            case "CLEAR":
                number = self._in_doubt(command).number
                self._line.confirm_empty(number, who)
                return ScanReply(
                    "ok", say("Channel {channel} is confirmed empty.", channel=number), channel=number
                )
            case "AGAIN":
                return self._start_again(actor, _last_request_of(self._in_doubt(command)), scan_id)
            case "RETEST":
                return self._start_again(actor, self.retests.find(None).request, scan_id)
            case "NEXT":
                operator, batch = self._ready_for(say("The next cell"), actor, None)
                serial = number_the_next_cell(self._store, self._line.dispatcher.view(), batch, self._tray)
                return self._take(Request(serial, batch, operator, scan_id))

    def _from_the_list(self, actor: Actor, code: RetestCode, scan_id: str) -> ScanReply:
        retest = self.retests.find(code.cell_id)
        if not code.forget:
            return self._start_again(actor, retest.request, scan_id)
        self.retests.forget(retest)
        return ScanReply("ok", say("{cell} is taken off the list of cells to retest.", cell=retest.cell_id))

    def _in_doubt(self, command: Command) -> Channel:
        """A key that could mean either of two channels means neither."""
        dispatcher = self._line.dispatcher
        channels = [dispatcher.channel(command.channel)] if command.channel else dispatcher.view().channels
        unsure = [each for each in channels if each.custody is Custody.UNSURE]
        if not unsure and command == Command("AGAIN"):
            raise InputError(
                say("No tile has a cell to test again. Scan the cell, or press F7 for the list.")
            )
        if not unsure:
            raise InputError(
                say("Channel {channel} is not in doubt.", channel=command.channel)
                if command.channel
                else say("No channel is in doubt.")
            )
        if len(unsure) > 1:
            example = f"CMD:{command.name}:{unsure[0].number}"
            raise InputError(
                say(
                    "Channels {numbers} are in doubt. "
                    "Press the button on the tile, or scan a code such as {code}.",
                    numbers=listing(each.number for each in unsure),
                    code=example,
                )
            )
        return unsure[0]

    def _open_batch(self, label: str, quantity: int | None) -> ScanReply:
        before = self.open_batch.choice
        try:
            self.open_batch.open(label, quantity, is_labelled=True)
        except InputError as refusal:
            self.open_batch.close()  # Or the new batch's cells would join the last one.
            if before.batch is None:
                raise
            closed = say("Batch {batch} is closed. Scan a batch label.", batch=before.batch)
            raise InputError(sentences(refusal_of(refusal).message, closed)) from refusal
        return self._about_batch(before.recipe)

    def _about_batch(self, recipe_before: str) -> ScanReply:
        return about_batch(self._store, self.open_batch.choice, recipe_before, self._line.recipes)

    def _ready_for(self, cell: str, actor: Actor, own_batch: str | None) -> tuple[str, str]:
        operator, batch = self.operator(actor), own_batch or self.open_batch.choice.batch
        if operator is None:
            raise InputError(say("{cell} was not started. Scan your badge first.", cell=cell))
        if batch is None:
            raise InputError(
                say("{cell} was not started. Scan the batch label first (F2, then the label).", cell=cell)
            )
        return operator, batch

    def _start_scanned(self, actor: Actor, code: CellCode, scan_id: str) -> ScanReply:
        operator, batch = self._ready_for(code.serial, actor, code.lot)
        cell_id = code.serial
        if code.gtin or code.lot:
            cell_id = identify(self._store, code.serial, code.gtin, code.lot, batch)
        opens_its_lot = code.lot is not None and not self.open_batch.is_chosen
        return self._take(
            Request(cell_id, batch, operator, scan_id), is_named=True, opens_its_lot=opens_its_lot
        )

    def _take(self, request: Request, *, is_named: bool = False, opens_its_lot: bool = False) -> ScanReply:
        """Takes a cell for a reading or a defect, or else starts its test."""
        if not self.by_hand.state.takes_cells:
            return self._start(request, is_named=is_named, opens_its_lot=opens_its_lot)
        store, request = self._store, self.by_hand.resolve(request)
        if not is_taken(store, request.cell_id) and purpose_of(store, request.cell_id) is Purpose.PRODUCTION:
            check_serial(
                printed_serial(store, request.cell_id), self._line.recipe(self.open_batch.choice.recipe)
            )
        self._ask_about_move(request, is_named=is_named)
        return self.by_hand.take_cell(request)

    def _ask_about_move(self, request: Request, *, is_named: bool) -> list[str]:
        """Gives the batches that the cell leaves, once any doubt of that is settled."""
        left = batches_left_by(self._store, self._line.dispatcher.view(), request)
        doubt = doubt_of_move(self._store, request, left, is_named=is_named)
        self._second_scans.ask(f"moving {request.cell_id} to {request.batch}", doubt)
        return left

    def _start_again(self, actor: Actor, last: Request, scan_id: str) -> ScanReply:
        """Keeps the batch of the last scan, unless the operator took that scan back."""
        if self._cancelling.was_taken_back(last.cell_id) and not has_printed_lot(self._store, last.cell_id):
            last = replace(last, batch=self.open_batch.choice.batch or last.batch, recipe=None, supplier=None)
        operator, _ = self._ready_for(last.cell_id, actor, last.batch)
        return self._start(replace(last, operator=operator, request_id=scan_id, channel=None))

    def _start(self, request: Request, *, is_named: bool = False, opens_its_lot: bool = False) -> ScanReply:
        choice, dispatcher = self.open_batch.choice, self._line.dispatcher
        self.by_hand.refuse_if_a_defect_waits()
        left: list[str] = []

        def check_its_batch(admitted: Request) -> None:
            dispatcher.refuse_if_stopped()
            left.extend(self._ask_about_move(admitted, is_named=is_named))

        accepted = self._line.start(request, choice.recipe, check_its_batch)
        self._cancelling.note_started(started := accepted.progress.request)
        self.by_hand.forget_last_entry()
        if opens_its_lot:
            self.open_batch.open(started.batch, is_labelled=False)
            choice = replace(choice, batch=started.batch)
        return about_cell(self._store, accepted, dispatcher.view(), request.batch, choice, left)


def _last_request_of(channel: Channel) -> Request:
    if channel.last_request is None:
        raise InputError(
            say(
                "The cell in channel {channel} is not known. Take it out and scan it.", channel=channel.number
            )
        )
    return channel.last_request

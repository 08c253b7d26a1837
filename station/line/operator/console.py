"""The operator's console: who is there, and what comes of each scan.

It lives in the station, not the browser, so a reload or a second browser finds it as it was.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace

from station.core.actor import GUEST, Actor
from station.core.config.station import Tray
from station.core.errors import InputError, StationError
from station.core.labels import is_whole_text
from station.line.custody import Channel, Custody
from station.line.line import Line
from station.line.operator.barcodes import (
    STOP,
    Badge,
    BatchLabel,
    CellCode,
    Command,
    KeyboardCheck,
    Quantity,
    RecipeCode,
    read_code,
)
from station.line.operator.keyboard import Keyboard
from station.line.operator.numbering import number_the_next_cell
from station.line.operator.open_batch import OpenBatch
from station.line.operator.replies import ScanReply, about_batch, about_cell
from station.line.operator.serials import check_is_a_serial
from station.line.state import Request
from station.store.accounts.credentials import KnownCredentials
from station.store.accounts.users import accounts, check_name, find_account
from station.store.cells import identify, is_taken, newest_serials
from station.store.reading import known_spelling
from station.store.store import Store

_REMEMBERED_SCANS = 1000


class Console:
    def __init__(self, store: Store, line: Line, tray: Tray | None = None) -> None:
        self._store, self._line, self._tray = store, line, tray or Tray()
        self._simulated = store.simulated
        self._one_scan_at_a_time, self._one_read_at_a_time = threading.Lock(), threading.Lock()
        self._keyboard = Keyboard()
        self._badges: dict[str, Actor | str] = {}
        """By who is signed in: the account of the last badge, or its bare name where there are none."""
        self._credentials = KnownCredentials(store)
        self._replies: OrderedDict[str, ScanReply] = OrderedDict()
        self.open_batch = OpenBatch(store, line)
        self.expects_batch = False
        """The next scan is a batch label, whatever it looks like."""

    def operator(self, actor: Actor) -> str | None:
        """A badge says who does the work. It gives no rights: those stay with whoever signed in."""
        badge = self._badges.get(actor.name)
        if isinstance(badge, Actor):
            # Once its account is removed, nobody is named until another badge is shown.
            return (
                badge.name if any(each.actor == badge for each in self._credentials.now().accounts) else None
            )
        return badge or (None if actor.name == GUEST and not self._simulated else actor.name)

    def scan(self, actor: Actor, text: str, scan_id: str, us_keys: str | None = None) -> ScanReply:
        """A scan that is sent again, because its answer was lost, gets the same answer and does nothing."""
        garbled = None
        if not is_whole_text(text + (us_keys or "")):
            return ScanReply("refused", "The scan holds a broken character. Check the scanner's set-up.")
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
                reply = self._replies.get(scan_id) or self._obey(actor, text, scan_id)
            except (InputError, StationError) as refusal:
                reply = ScanReply("refused", str(refusal))
            with self._one_read_at_a_time:
                return self._remember(scan_id, reply)

    def _remember(self, scan_id: str, reply: ScanReply) -> ScanReply:
        self._replies[scan_id] = reply
        if len(self._replies) > _REMEMBERED_SCANS:
            self._replies.popitem(last=False)
        return reply

    def _obey(self, actor: Actor, text: str, scan_id: str) -> ScanReply:
        expected_batch, self.expects_batch = self.expects_batch, False
        choice = self.open_batch.choice
        match read_code(text, choice.batch if choice.is_labelled else None):
            case Command() as command:
                return self._command(actor, command, scan_id)
            case KeyboardCheck():
                return ScanReply("ok", "The scanner's keys are read correctly.")
            case RecipeCode(name):
                self.open_batch.choose_recipe(name)
                return self._about_batch(choice.recipe)
            case Badge(name):
                return self._show_badge(actor, name)
            case Quantity(cells):
                self.open_batch.count(cells)
                return ScanReply("ok", f"The batch has {cells} cells.")
            case BatchLabel(batch, quantity):
                return self._open_batch(batch, quantity)
            case CellCode(serial, lot) if expected_batch:
                return self._open_batch(lot or serial, None)
            case CellCode() as code:
                return self._start_scanned(actor, code, scan_id)

    def _command(self, actor: Actor, command: Command, scan_id: str) -> ScanReply:
        who = self.operator(actor) or actor.name
        match command.name:
            case "STOP":
                self._line.stop(actor.name)
                return ScanReply("warning", "Stopped.")
            case "RESUME":
                self._line.resume(actor.name)
                return ScanReply("ok", "Resumed. Scan a cell.")
            case "BATCH":
                self.expects_batch = True
                return ScanReply("ok", "Now scan the batch's label.")
            case "CANCEL":
                return self._cancel(command.channel, who)
            case "CLEAR":
                channel = self._in_doubt(command)
                self._line.confirm_empty(channel.number, who)
                return ScanReply("ok", f"Channel {channel.number} is confirmed empty.")
            case "AGAIN":
                return self._start_again(actor, self._in_doubt(command), scan_id)
            case "NEXT":
                operator, batch = self._ready_for("The next cell", actor, None)
                serial = number_the_next_cell(self._store, self._line.dispatcher.view(), batch, self._tray)
                return self._start(Request(serial, batch, operator, scan_id))

    def _cancel(self, number: int | None, who: str) -> ScanReply:
        dispatcher = self._line.dispatcher
        if number is None:
            under_way = {request.request_id: request for request in dispatcher.view().under_way}
            with self._one_read_at_a_time:
                request = next(
                    (under_way[each] for each in reversed(self._replies) if each in under_way), None
                )
        else:
            request = dispatcher.channel(number).request
        if request is None:
            raise InputError("There is no scan to cancel.")
        self._line.cancel(request.request_id, who)
        return ScanReply("ok", f"The scan of {request.cell_id} is cancelled.")

    def _in_doubt(self, command: Command) -> Channel:
        """A key that could mean either of two channels means neither."""
        dispatcher = self._line.dispatcher
        channels = [dispatcher.channel(command.channel)] if command.channel else dispatcher.view().channels
        unsure = [each for each in channels if each.custody is Custody.UNSURE]
        if not unsure:
            raise InputError(
                f"{f'Channel {command.channel} is not' if command.channel else 'No channel is'} in doubt."
            )
        if len(unsure) > 1:
            raise InputError(
                f"Channels {' and '.join(str(each.number) for each in unsure)} are in doubt. "
                f"Press the button on the tile, or scan a code such as CMD:{command.name}:{unsure[0].number}."
            )
        return unsure[0]

    def _show_badge(self, actor: Actor, name: str) -> ScanReply:
        check_name(name)
        account = find_account(self._store, name)
        if account is None and accounts(self._store):
            raise InputError(f"There is no account for the badge {name}. Ask QA to add one.")
        self._badges[actor.name] = account.actor if account else name
        return ScanReply("ok", f"The operator is now {self.operator(actor)}.")

    def _open_batch(self, label: str, quantity: int | None) -> ScanReply:
        recipe_before = self.open_batch.choice.recipe
        try:
            self.open_batch.open(label, quantity, is_labelled=True)
        except InputError:
            self.open_batch.close()  # Or the new batch's cells would join the last one.
            raise
        return self._about_batch(recipe_before)

    def _about_batch(self, recipe_before: str) -> ScanReply:
        return about_batch(self._store, self.open_batch.choice, recipe_before, self._line.recipes)

    def _ready_for(self, cell: str, actor: Actor, own_batch: str | None) -> tuple[str, str]:
        operator, batch = self.operator(actor), own_batch or self.open_batch.choice.batch
        if operator is None:
            raise InputError(f"{cell} was not started. Scan your badge first.")
        if batch is None:
            raise InputError(f"{cell} was not started. Scan the batch label first (F2, then the label).")
        return operator, batch

    def _start_scanned(self, actor: Actor, code: CellCode, scan_id: str) -> ScanReply:
        operator, batch = self._ready_for(code.serial, actor, code.lot)
        if code.gtin or code.lot:
            cell_id = identify(self._store, code.serial, code.gtin, code.lot, batch)
        else:
            self._check_is_a_cell(cell_id := code.serial, batch)
        request = Request(cell_id, batch, operator, scan_id)
        is_another_lot = batch.upper() != (self.open_batch.choice.batch or "").upper()
        return self._start(request, self._follow_its_lot if is_another_lot else None)

    def _follow_its_lot(self, request: Request) -> None:
        self.open_batch.open(request.batch, is_labelled=False)

    def _check_is_a_cell(self, serial: str, batch: str) -> None:
        store = self._store
        if (
            not is_taken(store, serial)
            and self._line.recipe(self.open_batch.choice.recipe).serial_pattern is None
        ):
            under_way = [
                each.cell_id for each in self._line.dispatcher.view().under_way if each.batch == batch
            ]
            labels = [batch, known_spelling(store, "batch", serial) or batch]
            check_is_a_serial(serial, labels, [*under_way, *newest_serials(store, batch)])

    def _start_again(self, actor: Actor, channel: Channel, scan_id: str) -> ScanReply:
        if (last := channel.last_request) is None:
            raise InputError(f"The cell in channel {channel.number} is not known. Take it out and scan it.")
        operator, _ = self._ready_for(last.cell_id, actor, last.batch)
        return self._start(replace(last, operator=operator, request_id=scan_id, channel=None))

    def _start(self, request: Request, then: Callable[[Request], None] | None = None) -> ScanReply:
        recipe_before = self.open_batch.choice.recipe
        accepted = self._line.start(request, recipe_before)
        if then:
            then(accepted.progress.request)
        return about_cell(self._store, accepted, self._line.dispatcher.view(), request.batch, recipe_before)

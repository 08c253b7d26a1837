"""The operator's console: who is there, which batch is open, and what came of each scan.

It lives in the station, not the browser, so a reload or a second browser finds it as it was.
"""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from typing import Literal

from station.core.actor import GUEST, Actor
from station.core.errors import InputError, StationError
from station.core.labels import check_label
from station.line.line import Accepted, Line
from station.line.operator.barcodes import (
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
from station.line.state import Request
from station.store.accounts.users import accounts, check_name, find_account
from station.store.reading import known_spelling
from station.store.store import Store

_REMEMBERED_SCANS = 1000
SIMULATED_BATCH = "TRAINING"


@dataclass(frozen=True)
class ScanReply:
    level: Literal["ok", "warning", "refused"]
    message: str


class Console:
    def __init__(self, store: Store, line: Line) -> None:
        self._store, self._line = store, line
        self._simulated = store.simulated
        self._one_scan_at_a_time = threading.Lock()
        self._keyboard = Keyboard()
        self._badges: dict[str, str] = {}
        self._replies: OrderedDict[str, ScanReply] = OrderedDict()
        self._batch_is_labelled = False
        self.batch: str | None = SIMULATED_BATCH if self._simulated else None
        self.quantity: int | None = None
        self.expects_batch = False
        """The next scan is a batch label, whatever it looks like."""

    def operator(self, actor: Actor) -> str | None:
        """A badge says who does the work. It gives no rights: those stay with whoever signed in."""
        anonymous = actor.name == GUEST and not self._simulated
        return self._badges.get(actor.name, None if anonymous else actor.name)

    def scan(self, actor: Actor, text: str, scan_id: str, us_keys: str | None = None) -> ScanReply:
        """A scan that is sent again, because its answer was lost, gets the same answer and does nothing."""
        with self._one_scan_at_a_time:
            if scan_id not in self._replies:
                try:
                    reply = self._obey(actor, self._keyboard.read(text, us_keys), scan_id)
                except (InputError, StationError) as refusal:
                    reply = ScanReply("refused", str(refusal))
                self._replies[scan_id] = reply
                if len(self._replies) > _REMEMBERED_SCANS:
                    self._replies.popitem(last=False)
            return self._replies[scan_id]

    def _obey(self, actor: Actor, text: str, scan_id: str) -> ScanReply:
        expected_batch, self.expects_batch = self.expects_batch, False
        match read_code(text, self.batch if self._batch_is_labelled else None):
            case Command(name):
                return self._command(actor, name)
            case KeyboardCheck():
                return ScanReply("ok", "The scanner's keys are read correctly.")
            case RecipeCode():
                raise InputError("This station has one recipe.")
            case Badge(name):
                return self._show_badge(actor, name)
            case Quantity(cells):
                self.quantity = cells
                return ScanReply("ok", f"The batch has {cells} cells.")
            case BatchLabel(batch, quantity):
                return self._open_batch(batch, quantity)
            case CellCode(serial, lot) if expected_batch:
                return self._open_batch(lot or serial, None)
            case CellCode() as code:
                return self._start(actor, code, scan_id)

    def _command(self, actor: Actor, name: str) -> ScanReply:
        if name == "STOP":
            self._line.stop(actor.name)
            return ScanReply("warning", "Stopped.")
        if name == "RESUME":
            self._line.resume(actor.name)
            return ScanReply("ok", "Resumed. Scan a cell.")
        self.expects_batch = True
        return ScanReply("ok", "Now scan the batch's label.")

    def _show_badge(self, actor: Actor, name: str) -> ScanReply:
        check_name(name)
        account = find_account(self._store, name)
        if account is None and accounts(self._store):
            raise InputError(f"There is no account for the badge {name}. Ask QA to add one.")
        self._badges[actor.name] = account.actor.name if account else name
        return ScanReply("ok", f"The operator is now {self._badges[actor.name]}.")

    def _open_batch(self, batch: str, quantity: int | None) -> ScanReply:
        check_label(batch, "batch label")
        self.batch, self.quantity = known_spelling(self._store, "batch", batch) or batch, quantity
        self._batch_is_labelled = True
        return ScanReply("ok", f"Batch {self.batch} is open. Scan its cells.")

    def _start(self, actor: Actor, code: CellCode, scan_id: str) -> ScanReply:
        operator, batch = self.operator(actor), code.lot or self.batch
        if operator is None:
            raise InputError(f"{code.serial} was not started. Scan your badge first.")
        if batch is None:
            raise InputError(
                f"{code.serial} was not started. Scan the batch label first (F2, then the label)."
            )
        accepted = self._line.start(Request(code.serial, batch, operator, scan_id))
        if self.batch is None or batch.upper() != self.batch.upper():
            self.batch = known_spelling(self._store, "batch", batch) or batch
            self.quantity, self._batch_is_labelled = None, False
        return self._announce(accepted)

    def _announce(self, accepted: Accepted) -> ScanReply:
        request, channel, past = accepted.progress.request, accepted.progress.channel, accepted.past
        where = f"load it into channel {channel}" if channel else "it waits for a free channel"
        if past is None or past.last is None:
            return ScanReply("ok", f"{request.cell_id}: {where}.")
        elsewhere = f", in batch {request.batch}" if request.batch != self.batch else ""
        before = (
            f"{past.last.outcome.verdict} on {past.last.tested_at.astimezone():%Y-%m-%d %H:%M}{elsewhere}"
        )
        return ScanReply(
            "warning",
            f"{request.cell_id} was tested before: {before}. This is try {past.tries + 1}: {where}.",
        )

"""What a restart must know of the holders.

One that may hide a badly seated cell must not be taken for empty. A tested cell with no barcode can't be
scanned again, so its tile must come back.
"""

import logging
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from pydantic import TypeAdapter

from station.core.language.phrases import say
from station.core.verdict import Verdict
from station.line.custody import Channel, Custody, Range
from station.line.dispatcher import Dispatcher
from station.line.state import Request
from station.store.bench_tests import has_bench_tests, result_of_request
from station.store.cells import place_of
from station.store.reading import Record
from station.store.store import Store

_LOG = logging.getLogger(__name__)
HOLDERS_FILE = "holders-in-doubt.json"
_IN_DOUBT = (Custody.LOADING, Custody.TESTING, Custody.UNSURE)


@dataclass(frozen=True)
class _Tested:
    request: Request
    resting_v: Range


_Holders = dict[int, Request | _Tested | None]
"""By channel. A bare request is a holder in doubt, and so is None, whose cell is not known."""
_BY_CHANNEL = TypeAdapter(_Holders)


class HoldersInDoubt:
    def __init__(self, store: Store, dispatcher: Dispatcher) -> None:
        self._store, self._path, self._dispatcher = store, store.folder / HOLDERS_FILE, dispatcher
        self._one_at_a_time = threading.Lock()
        self._kept: _Holders | None = None
        self._has_warned = False

    def recall(self) -> None:
        """Only the file can clear a holder of doubt, unless this data folder has never tested a cell."""
        numbers = {each.number for each in self._dispatcher.view().channels}
        try:
            kept = _BY_CHANNEL.validate_json(self._path.read_bytes())
        except (OSError, ValueError) as error:
            if isinstance(error, FileNotFoundError) and not has_bench_tests(self._store):
                return
            _LOG.warning("%s can't be read, so every holder must be confirmed empty.", self._path)
            kept = dict.fromkeys(numbers)
        for number in numbers & kept.keys():
            self._bring_back(number, kept[number])

    def keep(self) -> None:
        with self._one_at_a_time:
            now = _holders_of(self._dispatcher.view().channels)
            if now == self._kept:
                return
            partial = self._path.with_suffix(".partial")
            try:
                partial.write_bytes(_BY_CHANNEL.dump_json(now))
                partial.replace(self._path)
            except OSError as error:
                if not self._has_warned:
                    _LOG.warning("After a restart, every holder will be in doubt: %s", error)
                self._kept, self._has_warned = None, True
                # An older file would call a doubtful holder free.
                with suppress(OSError):
                    self._path.unlink()
            else:
                self._kept, self._has_warned = now, False

    def _bring_back(self, number: int, held: Request | _Tested | None) -> None:
        if isinstance(held, _Tested):
            # A cell with a barcode is scanned again, which is surer than its voltage.
            if place_of(self._store, held.request.cell_id) and (record := self._result_of(held.request)):
                self._dispatcher.restore(number, held.request, record, held.resting_v)
        elif held and (record := self._result_of(held)) and record.outcome.verdict is Verdict.RETEST:
            self._dispatcher.restore(number, held, record, None)
        else:
            self._dispatcher.doubt(number, held, say("The station was restarted."))

    def _result_of(self, request: Request) -> Record | None:
        return result_of_request(self._store, request.request_id)


def _holders_of(channels: Sequence[Channel]) -> _Holders:
    holders: _Holders = {}
    for shown in channels:
        # A reservation has asked for no cell yet, so the holder is as it was.
        channel = shown.given_back() if shown.custody is Custody.RESERVED else shown
        if channel.custody in _IN_DOUBT:
            holders[channel.number] = channel.request or channel.last_request
        elif channel.custody is Custody.TESTED and channel.last_request and channel.resting_v:
            holders[channel.number] = _Tested(channel.last_request, channel.resting_v)
    return holders

"""Which holders may hide a badly seated cell. A restart must not take them for empty."""

import logging
import threading
from contextlib import suppress

from pydantic import TypeAdapter

from station.line.custody import Custody
from station.line.dispatcher import Dispatcher
from station.line.state import Request
from station.store.store import Store

_LOG = logging.getLogger(__name__)
HOLDERS_FILE = "holders-in-doubt.json"
_IN_DOUBT = (Custody.LOADING, Custody.TESTING, Custody.UNSURE)
_BY_CHANNEL = TypeAdapter(dict[int, Request | None])
"""None is a holder whose cell is not known."""


class HoldersInDoubt:
    def __init__(self, store: Store, dispatcher: Dispatcher) -> None:
        self._store, self._path, self._dispatcher = store, store.folder / HOLDERS_FILE, dispatcher
        self._one_at_a_time = threading.Lock()
        self._kept: dict[int, Request | None] | None = None
        self._has_warned = False

    def recall(self) -> None:
        """Only the file can clear a holder of doubt, unless this data folder has never tested a cell."""
        try:
            kept = _BY_CHANNEL.validate_json(self._path.read_bytes())
        except (OSError, ValueError) as error:
            if isinstance(error, FileNotFoundError) and not self._has_tested_a_cell():
                return
            _LOG.warning("%s can't be read, so every holder must be confirmed empty.", self._path)
            kept = dict.fromkeys(each.number for each in self._dispatcher.view().channels)
        self._dispatcher.doubt(kept, "The station was restarted.")

    def keep(self) -> None:
        with self._one_at_a_time:
            channels = (each for each in self._dispatcher.view().channels if each.custody in _IN_DOUBT)
            now = {each.number: each.request or each.last_request for each in channels}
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

    def _has_tested_a_cell(self) -> bool:
        return bool(self._store.db.value("SELECT EXISTS (FROM tests WHERE source = 'bench')"))

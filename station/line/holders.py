"""Which holders may hide a badly seated cell. A restart must not take them for empty."""

import logging
import threading

from pydantic import TypeAdapter

from station.line.custody import Custody
from station.line.dispatcher import Dispatcher
from station.line.state import Request
from station.store.store import Store

_LOG = logging.getLogger(__name__)
HOLDERS_FILE = "holders-in-doubt.json"
_IN_DOUBT = (Custody.LOADING, Custody.TESTING, Custody.UNSURE)
_BY_CHANNEL = TypeAdapter(dict[int, Request])


class HoldersInDoubt:
    def __init__(self, store: Store, dispatcher: Dispatcher) -> None:
        self._path, self._dispatcher = store.folder / HOLDERS_FILE, dispatcher
        self._one_at_a_time = threading.Lock()
        self._kept: dict[int, Request] = {}

    def recall(self) -> None:
        try:
            self._kept = _BY_CHANNEL.validate_json(self._path.read_bytes())
        except FileNotFoundError:
            return
        except (OSError, ValueError):
            _LOG.warning("%s can't be read. Empty every holder.", self._path)
        self._dispatcher.doubt(self._kept, "The station was restarted.")

    def keep(self) -> None:
        with self._one_at_a_time:
            channels = (each for each in self._dispatcher.view().channels if each.custody in _IN_DOUBT)
            now = {
                each.number: request for each in channels if (request := each.request or each.last_request)
            }
            if now != self._kept:
                self._kept, partial = now, self._path.with_suffix(".partial")
                try:
                    partial.write_bytes(_BY_CHANNEL.dump_json(now))
                    partial.replace(self._path)
                except OSError as error:
                    _LOG.warning("The holders in doubt will not outlast a restart: %s", error)

"""Keeps a Stop over a restart, as an empty file in the data folder."""

import logging
import threading
from pathlib import Path

_LOG = logging.getLogger(__name__)
STOPPED_FILE = "stopped"


class KeptStop:
    def __init__(self, folder: Path) -> None:
        self._path = folder / STOPPED_FILE
        self._one_at_a_time = threading.Lock()
        self.is_stopped = self._path.exists()

    def note(self, *, is_stopped: bool) -> None:
        """Returns at once, since Stop must never wait for the disk."""
        self.is_stopped = is_stopped
        threading.Thread(target=self.write, name="keeping the stop", daemon=True).start()

    def write(self) -> None:
        with self._one_at_a_time:
            try:
                if self.is_stopped:
                    self._path.touch()
                else:
                    self._path.unlink(missing_ok=True)
            except OSError as error:
                _LOG.warning("A restart will not know of the last Stop or Resume: %s", error)

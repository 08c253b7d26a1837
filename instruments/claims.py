"""Keeps two stations on one computer off the same instrument. VISA's own locks do nothing on sockets."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from instruments.errors import InstrumentError


class Claims:
    """The operating system drops these locks when the process dies."""

    def __init__(self) -> None:
        self._locks: dict[str, FileLock] = {}

    def take(self, key: str, instrument: str) -> None:
        digest = hashlib.sha256(key.upper().encode()).hexdigest()[:24]
        if digest in self._locks:
            return
        # On Windows the temporary folder is one user's own.
        folder = Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir())
        lock = FileLock(folder / f"pulseqc-{digest}.lock", thread_local=False)
        try:
            lock.acquire(blocking=False)
        except (Timeout, PermissionError) as error:
            raise InstrumentError(
                "in_use", f"{instrument} is in use by another PulseQC station or lane. Stop that one first."
            ) from error
        self._locks[digest] = lock

    def release(self) -> None:
        while self._locks:
            _, lock = self._locks.popitem()
            # Each virtual bench has new addresses, whose files would pile up. Windows may refuse this.
            with suppress(OSError):
                Path(lock.lock_file).unlink()
            lock.release()

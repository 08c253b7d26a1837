"""Keeps two stations on one computer off the same instrument. VISA's own locks do nothing on sockets."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from instruments.errors import InstrumentError
from instruments.link import Link
from instruments.roles import Identity, Instrument

Vet = Callable[[Instrument, Identity], None]
"""May refuse an instrument, by raising, before anything is sent to it."""


class Claims:
    """The operating system drops these locks when the process dies."""

    def __init__(self, vet: Vet) -> None:
        self._vet = vet
        self._locks: dict[str, FileLock] = {}
        self._links: set[Link] = set()

    def connect(self, instrument: Instrument) -> Identity:
        link, number = instrument.link, instrument.installation.input
        which = "" if number is None else f" input {number}"
        self._take(link.address.resource + which, link.name)
        self._links.add(link)
        identity = instrument.connect()
        try:
            if identity.is_unique:  # One instrument can have two addresses.
                self._take(f"{identity.model} {identity.serial}{which}", link.name)
            self._vet(instrument, identity)
        except InstrumentError:
            link.close()
            raise
        return identity

    def _take(self, key: str, instrument: str) -> None:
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
        while self._links:
            self._links.pop().close()
        while self._locks:
            _, lock = self._locks.popitem()
            # Each virtual bench has new addresses, whose files would pile up. Windows may refuse this.
            with suppress(OSError):
                Path(lock.lock_file).unlink()
            lock.release()

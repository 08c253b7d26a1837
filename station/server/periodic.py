"""Work that a running station repeats in the background, away from the lanes."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from station.core.errors import InputError, StationError

_LOG = logging.getLogger(__name__)
_MAX_SHARE_OF_TIME = 0.1
_PARTING_S = 10.0


@contextmanager
def repeating(
    name: str, task: Callable[[], object], every_s: float, *, is_sparing: bool = True
) -> Iterator[None]:
    """A task that fails is logged, and tried again next time. A sparing one is put off if it is slow."""
    closing = threading.Event()

    def repeat() -> None:
        pause_s = every_s
        while not closing.wait(pause_s):
            began_s = time.monotonic()
            try:
                task()
            except (InputError, StationError, OSError) as error:
                _LOG.warning("%s failed: %s", name, error)
            except Exception:
                _LOG.exception("%s failed", name)
            if is_sparing:
                pause_s = max(every_s, min((time.monotonic() - began_s) / _MAX_SHARE_OF_TIME, 300.0))

    # A daemon, since a network folder that hangs must not keep the station from stopping.
    thread = threading.Thread(target=repeat, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        closing.set()
        thread.join(_PARTING_S)

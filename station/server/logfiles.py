"""The station's rotating log, and the optional SCPI transcript."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from logging.handlers import RotatingFileHandler
from pathlib import Path

from instruments.link import TRANSCRIPT

MAX_FILE_BYTES = 5_000_000
_KEPT_FILES = 5


@contextmanager
def logging_to(data: Path, *, transcript: bool = False) -> Iterator[None]:
    """Errors, such as a locked lane, go to standard error too."""
    (data / "logs").mkdir(exist_ok=True)
    console = logging.StreamHandler()
    console.setLevel(logging.ERROR)
    with ExitStack() as stack:
        log = _rotating(data / "logs" / "station.log")
        for name, level in (
            ("station", logging.INFO),
            ("uvicorn", logging.WARNING),
            ("streamlit", logging.WARNING),
        ):
            stack.enter_context(_attached(logging.getLogger(name), log, level))
        stack.enter_context(_attached(logging.getLogger("station"), console, logging.INFO))
        if transcript:
            stack.enter_context(_attached(TRANSCRIPT, _rotating(data / "logs" / "scpi.log"), logging.DEBUG))
        yield


def _rotating(path: Path) -> logging.Handler:
    handler = RotatingFileHandler(path, maxBytes=MAX_FILE_BYTES, backupCount=_KEPT_FILES, encoding="utf-8")
    formatter = logging.Formatter("%(asctime)sZ %(levelname)s %(message)s")
    formatter.converter = time.gmtime
    handler.setFormatter(formatter)
    return handler


@contextmanager
def _attached(logger: logging.Logger, handler: logging.Handler, level: int) -> Iterator[None]:
    before = logger.level
    logger.setLevel(level)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before)
        handler.close()

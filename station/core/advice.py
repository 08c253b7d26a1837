"""A message's advice, in the words of the place where it will be read: a command line or a page.

Messages are joined, reworded and kept as notes on their way to the reader. So the words are chosen when the
message is made, and not when it is shown.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IS_FOR_A_PAGE = ContextVar("is_for_a_page", default=False)


@contextmanager
def on_a_page() -> Iterator[None]:
    """The messages that this thread makes meanwhile will be read on a page."""
    token = _IS_FOR_A_PAGE.set(True)
    try:
        yield
    finally:
        _IS_FOR_A_PAGE.reset(token)


def advice(*, command: str, page: str) -> str:
    """Gives the words for the present reader. Call it for each message, and never for a constant."""
    return page if _IS_FOR_A_PAGE.get() else command


def option(flag: str, value: str = "") -> str:
    """Names a flag, or the field of that name on a page. `value` is as it would be typed in a shell."""
    field, typed = f"“{flag.removeprefix('--').replace('-', ' ').capitalize()}”", value.strip('"')
    return advice(command=f"{flag} {value}".strip(), page=f"{typed} under {field}" if typed else field)

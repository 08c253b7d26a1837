"""Other people's readers of binary formats, which fail on a damaged file in ways that they don't list."""

from collections.abc import Iterator
from contextlib import contextmanager

from station.core.errors import InputError


@contextmanager
def refusing_damage(source: object, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A panic in a Rust library is no Exception.
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(
            f"{source} can't be read as {kind} ({cause}). It may be damaged or locked with a password: "
            "save it again, or export it as CSV."
        ) from error

"""Files that appear whole or not at all."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from station.core.errors import InputError


def for_a_file_name(label: str) -> str:
    """As any system takes it."""
    return re.sub(r"[^A-Za-z0-9_-]+", "_", label)[:80]


def check_place(path: Path, read_from: Iterable[Path] = ()) -> None:
    if path.exists() and any(each.exists() and path.samefile(each) for each in read_from):
        raise InputError(f"{path} is being read, and would be lost. Name another file to write.")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path} can't be written. Name a file in a folder that exists.")


@contextmanager
def saved_whole(path: Path) -> Iterator[BinaryIO]:
    check_place(path)
    partial = path.with_name(f"{path.name}.partial")
    try:
        with partial.open("wb") as out:
            yield out
        partial.replace(path)
    except PermissionError as error:
        raise InputError(
            f"{path} can't be written. Close any program that has it open, or name another."
        ) from error
    finally:
        partial.unlink(missing_ok=True)

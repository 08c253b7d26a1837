"""The files that a list of files and folders stands for."""

import re
from collections.abc import Iterable
from pathlib import Path

from station.core.errors import InputError

_CLUTTER = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini|__macosx", re.IGNORECASE)


def files_in(paths: Iterable[Path]) -> list[Path]:
    """Each once, with sub-folders, and with cell2 before cell10. Hidden and lock files are passed over."""
    files: list[Path] = []
    for path in paths:
        if path.is_dir():
            inside = [file for file in path.rglob("*") if file.is_file() and not _is_clutter(file, path)]
            if not inside:
                raise InputError(f"{path} holds no files. Name a folder that does.")
            files += sorted(inside, key=_natural_order)
        elif not path.exists() and "*" in path.name:  # Windows leaves wildcards to the program.
            files += sorted(path.parent.glob(path.name), key=_natural_order) or [path]
        else:
            files.append(path)
    return list(dict.fromkeys(files))


def _is_clutter(file: Path, folder: Path) -> bool:
    return any(map(_CLUTTER.fullmatch, file.relative_to(folder).parts))


def _natural_order(path: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path).casefold())

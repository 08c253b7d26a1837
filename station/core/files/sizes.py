"""How much input is taken. Past these, a file is refused before it can fill the memory."""

import stat
import zipfile
from pathlib import Path

from station.core.errors import InputError

MB = 1_000_000
MAX_FILE_BYTES = 4_000 * MB
MAX_UNPACKED_BYTES = 2_000 * MB
MAX_SETTINGS_BYTES = 1 * MB
MAX_LINE_BYTES = 1 * MB
MAX_ROWS = 50_000_000
MAX_SHEET_CELLS = 100_000_000
MAX_COLUMNS = 2_000

_SPLIT = "Split it, or export a part of it."


def check_file(path: Path, max_bytes: int | None = None) -> int:
    """Gives its size."""
    max_bytes = max_bytes or MAX_FILE_BYTES
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not a file. Give the path of a file.")
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its permissions.") from error
    if not status.st_size:
        raise InputError(f"{path} is empty. Save or export it again.")
    if status.st_size > max_bytes:
        raise InputError(
            f"{path} has {status.st_size / MB:,.0f} MB, and the limit is {max_bytes / MB:,.0f} MB. {_SPLIT}"
        )
    return status.st_size


def check_unpacked(size_bytes: int, source: object) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        raise InputError(f"{source} unpacks to over the limit of {MAX_UNPACKED_BYTES / MB:,.0f} MB. {_SPLIT}")


def check_archive(archive: zipfile.ZipFile, source: object) -> None:
    check_unpacked(sum(member.file_size for member in archive.infolist()), source)


def check_shape(rows: int, columns: int, source: object) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{source} has over the limit of {MAX_ROWS:,} rows. {_SPLIT}")
    if columns > MAX_COLUMNS:
        raise InputError(f"{source} has over the limit of {MAX_COLUMNS:,} columns. Export fewer of them.")

"""Keeping other local users out of what holds password hashes. On Windows, a folder's own rights decide."""

import stat
from contextlib import suppress
from pathlib import Path


def make_private(*paths: Path) -> None:
    for path in paths:
        # It may be missing, or on a file system with no modes.
        with suppress(OSError):
            if (mode := stat.S_IMODE(path.stat().st_mode)) & 0o077:
                path.chmod(mode & 0o700)


def private_folder(path: Path) -> Path:
    """One that is already there keeps its rights: it may be someone's home, or hold a published folder."""
    path.mkdir(0o700, parents=True, exist_ok=True)
    return path

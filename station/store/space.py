"""The free disk space that a new test needs."""

import shutil

from station.core.errors import StationError
from station.store.store import Store

MIN_FREE_BYTES = 100_000_000
"""Room for the tests under way, the log, and DuckDB's next checkpoint."""


def check_space(store: Store) -> None:
    free_bytes = shutil.disk_usage(store.folder).free
    if free_bytes < MIN_FREE_BYTES:
        raise StationError(
            f"The disk of {store.folder} is full ({free_bytes / 1e6:.0f} MB left), so no test can start. "
            f"Free at least {MIN_FREE_BYTES / 1e6:.0f} MB."
        )

"""Recordings that the store could not take. Each waits in a file, in case the station ends before it can."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from station.core.verdict import Recording
from station.store.store import Store
from station.store.writing import add_recording_rows, recording_rows


def _paths(store: Store, test_id: int) -> Iterator[Path]:
    """The temporary folder may be on another disk."""
    for folder in (store.folder, Path(tempfile.gettempdir())):
        yield folder / f"pulseqc-{store.id}-test-{test_id}.arrow"


def set_aside(store: Store, test_id: int, recording: Recording) -> None:
    rows = recording_rows({test_id: recording})
    for path in _paths(store, test_id):
        try:
            with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as out:
                with pa.ipc.new_file(out, rows.schema) as writer:
                    writer.write_table(rows)
                out.flush()
                os.fsync(out.fileno())
            return
        except OSError:
            with suppress(OSError):
                path.unlink()


def discard(store: Store, test_id: int) -> None:
    for path in _paths(store, test_id):
        with suppress(OSError):
            path.unlink()


def take_in(store: Store, test_ids: Sequence[int]) -> None:
    """Of tests that have no result."""
    for test_id in test_ids:
        for path in _paths(store, test_id):
            with suppress(OSError, pa.ArrowInvalid):
                # Anyone can write to the temporary folder.
                is_ours = path.stat().st_uid == store.folder.stat().st_uid or path.parent == store.folder
                if is_ours and not store.has_row("recordings", test_id):
                    add_recording_rows(store, pa.ipc.open_file(path.read_bytes()).read_all())
        discard(store, test_id)

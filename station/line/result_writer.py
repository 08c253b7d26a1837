"""Storing the line's tests. A measured cell's result is never dropped while the station runs."""

import logging
import shutil
import threading
from collections.abc import Callable

from station.core.errors import StationError
from station.core.recipe.model import Recipe
from station.core.verdict import Recording
from station.line.dispatcher import Dispatcher
from station.line.state import Request
from station.store.enrolment import purpose_of
from station.store.grading import grade_tests
from station.store.reading import Record, standing_record
from station.store.store import Store
from station.store.writing import NewTest, add_recordings, add_tests

_LOG = logging.getLogger(__name__)
MIN_FREE_BYTES = 100_000_000
"""Room for the tests under way, the log, and DuckDB's next checkpoint."""
_RETRY_S = 1.0


def check_space(store: Store) -> None:
    free_bytes = shutil.disk_usage(store.folder).free
    if free_bytes < MIN_FREE_BYTES:
        raise StationError(
            f"The disk of {store.folder} is full ({free_bytes / 1e6:.0f} MB left), so no test can start. "
            f"Free at least {MIN_FREE_BYTES / 1e6:.0f} MB."
        )


class ResultWriter:
    def __init__(self, store: Store, dispatcher: Dispatcher, readmit: Callable[[Request], None]) -> None:
        self._store, self._dispatcher, self.readmit = store, dispatcher, readmit
        self.closing = threading.Event()

    def begin(self, request: Request, channel: int, lane: str, recipe: Recipe) -> int:
        test = NewTest(
            request.cell_id,
            request.batch,
            recipe.name,
            recipe.version,
            request.operator,
            channel=str(channel),
            lane=lane,
            supplier=request.supplier,
            purpose=purpose_of(self._store, request.cell_id),
            request_id=request.request_id,
        )
        check_space(self._store)
        with self._store.db.transaction():
            self.readmit(request)  # QA may have decided while the cell waited.
            return add_tests(self._store, [test])[0]

    def finish(self, test_id: int, recording: Recording, recipe: Recipe) -> Record:
        """Returns only once the verdict is durable."""
        self._insist(lambda: add_recordings(self._store, {test_id: recording}))
        self._insist(lambda: grade_tests(self._store, [test_id], recipe))
        record = standing_record(self._store, test_id)
        reasons = " ".join(reason.message for reason in record.outcome.reasons)
        _LOG.info(
            "Test %d of %r on channel %s: %s %s",
            test_id,
            record.cell_id,
            record.channel,
            record.outcome.verdict,
            reasons,
        )
        return record

    def _insist(self, write: Callable[[], None]) -> None:
        failed = False
        while True:
            try:
                write()
            except StationError as error:
                if not failed:
                    _LOG.critical("%s", error)
                failed = True
                self._dispatcher.set_problem(str(error))
                if self.closing.wait(_RETRY_S):
                    raise
            else:
                if failed:
                    self._dispatcher.set_problem("")
                return

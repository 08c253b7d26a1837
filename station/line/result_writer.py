"""Storing the line's tests. A measured cell's result is never dropped while the station runs."""

import logging
import threading
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from station.core.errors import StationError
from station.core.recipe.model import Recipe
from station.core.verdict import Recording
from station.line.dispatcher import Dispatcher
from station.line.rests import RestClock
from station.line.state import Request
from station.store import rescue
from station.store.bench_tests import has_recording, has_result, last_tested_at
from station.store.enrolment import purpose_of
from station.store.grading import grade_tests
from station.store.reading import Record, standing_record
from station.store.space import check_space
from station.store.store import Store
from station.store.writing import NewTest, add_recordings, add_tests

_LOG = logging.getLogger(__name__)
_RETRY_S = 1.0


class ResultWriter:
    def __init__(
        self, store: Store, dispatcher: Dispatcher, readmit: Callable[[Request], None], rests: RestClock
    ) -> None:
        self._store, self._dispatcher, self.readmit, self._rests = store, dispatcher, readmit, rests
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
            tested_at=self._now_for(request.cell_id),
            request_id=request.request_id,
        )
        check_space(self._store)
        with self._store.db.transaction():
            self.readmit(request)  # QA may have decided while the cell waited.
            return add_tests(self._store, [test])[0]

    def finish(self, test_id: int, recording: Recording, recipe: Recipe) -> Record:
        """Returns only once the verdict is durable."""
        store = self._store
        self._rests.test_ended(test_id)

        def store_it(*, again: bool = False) -> Record:
            # A write that failed may have been durable all the same.
            if not (again and has_recording(store, test_id)):
                add_recordings(store, {test_id: recording})
            if not (again and has_result(store, test_id)):
                grade_tests(store, [test_id], recipe)
            return standing_record(store, test_id)

        try:
            record = store_it()
        except StationError as error:
            _LOG.critical("Test %d waits to be stored. %s", test_id, error)
            rescue.set_aside(store, test_id, recording)
            record = self._insist(test_id, error, lambda: store_it(again=True))
            rescue.discard(store, test_id)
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

    def _insist(self, test_id: int, error: StationError, store_it: Callable[[], Record]) -> Record:
        while True:
            self._dispatcher.set_unstored(test_id, str(error))
            if self.closing.wait(_RETRY_S):
                raise error
            try:
                record = store_it()
            except StationError as newer:
                error = newer
            else:
                self._dispatcher.set_unstored(test_id, None)
                return record

    def _now_for(self, cell_id: str) -> datetime:
        """The latest test decides, so a clock that was set back must not put this one before the last."""
        last = last_tested_at(self._store, cell_id)
        return max(datetime.now(UTC), last + timedelta(microseconds=1)) if last else datetime.now(UTC)

"""The cells that still need a test: those whose last was a RETEST, and those whose scan was dropped."""

import math
import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from station.core.errors import ConflictError, InputError
from station.core.language.phrases import say
from station.line.admission import MustRestError
from station.line.line import Line
from station.line.operator.numbering import position_of
from station.line.state import Request
from station.store.bench_tests import UnfinishedCell, damaged_among, unfinished_cells
from station.store.dispositions import revision
from station.store.store import Store

_SHIFT = timedelta(hours=12)
_MOST_STORED = 50
_FRESH_S = 600.0


@dataclass(frozen=True)
class Retest:
    request: Request
    place: str
    ready_at_s: float | None
    """When it has rested, by `time.monotonic`. None for a cell that may not be tested again."""
    test_id: int | None = None
    """None for a dropped scan."""

    @property
    def cell_id(self) -> str:
        return self.request.cell_id

    @property
    def wait_s(self) -> float | None:
        return None if self.ready_at_s is None else max(0.0, self.ready_at_s - time.monotonic())


class Retests:
    def __init__(self, store: Store, line: Line) -> None:
        self._store, self._line = store, line
        self._forgotten: set[int] = set()
        self._stored = lru_cache(1)(self._read_stored)
        self._damaged = lru_cache(1)(lambda cell_ids, _revision: damaged_among(store, cell_ids))
        self._checked: dict[UnfinishedCell, Retest] = {}
        self._dropped = lru_cache(1024)(self._read_dropped)

    def listed(self, patience_s: float = math.inf) -> list[Retest]:
        """Gives the stored ones, oldest first, and then the dropped scans in the order of scanning.

        Each new cell costs a few queries. Those that `patience_s` leaves no time for follow in later calls.
        """
        view = self._line.dispatcher.view()
        now = revision(self._store)
        stored = self._stored(now, time.monotonic() // _FRESH_S)
        self._checked = checked = {cell: each for cell in stored if (each := self._checked.get(cell))}
        by_cell: dict[str, Retest] = {}
        until_s = time.monotonic() + patience_s
        has_time = True
        for cell in stored:
            if cell not in checked and has_time:
                checked[cell] = self._read_retest(cell)
                has_time = time.monotonic() < until_s
            if cell in checked and cell.test_id not in self._forgotten:
                by_cell[cell.cell_id.upper()] = checked[cell]
        for request in view.dropped:
            by_cell.setdefault(request.cell_id.upper(), self._dropped(request))
        under_way = {request.cell_id.upper() for request in view.under_way}
        listed = [each for cell_id, each in by_cell.items() if cell_id not in under_way]
        damaged = self._damaged(tuple(each.cell_id for each in listed), now)
        return [each for each in listed if each.cell_id not in damaged]

    def find(self, cell_id: str | None) -> Retest:
        """With no serial, gives the first that has rested, or else the one that soon will have."""
        listed = self.listed()
        if cell_id is None:
            able = [each for each in listed if each.wait_s is not None]
            if not able:
                raise InputError(say("No cell waits to be tested again."))
            return min(able, key=lambda each: each.wait_s or 0.0)
        for each in listed:
            if each.cell_id.upper() == cell_id.upper():
                return each
        raise InputError(say("{cell} is not on the list of cells to retest.", cell=cell_id))

    def forget(self, retest: Retest) -> None:
        self._line.dispatcher.forget_dropped(retest.cell_id)
        if retest.test_id is not None:
            self._forgotten.add(retest.test_id)

    def _read_stored(self, *_freshness: Hashable) -> Sequence[UnfinishedCell]:
        return unfinished_cells(self._store, datetime.now(UTC) - _SHIFT, _MOST_STORED)

    def _read_dropped(self, request: Request) -> Retest:
        # It was admitted once, so it has rested.
        return Retest(request, position_of(self._store, request.cell_id, request.batch), 0.0)

    def _read_retest(self, cell: UnfinishedCell) -> Retest:
        request = Request(cell.cell_id, cell.batch, cell.operator, supplier=cell.supplier, recipe=cell.recipe)
        ready_at_s: float | None = 0.0
        try:
            self._line.admission.check_past(request)
        except MustRestError as resting:
            ready_at_s = time.monotonic() + resting.wait_s
        except ConflictError:
            ready_at_s = None
        return Retest(
            request, position_of(self._store, request.cell_id, request.batch), ready_at_s, cell.test_id
        )

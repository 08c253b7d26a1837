"""Whether results can be stored. It is looked at in the background, so that asking needs no store."""

import logging
from dataclasses import dataclass
from typing import Literal

from station.core.errors import StationError
from station.line.dispatcher import Dispatcher
from station.line.state import Health
from station.store.recovery import unread_losses
from station.store.space import check_space
from station.store.store import Store

_LOG = logging.getLogger(__name__)
LOOK_EVERY_S = 1.0
Trouble = Literal["store", "lost_records", "lane_locked", "lane_offline"]


@dataclass(frozen=True)
class Report:
    status: Literal["ok", "degraded", "failing"]
    troubles: list[Trouble]


class Watch:
    def __init__(self, store: Store, dispatcher: Dispatcher | None) -> None:
        self._store, self._dispatcher = store, dispatcher
        self._problem, self._has_lost_records, self._commits = "", False, -1

    def look(self) -> None:
        """A store that has failed is tried with a real write, which also reopens it."""
        store, file, problem = self._store, self._store.file, ""
        if file is None:
            return
        try:
            if file.problem:
                store.try_a_write()
            if (commits := file.commits) != self._commits:
                self._has_lost_records, self._commits = bool(unread_losses(store)), commits
            check_space(store)
        except (StationError, OSError) as error:
            problem = str(error)
        if bool(problem) != bool(self._problem):
            _LOG.log(logging.CRITICAL if problem else logging.INFO, problem or "Results can be stored again.")
        self._problem = problem
        if self._dispatcher:
            self._dispatcher.set_problem(problem)

    def report(self) -> Report:
        view, file = self._dispatcher and self._dispatcher.view(), self._store.file
        healths = {view.status_of(channel).health for channel in view.channels} if view else set()
        found: dict[Trouble, object] = {
            "store": self._problem or (file and file.problem) or (view and view.problem),
            "lost_records": self._has_lost_records,
            "lane_locked": Health.LOCKED in healths,
            "lane_offline": Health.OFFLINE in healths,
        }
        troubles = [name for name, sign in found.items() if sign]
        is_failing = found["store"] or (healths and Health.READY not in healths)
        return Report("failing" if is_failing else "degraded" if troubles else "ok", troubles)

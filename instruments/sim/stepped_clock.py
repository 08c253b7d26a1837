"""A clock for running at full speed."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from instruments.clock import Clock


class SteppedClock(Clock):
    """Time passes only in `sleep`, at once. So a run gives the same numbers however busy the computer is.

    Where several threads are `in_step`, it passes once all of them sleep, and wakes the first that is due.
    """

    def __init__(self) -> None:
        super().__init__(math.inf)
        self.poll_s = 5.0
        self.idle_s = 10.0
        self._now_s = 0.0
        self._changed = threading.Condition()
        self._awake: set[int] = set()
        self._due_s: dict[int, float] = {}

    def now_s(self) -> float:
        return self._now_s

    def sleep(self, duration_s: float, unless: threading.Event | None = None) -> None:
        thread = threading.get_ident()
        with self.in_step(), self._changed:
            self._due_s[thread] = self._now_s + duration_s
            self._leave(thread)
            self._changed.wait_for(lambda: thread in self._awake)

    @contextmanager
    def in_step(self) -> Iterator[None]:
        thread = threading.get_ident()
        with self._changed:
            is_outermost = thread not in self._awake
            self._awake.add(thread)
        try:
            yield
        finally:
            if is_outermost:
                with self._changed:
                    self._due_s.pop(thread, None)
                    self._leave(thread)

    def _leave(self, thread: int) -> None:
        self._awake.discard(thread)
        if self._due_s and not self._awake:
            first = min(self._due_s, key=self._due_s.__getitem__)
            self._now_s = self._due_s.pop(first)
            self._awake.add(first)
            self._changed.notify_all()

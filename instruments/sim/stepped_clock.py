"""A clock for running at full speed."""

import math
import threading

from instruments.clock import Clock


class SteppedClock(Clock):
    """Time passes only in `sleep`, at once. So a run gives the same numbers however busy the computer is."""

    def __init__(self) -> None:
        super().__init__(math.inf)
        self.poll_s = 5.0
        self.idle_s = 10.0
        self._now_s = 0.0

    def now_s(self) -> float:
        return self._now_s

    def sleep(self, duration_s: float, unless: threading.Event | None = None) -> None:
        self._now_s += duration_s

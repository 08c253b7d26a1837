"""Time as a lane sees it. It paces polling only: no pulse is ever timed by the PC."""

import threading
import time
from contextlib import AbstractContextManager, nullcontext


class Clock:
    """Real time, or real time sped up to keep pace with a virtual bench."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self.poll_s = 0.1 * speed
        self.idle_s = 0.3
        """Between looks at an idle channel, in real seconds."""
        self._origin_s = time.perf_counter()

    def now_s(self) -> float:
        return (time.perf_counter() - self._origin_s) * self.speed

    def sleep(self, duration_s: float, unless: threading.Event | None = None) -> None:
        (unless or threading.Event()).wait(duration_s / self.speed)

    def in_step(self) -> AbstractContextManager[None]:
        """While a thread works by this clock. Real time needs no telling."""
        return nullcontext()

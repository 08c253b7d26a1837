"""How long a cell has rested, by a clock that nobody can set."""

import threading
import time
from datetime import UTC, datetime, timedelta

_REMEMBERED_TESTS = 20_000


class RestClock:
    """The wall clock is read once. A step of it while the station is down costs a cell one rest at most."""

    def __init__(self) -> None:
        self._began_at, self._began_s = datetime.now(UTC), time.monotonic()
        self._ended_s: dict[int, float] = {}
        self._one_at_a_time = threading.Lock()

    def now(self) -> datetime:
        return self._began_at + timedelta(seconds=time.monotonic() - self._began_s)

    def test_ended(self, test_id: int, ago_s: float = 0.0) -> float:
        with self._one_at_a_time:
            if len(self._ended_s) >= _REMEMBERED_TESTS:
                del self._ended_s[next(iter(self._ended_s))]
            return self._ended_s.setdefault(test_id, time.monotonic() - ago_s)

    def seconds_since(self, test_id: int, stored_at: datetime) -> float:
        """`stored_at` serves for a test that this line did not see end."""
        ago_s = max(0.0, (self.now() - stored_at).total_seconds())
        ended_s = self.test_ended(test_id, ago_s)
        return time.monotonic() - ended_s

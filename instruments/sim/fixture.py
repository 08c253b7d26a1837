"""Putting cells into a virtual bench, which may be in another process."""

import json
import threading
from dataclasses import asdict
from typing import Any

from instruments.link import Address, Link
from instruments.sim.holder import Visit


class Fixture:
    def __init__(self, address: str) -> None:
        self._link = Link("The virtual bench", Address(address, timeout_s=10.0))
        self._turn = threading.Lock()

    def put_in(self, channel: int, visit: Visit) -> None:
        self._order(put_in=channel, visit=asdict(visit))

    def channels(self) -> list[int]:
        return list(self._order(channels=None))

    def take_out(self, channel: int) -> None:
        self._order(take_out=channel)

    def pull_cable(self, channel: int, *, pulled: bool = True) -> None:
        """The network cable of this channel's cycler."""
        self._order(cable=channel, pulled=pulled)

    def current_a(self, channel: int) -> float:
        return float(self._order(current_a=channel))

    def hazards(self) -> list[str]:
        return list(self._order(hazards=None))

    def close(self) -> None:
        with self._turn:
            self._link.close()

    def _order(self, **order: Any) -> Any:
        with self._turn:
            if not self._link.is_open:
                self._link.open()
            return json.loads(self._link.query(json.dumps(order)))

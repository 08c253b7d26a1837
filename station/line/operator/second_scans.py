"""Doubts that the operator settles by making the same scan again, straight away."""

from station.core.errors import InputError


class SecondScans:
    def __init__(self) -> None:
        self._last_scan: object = None
        self._asked: frozenset[str] = frozenset()
        self._confirmed: frozenset[str] = frozenset()

    def begin(self, scan: object) -> None:
        """Call it for every scan. A repeat confirms what the last one was asked about."""
        self._confirmed = self._asked if scan == self._last_scan else frozenset()
        self._last_scan, self._asked = scan, frozenset()

    def ask(self, topic: str, question: str | None) -> None:
        """Refuses the scan with the question, unless there is none or the scan confirms this topic."""
        if question and topic not in self._confirmed:
            self._asked = self._confirmed | {topic}
            raise InputError(question)

"""Where the seconds go while a channel of an overlapped lane has the cycler."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any
from unittest.mock import patch

from instruments.drivers.keithley_2460 import Keithley2460
from instruments.lanes.overlap import Branch
from instruments.lanes.power import PowerStage
from station.line.measurement import sequence
from station.line.result_writer import ResultWriter

_STEPS: dict[str, tuple[Any, str]] = {
    "storing the test": (ResultWriter, "begin"),
    "temperature": (Branch, "temperature_c"),
    "arming": (Keithley2460, "arm"),
    "last look": (sequence, "look_again"),
    "baseline": (Branch, "_in_its_window"),
    "cycler's run": (Branch, "_run"),
    "making safe": (PowerStage, "_make_safe"),
}


@dataclass
class TurnTimes:
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    calls: Counter[str] = field(default_factory=Counter)

    def means_s(self) -> dict[str, float]:
        return {name: self.seconds[name] / self.calls["cycler's run"] for name in _STEPS}


@contextmanager
def timed_turns() -> Iterator[TurnTimes]:
    times = TurnTimes()

    def timed(name: str, step: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            began_s = time.perf_counter()
            try:
                return step(*arguments)
            finally:
                times.seconds[name] += time.perf_counter() - began_s
                times.calls[name] += 1

        return run

    with ExitStack() as stack:
        for name, (owner, attribute) in _STEPS.items():
            stack.enter_context(patch.object(owner, attribute, timed(name, getattr(owner, attribute))))
        yield times

"""Taking the history's steps in the background, on a virtual bench of their own."""

import logging
import threading
from collections.abc import Callable, Iterable

from analytics.errors import UnusableDataError
from station.core.errors import InputError, StationError
from station.core.recipe.files import RecipeFile
from station.line.simulation.run import Delivery, run_on_channel
from station.line.simulation.wiring import full_speed_line
from station.server.demo.lab import lab_steps
from station.server.demo.lots import STOCK, lot_steps
from station.server.demo.steps import Pulse, Step, is_done, steps_left
from station.store.store import Store

_LOG = logging.getLogger(__name__)
_QUIET_S = 1.0


class DemoHistory(threading.Thread):
    """Goes on from where an earlier demo in this folder left off. `done` and `total` count tests."""

    def __init__(self, store: Store, recipe: RecipeFile, is_line_busy: Callable[[], bool]) -> None:
        super().__init__(name="demo history")
        self._store, self._recipe, self._is_line_busy = store, recipe, is_line_busy
        self._closing = threading.Event()
        steps = [*lot_steps(), *lab_steps(recipe.recipe.name)]
        self._left = steps_left(store, steps)
        self.total = _pulses_in(steps)
        self.done = self.total - _pulses_in(self._left)

    def run(self) -> None:
        try:
            if self._left:
                self._take_the_steps()
        except (InputError, StationError) as error:
            _LOG.error("The demo's history stopped short: %s", error)

    def close(self) -> None:
        self._closing.set()
        self.join()

    def _take_the_steps(self) -> None:
        with full_speed_line(self._store, self._recipe, STOCK) as (line, virtual_operator, bench):
            for step in self._left:
                self._give_way()
                if self._closing.is_set():
                    return
                try:
                    if isinstance(step, Pulse):
                        bench.population = step.population
                        cell = Delivery(step.cell_id, step.batch, supplier=None)
                        run_on_channel(line, virtual_operator, cell, step.channel)
                    elif not is_done(self._store, step):
                        step.do(self._store)
                except (InputError, UnusableDataError) as refusal:
                    # A visitor may have failed that cell, or changed the limits.
                    _LOG.warning("The demo's history leaves out a step: %s", refusal)
                self.done += isinstance(step, Pulse)

    def _give_way(self) -> None:
        """At full speed, it would keep a visitor's verdict from the screen for over a second."""
        while self._is_line_busy() and not self._closing.wait(_QUIET_S):
            if not self._is_line_busy():
                self._closing.wait(_QUIET_S)


def _pulses_in(steps: Iterable[Step]) -> int:
    return sum(isinstance(step, Pulse) for step in steps)

"""The demo's history: batches that are tested in the background, on a virtual bench of their own."""

import logging
import threading
from itertools import takewhile

from instruments.sim.population import Population
from station.core.errors import InputError, StationError
from station.core.recipe.files import RecipeFile
from station.line.simulation.run import deliveries, run_deliveries
from station.line.simulation.wiring import full_speed_line
from station.quality.batches.holds import hold_anomalous_batches
from station.store.store import Store

BATCHES, CELLS = 32, 8


class DemoHistory(threading.Thread):
    """Goes on from where an earlier demo in this folder left off."""

    def __init__(self, store: Store, recipe: RecipeFile) -> None:
        super().__init__(name="demo history")
        self._store, self._recipe = store, recipe
        self._closing = threading.Event()
        known = set(store.db.arrow("SELECT cell_id FROM cells")["cell_id"].to_pylist())
        self._missing = [cell for cell in deliveries(1, BATCHES, CELLS) if cell.cell_id not in known]
        self.total = BATCHES * CELLS
        self.done = self.total - len(self._missing)

    def run(self) -> None:
        if not self._missing:
            return
        cells = takewhile(lambda _: not self._closing.is_set(), self._missing)
        try:
            with full_speed_line(self._store, self._recipe, Population()) as (line, virtual_operator, _):
                for _record in run_deliveries(line, virtual_operator, cells):
                    self.done += 1
            hold_anomalous_batches(self._store)
        except (InputError, StationError) as error:
            logging.getLogger(__name__).error("The demo's history stopped short: %s", error)

    def close(self) -> None:
        self._closing.set()
        self.join()

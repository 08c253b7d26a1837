"""Cells with random faults, on each pairing of instruments: `python -m benchmarks.soak [CELLS]`."""

import random
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

from instruments.sim.bench import CYCLERS, VOLTMETERS, Layout
from instruments.sim.faults import Fault
from instruments.sim.population import Population
from station.core.recipe.files import load_recipe
from station.line.simulation.run import deliveries, run_deliveries
from station.line.simulation.wiring import full_speed_line
from station.store.opening import open_store

_FAULTED_SHARE = 0.3
_BATCHES = 10


@dataclass
class Soak:
    sound: Counter[str] = field(default_factory=Counter)
    faulted: Counter[str] = field(default_factory=Counter)
    misnamed: list[str] = field(default_factory=list)
    hazards: list[str] = field(default_factory=list)


def soak(cells: int, folder: Path, seed: int = 1) -> Soak:
    chance, found = random.Random(seed), Soak()
    pairings = list(product(CYCLERS, VOLTMETERS))
    with open_store(folder, create=True) as store:
        for index, (cycler, voltmeter) in enumerate(pairings):
            planned = [
                replace(cell, fault=chance.choice(list(Fault))) if chance.random() < _FAULTED_SHARE else cell
                for cell in deliveries(1 + index * _BATCHES, _BATCHES, cells // len(pairings) // _BATCHES)
            ]
            layout = Layout(2, 4, cycler, voltmeter)
            with full_speed_line(store, load_recipe(), Population(seed), layout) as (
                line,
                virtual_operator,
                bench,
            ):
                for cell, record in zip(
                    planned, run_deliveries(line, virtual_operator, planned), strict=True
                ):
                    causes = [reason.cause for reason in record.outcome.reasons]
                    (found.faulted if cell.fault else found.sound)[record.outcome.verdict.value] += 1
                    if cell.fault and causes != [cell.fault]:
                        found.misnamed.append(f"{cell.cell_id}: {cell.fault} was reported as {causes}")
                found.hazards += bench.hazards()
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        result = soak(int(sys.argv[1]) if sys.argv[1:] else 2000, Path(scratch))
    print(f"Faulted tests: {dict(result.faulted)}\nSound tests: {dict(result.sound)}")
    print(f"Faults given another cause: {result.misnamed}\nUnsafe states: {result.hazards}")

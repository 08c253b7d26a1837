"""Cells with random faults, on benches with random quirks: `python -m benchmarks.soak [CELLS]`.

Each verdict is held against the virtual cell's true parameters.
"""

import logging
import random
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import numpy as np

from instruments.sim.bench import CYCLERS, SWITCHES, VOLTMETERS, Layout, VirtualBench
from instruments.sim.faults import Fault
from instruments.sim.population import Cell, Population
from instruments.sim.quirks import Quirks, each_quirk
from instruments.sim.stepped_clock import SteppedClock
from station.core.recipe.files import RecipeFile, load_recipe
from station.core.recipe.model import Recipe
from station.line.measurement.doctor import examine
from station.line.simulation.cell_types import cell_type_of
from station.line.simulation.run import deliveries, run_deliveries
from station.line.simulation.wiring import full_speed_line, lanes_of
from station.store.opening import open_store

_FAULTED_SHARE = 0.25
_CELLS_A_BENCH = 100
_PAIRINGS = list(product(CYCLERS, VOLTMETERS, SWITCHES))
_UNDECIDED = {"tau1_s": 0.05, "tau2_s": 0.10, "r_pulse_ohm": 0.025}
"""So near a limit, either verdict is right: a virtual cell's modes are spread, and time zero is a sample."""


@dataclass
class Soak:
    sound: Counter[str] = field(default_factory=Counter)
    faulted: Counter[str] = field(default_factory=Counter)
    faults: Counter[str] = field(default_factory=Counter)
    readings: set[tuple[str, object]] = field(default_factory=set)
    misnamed: list[str] = field(default_factory=list)
    wrong: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    """What `doctor` took for a problem on a workable bench."""
    hazards: list[str] = field(default_factory=list)

    def add(self, other: "Soak") -> None:
        for name, found in vars(other).items():
            mine = getattr(self, name)
            (mine.extend if isinstance(mine, list) else mine.update)(found)


def true_verdicts(cell: Cell, recipe: Recipe) -> set[str]:
    """From the circuit's equations, with no fit."""
    filled = -np.expm1(-recipe.pulse.duration_s / cell.tau_s)
    recovered = np.exp(-recipe.fit.blank_s / cell.tau_s) - np.exp(-recipe.fit.window_s / cell.tau_s)
    tau1_s, tau2_s, _ = np.median(cell.tau_s.reshape(3, -1), axis=1)
    truth = {"tau1_s": tau1_s, "tau2_s": tau2_s, "r_pulse_ohm": cell.branch_ohm @ (filled * recovered)}
    holds = [
        {limit.holds(truth[metric] * (1 + side * _UNDECIDED[metric])) for side in (-1, 1)}
        for metric, limit in recipe.limits_for(simulated=True).items()
    ]
    return {"PASS" if all(each) else "FAIL" for each in product(*holds)}


def soak_one_bench(index: int, cells: int, folder: Path) -> Soak:
    chance, found = random.Random(index), Soak()
    readings = {quirk.name: chance.choice(quirk.readings) for quirk in each_quirk()}
    found.readings = set(readings.items())
    if readings["stops_need_current"] and readings["mode_reply"] == "FIX":
        readings["mode_reply"] = "true"  # Together they leave no way to prove the mode, and `doctor` says so.
    quirks = Quirks(**readings | {"left_by": readings["left_by"] * (index + 1)})
    cycler, voltmeter, switch = _PAIRINGS[index * 3 % len(_PAIRINGS)]
    layout = Layout(2, 4, cycler, voltmeter, switch=switch, quirks=quirks)
    file = load_recipe("lfp-26650" if index % 5 == 4 else "samsung-50e")
    found.refused = _problems(layout, file)
    population = Population(index, odd_batches=frozenset({"1"}), bad_share=0.05)
    planned = [
        replace(cell, fault=chance.choice(list(Fault))) if chance.random() < _FAULTED_SHARE else cell
        for cell in deliveries(1, 10, cells // 10)
    ]
    with (
        open_store(folder / str(index), create=True) as store,
        full_speed_line(store, file, population, layout) as (line, virtual_operator, bench),
    ):
        for cell, record in zip(planned, run_deliveries(line, virtual_operator, planned), strict=True):
            verdict, causes = record.outcome.verdict.value, [each.cause for each in record.outcome.reasons]
            (found.faulted if cell.fault else found.sound)[verdict] += 1
            truth = population.cell(cell.cell_id, cell.batch, 0, cell_type=cell_type_of(file.recipe))
            where = f"bench {index}, {cell.cell_id}"
            if verdict not in ({"RETEST"} if cell.fault else true_verdicts(truth, file.recipe)):
                found.wrong.append(f"{where}: {verdict} {causes}, with the fault {cell.fault}")
            if cell.fault:
                found.faults[cell.fault] += 1
                if causes != [cell.fault]:
                    found.misnamed.append(f"{where}: {cell.fault} was reported as {causes}")
        found.hazards = bench.hazards()
    return found


def _problems(layout: Layout, file: RecipeFile) -> list[str]:
    with VirtualBench(replace(layout, lanes=1), Population(), SteppedClock) as bench:
        checks = examine(lanes_of(bench)[0], [file.recipe], trial=False)
    return [check.detail for check in checks if check.status == "problem"]


if __name__ == "__main__":
    logging.disable()
    benches, result = range((int(sys.argv[1]) if sys.argv[1:] else 10_000) // _CELLS_A_BENCH), Soak()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as pool:
        jobs = [pool.submit(soak_one_bench, each, _CELLS_A_BENCH, Path(scratch)) for each in benches]
        for job in jobs:
            result.add(job.result())
    workable = {(quirk.name, reading) for quirk in each_quirk() for reading in quirk.readings}
    print(f"Benches: {len(benches)}, with {len(result.readings)} of the {len(workable)} workable readings")
    fewest = min(result.faults[each] for each in Fault)
    print(f"Faulted tests: {dict(result.faulted)}, with at least {fewest} of each fault")
    print(f"Sound tests: {dict(result.sound)}\nWrong verdicts: {result.wrong}")
    print(f"Faults given another cause: {result.misnamed}\nRefused by doctor: {result.refused}")
    print(f"Unsafe states: {result.hazards}")

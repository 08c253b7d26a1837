"""Cells with random faults, on lanes with random quirks: `python -m benchmarks.soak [CELLS]`.

It is one line on one store, with the hold check, the watch and the screen running. Each verdict is held
against the virtual cell's true parameters.
"""

import logging
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle, islice, product
from pathlib import Path

import numpy as np

from instruments.sim.bench import CYCLERS, SWITCHES, VOLTMETERS, Layout, VirtualBench
from instruments.sim.faults import Fault
from instruments.sim.population import Cell, Population
from instruments.sim.quirks import Quirks, each_quirk
from instruments.sim.stepped_clock import SteppedClock
from station.core.actor import GUEST, Actor, Role
from station.core.config.station import Bins
from station.core.recipe.files import load_recipe
from station.core.recipe.model import Recipe
from station.line.measurement.doctor import examine
from station.line.operator.console import Console
from station.line.operator.screen import Screen
from station.line.simulation.cell_types import cell_type_of
from station.line.simulation.run import Delivery, deliveries, run_deliveries
from station.line.simulation.wiring import full_speed_line, lanes_of
from station.quality.batches.holds import HoldCheck
from station.server.health import Watch
from station.server.periodic import repeating
from station.store.opening import open_store
from station.store.reading import Record

_FAULTED_SHARE = 0.25
_CELLS_A_BATCH = 20
_OVERLAPPED_CHANNELS = 6
_RECIPES = ("samsung-50e", "lfp-26650")
_UNDECIDED = {"tau1_s": 0.05, "tau2_s": 0.10, "r_pulse_ohm": 0.025}
"""So near a limit, either verdict is right: a virtual cell's modes are spread, and time zero is a sample."""
_BACKGROUND_EVERY_S = 20.0


@dataclass
class Soak:
    sound: Counter[str] = field(default_factory=Counter)
    faulted: Counter[str] = field(default_factory=Counter)
    faults: Counter[str] = field(default_factory=Counter)
    misnamed: list[str] = field(default_factory=list)
    wrong: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    """What `doctor` took for a problem on a workable lane."""
    hazards: list[str] = field(default_factory=list)
    overlapped: int = 0
    """The pulses that began while another cell of the lane was being recorded."""


def quirky_lanes(lanes_a_pairing: int, chance: random.Random) -> Iterator[Layout]:
    """With four or more lanes, each pairing of cycler and voltmeter meets every workable reading.

    Every fourth lane has an overlapped twin.
    """
    for cycler, voltmeter in product(CYCLERS, VOLTMETERS):
        choices = {"switch": list(SWITCHES), **{quirk.name: quirk.readings for quirk in each_quirk()}}
        dealt = {
            name: chance.sample(
                list(islice(cycle(values), max(lanes_a_pairing, len(values)))), lanes_a_pairing
            )
            for name, values in choices.items()
        }
        for lane in range(lanes_a_pairing):
            readings = {name: values[lane] for name, values in dealt.items()}
            # With both, nothing can prove the load's mode, and `doctor` refuses it.
            readings["stops_need_current"] &= readings["mode_reply"] != "FIX"
            readings["left_by"] *= chance.randrange(1, 1000)
            switch = readings.pop("switch")
            yield Layout(1, 2, cycler, voltmeter, switch=switch, quirks=Quirks(**readings))
            if lane % 4 == 0:
                yield Layout(
                    1, _OVERLAPPED_CHANNELS, cycler, voltmeter, True, switch, Quirks(**readings), True
                )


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


def soak(cells: int, folder: Path, lanes_a_pairing: int = 8, seed: int = 1) -> Soak:
    chance, files = random.Random(seed), {name: load_recipe(name) for name in _RECIPES}
    layouts, (first, *others) = list(quirky_lanes(lanes_a_pairing, chance)), files.values()
    found = Soak(refused=_problems(layouts, [file.recipe for file in files.values()]))
    population = Population(seed, odd_batches=frozenset(map(str, range(1, cells, 12))), bad_share=0.05)
    planned = [_with_a_fate(cell, chance) for cell in deliveries(1, cells // _CELLS_A_BATCH, _CELLS_A_BATCH)]
    with (
        open_store(folder, create=True) as store,
        full_speed_line(store, first, population, layouts, others) as (line, virtual_operator, bench),
    ):
        screen, watch, holds = (
            Screen(store, line, Console(store, line), Bins()),
            Watch(store, line.dispatcher),
            HoldCheck(store),
        )
        chores = (holds.run, watch.look, lambda: screen.state(Actor(GUEST, Role.QA)))
        with repeating("The station's chores", lambda: [chore() for chore in chores], _BACKGROUND_EVERY_S):
            for cell, record in zip(planned, run_deliveries(line, virtual_operator, planned), strict=True):
                recipe = files[record.recipe].recipe
                truth = population.cell(cell.cell_id, cell.batch, 0, cell_type=cell_type_of(recipe))
                _judge(found, cell, record, true_verdicts(truth, recipe))
        found.hazards = bench.hazards()
        found.overlapped = sum(lane.rig.overlapped_pulses for lane in bench.lanes)
    return found


def _with_a_fate(cell: Delivery, chance: random.Random) -> Delivery:
    fault = chance.choice(list(Fault)) if chance.random() < _FAULTED_SHARE else None
    return replace(cell, fault=fault, recipe=_RECIPES[int(cell.batch) % 5 == 2])


def _judge(found: Soak, cell: Delivery, record: Record, true: set[str]) -> None:
    verdict, reasons = record.outcome.verdict.value, record.outcome.reasons
    (found.faulted if cell.fault else found.sound)[verdict] += 1
    what = f"{cell.cell_id} on channel {record.channel}, with the fault {cell.fault}: {verdict} {reasons}"
    is_wrong = verdict not in ({"RETEST"} if cell.fault else true)
    is_misnamed = cell.fault and [reason.cause for reason in reasons] != [cell.fault]
    if cell.fault:
        found.faults[cell.fault] += 1
    if is_wrong or is_misnamed:
        (found.wrong if is_wrong else found.misnamed).append(what)
    done = found.sound.total() + found.faulted.total()
    if is_wrong or is_misnamed or not done % 500:
        print(done, what, file=sys.stderr, flush=True)


def _problems(layouts: Sequence[Layout], recipes: Sequence[Recipe]) -> list[str]:
    with VirtualBench(layouts, Population(), SteppedClock) as bench:
        checks = examine(lanes_of(bench), recipes, trial=False)
    return [check.detail for check in checks if check.status == "problem"]


if __name__ == "__main__":
    logging.getLogger("station.line").setLevel(logging.CRITICAL + 1)
    with tempfile.TemporaryDirectory() as scratch:
        result = soak(int(sys.argv[1]) if sys.argv[1:] else 10_000, Path(scratch))
    fewest = min(result.faults[each] for each in Fault)
    print(f"Faulted tests: {dict(result.faulted)}, with at least {fewest} of each fault")
    print(f"Sound tests: {dict(result.sound)}\nWrong verdicts: {result.wrong}")
    print(f"Faults given another cause: {result.misnamed}\nRefused by doctor: {result.refused}")
    print(f"Unsafe states: {result.hazards}\nPulses in a neighbour's rest: {result.overlapped}")

"""The two kinds of step in the history. The store alone tells which have been taken."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from instruments.sim.population import Population
from station.core.actor import SIMULATION, Actor, Role
from station.store.audit import AUTOMATIC, entries_of
from station.store.decisions import Decision, Enrol
from station.store.listings.results import measured_test_ids
from station.store.store import Store

QA = Actor("Demo QA", Role.QA)


@dataclass(frozen=True)
class Pulse:
    cell_id: str
    batch: str
    channel: int
    population: Population
    """The cells and the room as they are at that point of the history."""


@dataclass(frozen=True)
class Paperwork:
    """It is left out once anyone has made one of the `decisions`, so it overrules no visitor."""

    decisions: Sequence[Decision]
    do: Callable[[Store], object]


Step = Pulse | Paperwork


def pulses_by_cell(store: Store) -> dict[str, list[int]]:
    """The ids of the history's own tests that ran to their end, oldest first."""
    return measured_test_ids(store, SIMULATION)


def is_done(store: Store, paperwork: Paperwork) -> bool:
    kinds, subject = map(type, paperwork.decisions), paperwork.decisions[0].subject
    made = (entry.decision for entry in entries_of(store, *kinds, subject=subject) if entry.name != AUTOMATIC)
    # A cell is enrolled more than once, each time for another purpose.
    return any(not isinstance(each, Enrol) or each in paperwork.decisions for each in made)


def steps_left(store: Store, steps: Sequence[Step]) -> list[Step]:
    taken, left = pulses_by_cell(store), []
    for step in steps:
        if isinstance(step, Pulse) and taken.get(step.cell_id):
            taken[step.cell_id].pop()
        elif isinstance(step, Pulse) or not is_done(store, step):
            left.append(step)
    return left

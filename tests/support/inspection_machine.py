"""A seeded state machine over a real store, whose readers are checked against a model after every step."""

import sys
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture.providers import HypothesisProvider
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from tests.support.inspection_readers import ALWAYS, DEAR, IN_TURN
from tests.support.inspection_world import ViolationError, World

STORY_STEPS = 30
_SHARES = 251
_SHARE = st.sampled_from(range(_SHARES))
_CELLS = ("A-000", "A-001", "A-006", "A-009", "B-000", "B-001", "B-002")
"""The cells that things happen to: some in a sample, some beyond it, and some that are not tested yet."""
_SHARE_THAT_STAYS = 0.7


@dataclass
class Run:
    steps: int = 0
    stories: int = 0
    events: Counter = field(default_factory=Counter)
    violation: ViolationError | None = None
    story: list[str] = field(default_factory=list)
    """The steps of the latest story."""


class InspectionMachine(RuleBasedStateMachine):
    """The bench, the importer and QA take turns, mostly on one cell, so that its evidence piles up.

    After each step it reads every cell's disposition and the batch's recommendation. The other readers take
    turns, and all of them are asked at a story's end. With `asks_all`, only the dearest two take turns.
    """

    def __init__(self, run, asks_all, shrinks):
        super().__init__()
        self._run, self._asks_all, self._shrinks = run, asks_all, shrinks
        self._world, self._folder, self._cell = None, None, _CELLS[0]

    # One rule, since Hypothesis can't weigh rules.
    @rule(which=_SHARE, whom=_SHARE, how=_SHARE)
    def something_happens(self, which, whom, how):
        if which == 0:  # What a step shrinks to.
            return
        world = self._world or self._begin_the_story()
        if whom > _SHARE_THAT_STAYS * _SHARES or not self._run.story:
            self._cell = _CELLS[whom % len(_CELLS)]
        weighted = [
            (move, ways) for weight, move, ways in world.moves(self._cell) if ways for _ in range(weight)
        ]
        move, ways = weighted[which * len(weighted) // _SHARES]
        arguments = ways[(how * _SHARES + whom) * len(ways) // _SHARES**2]
        self._run.story.append(f"{move.__name__}{arguments}")
        self._run.steps += 1
        world.events[move.__name__] += 1
        world.touched = [self._cell]
        move(*arguments)
        world.model.look_for_findings()
        self._ask(self._readers_of_this_step())

    def _readers_of_this_step(self):
        step = len(self._run.story)
        turn = step % len(IN_TURN)
        # The first to be asked changes, since it has to bring the findings up to date for itself.
        in_turn = [*IN_TURN[turn:], *IN_TURN[:turn]]
        if not self._asks_all:
            return [in_turn[0], *ALWAYS]
        return [*in_turn, *ALWAYS, *[DEAR[step // 5 % len(DEAR)]] * (step % 5 == 0)]

    def _ask(self, readers):
        for reader in readers:
            self._world.events[f"asked: {reader.__name__}"] += 1
            reader(self._world)

    def teardown(self):
        if self._world is None:
            return
        try:
            if sys.exception() is None:
                self._ask([*IN_TURN, *DEAR])
        finally:
            self._run.events += self._world.events
            self._world.close()
            self._folder.cleanup()
            if isinstance(error := sys.exception(), ViolationError):
                self._run.violation = error
                if not self._shrinks:
                    raise _NoReplay

    def _begin_the_story(self):
        self._folder, self._run.story = TemporaryDirectory(), []
        self._world = World.opened_in(Path(self._folder.name))
        return self._world


def run_machine(steps, *, first_story=0, asks_all=False, shrinks=False):
    """Runs whole stories, each on a new store and with its number as its seed, up to the first violation.

    `shrinks` then looks for a shorter story that leads to one.
    """
    run = Run()
    while run.steps < steps and not run.violation:
        number, run.stories = first_story + run.stories, run.stories + 1
        with suppress(ViolationError, _NoReplay):
            _run_a_story(number, run, asks_all, shrinks)
        run.story.insert(0, f"Story {number}")
    return run


class _NoReplay(BaseException):
    """Hypothesis lets this through, where it would play a failure again."""


def _run_a_story(number, run, asks_all, shrinks):
    def new_machine():
        return InspectionMachine(again if run.violation else run, asks_all, shrinks)

    again = Run()
    options = settings(
        max_examples=2,  # The first is always the one in which nothing happens.
        stateful_step_count=STORY_STEPS,
        phases=[Phase.generate, Phase.shrink] if shrinks else [Phase.generate],
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
        derandomize=False,
        deadline=None,
        database=None,
    )
    # It would also draw on the literals of whichever modules are loaded, so that a seed told many stories.
    with patch.object(HypothesisProvider, "_maybe_draw_constant", lambda *_, **__: None, create=True):
        try:
            run_state_machine_as_test(seed(number)(new_machine), settings=options)
        finally:
            run.story, run.violation = again.story or run.story, again.violation or run.violation

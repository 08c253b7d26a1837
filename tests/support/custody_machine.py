"""A seeded state machine over the real line, checked against the bench after every step."""

import sys
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture.providers import HypothesisProvider
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from instruments.sim.bench import Layout
from tests.support.custody_people import BATCHES, Mes, Operator, Qa
from tests.support.custody_shift import Shift, ViolationError
from tests.support.custody_slips import HurriedOperator

SHIFT_STEPS = 200
_LAYOUTS = (
    Layout(1, 3),
    Layout(1, 1, switched=False),
    Layout(1, 2),
    Layout(2, 1, switched=False),
    Layout(2, 2),
    Layout(1, 3, overlapped=True),
)
_SHARES = 251
_SHARE = st.sampled_from(range(_SHARES))
_PAUSES_S = (0.0, 0.0, 0.05, 0.4, 0.15, 0.4, 0.8, 1.5)


@dataclass
class Run:
    steps: int = 0
    shifts: int = 0
    events: Counter = field(default_factory=Counter)
    violation: ViolationError | None = None
    story: list[str] = field(default_factory=list)
    """The steps of the latest shift."""


class CustodyMachine(RuleBasedStateMachine):
    """Two careless operators, QA and an MES take turns. Their moves fall anywhere in a look or a test.

    These mistakes show on no instrument, so nobody here makes them:

    - Putting another cell than the one named into a holder that shows LOAD, or in the tenth of a second
      in which the lane looks at it before it does.
    - Leaving a cell with no contact in a holder whose tile neither asks for it nor asks whether it is there.
    - Confirming a holder empty while a cell lies in it with no contact.
    - Naming a channel, by API, that holds another cell.

    One more is made, and its tile excused: a tested cell is swapped for one of the same voltage, and no look
    falls in between. A change of cell takes a hand at least 0.7 s.
    """

    def __init__(self, layout, run, shrinks):
        super().__init__()
        self._layout, self._run, self._shrinks, self._shift = layout, run, shrinks, None

    # One rule, since Hypothesis can't weigh rules, and would leave out scanning from half of the shifts.
    @rule(which=_SHARE, whom=_SHARE, pause_s=st.sampled_from(_PAUSES_S))
    def someone_acts(self, which, whom, pause_s):
        if which == 0:  # What a step shrinks to.
            return
        shift = self._shift or self._begin_the_shift()
        possible = [move for person in self._people for move in person.moves() if move[2]]
        weighted = [(move, arguments) for weight, move, arguments in possible for _ in range(weight)]
        move, arguments = _one_of(weighted, which)
        arguments = _one_of(arguments, whom)
        name = f"{type(move.__self__).__name__}.{move.__name__}"
        self._run.story.append(f"{shift.clock.now_s():6.2f} s: {name}{arguments}, then {pause_s} s")
        self._run.steps += 1
        shift.events[name] += 1
        move(*arguments)
        if pause_s:
            shift.check()
        shift.clock.wind(pause_s)

    @invariant()
    def the_station_agrees_with_the_bench(self):
        if self._shift:
            self._shift.check()

    def teardown(self):
        if self._shift is None:
            return
        try:
            if sys.exception() is None:
                self._people[0].test_a_cell_with_care()
        finally:
            self._run.events += self._shift.events
            self._shift.close()
            if isinstance(error := sys.exception(), ViolationError):
                self._run.violation = error
                if not self._shrinks:
                    raise _NoReplay

    def _begin_the_shift(self):
        self._shift = shift = Shift(self._layout)
        self._people = (Operator(shift), Qa(shift), Mes(shift), HurriedOperator(shift))
        self._people[0].open_batch(BATCHES[0])
        self._run.story = [f"{self._layout.lanes} lane(s) of {self._layout.channels_per_lane} channel(s)"]
        self._run.story[0] += ", overlapped" * self._layout.overlapped
        return shift


def _one_of(options, share):
    return options[share * len(options) // _SHARES]


def run_machine(steps, *, first_shift=0, shrinks=False):
    """Whole shifts, each on a new station and with its number as its seed, up to the first violation.

    `shrinks` then looks for a shorter story that leads to one.
    """
    run = Run()
    while run.steps < steps and not run.violation:
        number, run.shifts = first_shift + run.shifts, run.shifts + 1
        with suppress(ViolationError, _NoReplay):
            _run_a_shift(number, run, shrinks)
        run.story[0] = f"Shift {number}, on {run.story[0]}"
    return run


class _NoReplay(BaseException):
    """Hypothesis lets this through, where it would play a failure again."""


def _run_a_shift(number, run, shrinks):
    def new_machine():
        return CustodyMachine(_LAYOUTS[number % len(_LAYOUTS)], again if run.violation else run, shrinks)

    again = Run()
    options = settings(
        max_examples=2,  # The first is always the one in which nobody acts.
        stateful_step_count=SHIFT_STEPS,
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

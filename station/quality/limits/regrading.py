"""Verdicts for tests that were UNGRADED, once there are limits. No cell is pulsed again."""

from collections import Counter

from station.core.actor import Actor
from station.core.advice import advice
from station.core.errors import InputError
from station.core.grading import grade_stored
from station.core.verdict import Outcome, Verdict
from station.quality.limits_in_force import graded_later, limits_in_force
from station.store.audit import log_decision
from station.store.database import in_turns
from station.store.decisions import GradeTests
from station.store.recipes import stored_recipe
from station.store.regrading import add_verdicts, count_ungraded_tests, ungraded_tests, values_to_grade
from station.store.statistics.selection import Scope, scopes
from station.store.store import Store

_TESTS_AT_ONCE = 3000
"""The lanes wait while these are stored."""


def count_ungraded(store: Store, scope: Scope) -> int:
    return count_ungraded_tests(store, scope.recipe, scope.settings)


def about_lacking_limits(store: Store, batch: str | None = None) -> list[str]:
    """A sentence for each recipe whose tests wait for limits."""
    waiting = (
        each for each in scopes(store, batch) if each.has_verdicts and not limits_in_force(store, each)
    )
    return [
        f"Tests under {name} have no verdict yet. "
        + advice(command=f"`pulseqc qa limits --recipe {name}`", page="The Limits page")
        + " proposes its limits."
        for name in dict.fromkeys(each.recipe for each in waiting if count_ungraded(store, each))
    ]


def regrade_ungraded(store: Store, actor: Actor, scope: Scope, reason: str) -> Counter[Verdict]:
    """Counts the tests by their verdicts now. One that the limits can't judge stays UNGRADED."""
    store.require_qa(actor, "grade stored tests")
    if not limits_in_force(store, scope):
        raise InputError(f"{scope.recipe} has no limits for these results. Approve some first.")
    recipe, simulated = stored_recipe(store, scope.recipe).recipe, store.simulated
    counts: Counter[Verdict] = Counter()
    test_ids, is_logged = ungraded_tests(store, scope.recipe, scope.settings), False
    note = graded_later(recipe)
    for some in in_turns(test_ids, _TESTS_AT_ONCE):
        graded = {
            test_id: Outcome(new.verdict, (*new.reasons, note), marginal=new.marginal)
            for test_id, stored in values_to_grade(store, some).items()
            if (new := grade_stored(stored, recipe, simulated=simulated)).verdict is not Verdict.RETEST
        }
        counts.update([Verdict.UNGRADED] * (len(some) - len(graded)))
        if graded:
            with store.db.transaction():
                if not is_logged:
                    subject = f"{len(test_ids)} UNGRADED, by {recipe.name} version {recipe.version}"
                    log_decision(store, actor.name, GradeTests(subject), reason)
                counts.update(add_verdicts(store, graded))
            is_logged = True
    return counts


def about_regrading(counts: Counter[Verdict]) -> str:
    if not counts:
        return "No test was UNGRADED."
    found = f"Stored tests were graded: {counts[Verdict.PASS]:,} PASS, {counts[Verdict.FAIL]:,} FAIL."
    if left := counts[Verdict.UNGRADED]:
        found += (
            f" {left:,} stay UNGRADED, with no sound value for a limit or outside the limits' temperatures: "
            "the Cell page shows each test."
        )
    return found

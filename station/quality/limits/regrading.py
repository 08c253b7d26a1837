"""Verdicts for tests that were UNGRADED, once there are limits. No cell is pulsed again."""

from collections import Counter
from dataclasses import replace

from station.core.actor import Actor
from station.core.errors import InputError
from station.core.grading import grade_stored
from station.core.recipe.model import Recipe
from station.core.verdict import Outcome, Reason, Verdict
from station.quality.limits_in_force import limits_in_force
from station.quality.selection import Scope, scopes
from station.store.audit import log_decision
from station.store.failures import with_qa_failures
from station.store.reading import Record, select_records
from station.store.recipes import stored_recipe
from station.store.store import Store
from station.store.writing import add_results

REGRADED = "regraded"
_TESTS_AT_ONCE = 2000
"""The lanes wait while these are stored."""
_UNGRADED = (
    "recipe = ? AND settings = ? AND verdict = 'UNGRADED' AND kind = 'first' "
    "AND test_id NOT IN (SELECT test_id FROM records WHERE kind = 'override' AND verdict <> 'UNGRADED')"
)


def count_ungraded(store: Store, scope: Scope) -> int:
    return int(
        store.db.value(f"SELECT count(*) FROM records WHERE {_UNGRADED}", scope.recipe, scope.settings)
    )


def about_lacking_limits(store: Store, batch: str | None = None) -> list[str]:
    """A sentence for each recipe whose tests wait for limits."""
    waiting = (
        each for each in scopes(store, batch) if each.has_verdicts and not limits_in_force(store, each)
    )
    return [
        f"Tests under {name} have no verdict yet. `pulseqc qa limits --recipe {name}` proposes its limits."
        for name in dict.fromkeys(each.recipe for each in waiting if count_ungraded(store, each))
    ]


def regrade_ungraded(store: Store, actor: Actor, scope: Scope, reason: str) -> Counter[Verdict]:
    """Counts the tests by their verdicts now. One that the limits can't judge stays UNGRADED."""
    store.require_qa(actor, "grade stored tests")
    if not limits_in_force(store, scope):
        raise InputError(f"{scope.recipe} has no limits for these results. Approve some first.")
    recipe, simulated = stored_recipe(store, scope.recipe).recipe, store.simulated
    counts: Counter[Verdict] = Counter()
    last_id = 0
    while True:
        with store.db.transaction():
            tests = select_records(
                store,
                f"WHERE {_UNGRADED} AND test_id > ? ORDER BY test_id LIMIT {_TESTS_AT_ONCE}",
                *(scope.recipe, scope.settings, last_id),
            )
            if not tests:
                return counts
            outcomes = {test.test_id: _regraded(test, recipe, simulated=simulated) for test in tests}
            graded = with_qa_failures(store, {test_id: new for test_id, new in outcomes.items() if new})
            if graded:
                subject = f"{len(graded)} UNGRADED, by {recipe.name} version {recipe.version}"
                log_decision(store, actor.name, "grade tests", subject, reason)
                add_results(store, graded, scope.settings, "override")
        counts.update(graded.get(test.test_id, test.outcome).verdict for test in tests)
        last_id = tests[-1].test_id


def _regraded(test: Record, recipe: Recipe, *, simulated: bool) -> Outcome | None:
    outcome = grade_stored(test.outcome, recipe, simulated=simulated)
    if outcome.verdict is Verdict.RETEST:
        return None
    note = Reason(REGRADED, f"Graded later, by the limits of version {recipe.version}.")
    return replace(outcome, reasons=(*outcome.reasons, note))


def version_in(note: str) -> int:
    """Of the limits that a REGRADED reason names. Those notes are stored, so keep their form."""
    return int(note.removesuffix(".").rpartition(" ")[2])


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

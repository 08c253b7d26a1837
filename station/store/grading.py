"""From stored recordings to stored verdicts."""

import logging
from collections.abc import Sequence

from station.core.grading import fit_and_grade
from station.core.recipe.model import Recipe
from station.core.verdict import SOFTWARE_ERROR, Outcome, Reason, Recording, Verdict
from station.store.reading import load_recordings
from station.store.recipes import stored_recipe
from station.store.rescue import take_in
from station.store.store import Store
from station.store.writing import add_results

_INTERRUPTED = Recording(
    faults=(Reason("interrupted", "The station stopped during this test. Scan the cell again."),), pulsed=True
)


def grade_tests(store: Store, test_ids: Sequence[int], recipe: Recipe) -> None:
    """Fits what the store holds, not what is in memory, so that a later refit meets the same numbers."""
    stored = load_recordings(store, test_ids)
    recordings = [stored.get(test_id, _INTERRUPTED) for test_id in test_ids]
    simulated = store.simulated
    try:
        outcomes = fit_and_grade(recordings, recipe, simulated=simulated)
    except Exception:
        # Otherwise one trace that breaks the fit would break every later opening of the store too.
        logging.getLogger(__name__).exception("The fit of tests %s failed", test_ids)
        outcomes = [Outcome(Verdict.RETEST, (SOFTWARE_ERROR,))] * len(test_ids)
    add_results(store, dict(zip(test_ids, outcomes, strict=True)), recipe.settings)


def grade_interrupted_tests(store: Store) -> None:
    """After a crash: a test with a recording gets its verdict, and one without is a RETEST."""
    # Counting is ten times quicker than the join, and every command starts here.
    if store.db.value("SELECT count(*) = (SELECT count(*) FROM results WHERE kind = 'first') FROM tests"):
        return
    groups = store.db.rows(
        "SELECT recipe, recipe_version, list(test_id ORDER BY test_id) AS test_ids "
        "FROM tests ANTI JOIN results USING (test_id) GROUP BY ALL"
    )
    for group in groups:
        recipe = stored_recipe(store, group["recipe"], group["recipe_version"]).recipe
        take_in(store, group["test_ids"])
        grade_tests(store, group["test_ids"], recipe)

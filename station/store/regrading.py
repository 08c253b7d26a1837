"""Finding the tests that wait for limits, and storing the verdicts that they get."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

import pyarrow as pa

from analytics.metrics import METRICS, THERMAL_METRICS
from station.core.recipe.files import RecipeFile
from station.core.verdict import Outcome, Verdict
from station.store.failures import OVERRIDE, with_qa_failures
from station.store.reading import REGRADED, STANDING
from station.store.store import Store

# A test that only a specification has passed still waits for its recipe's limits.
_WAITS = (
    f"""verdict = 'UNGRADED' OR verdict = 'PASS' AND NOT list_has_any(causes, ['{OVERRIDE}', '{REGRADED}'])"""
)
_UNGRADED = f"""
FROM (
    FROM records WHERE recipe = $1 AND settings = $2 AND {STANDING} AND (
        verdict = 'UNGRADED' OR recipe_version IN $3::INTEGER[]
        AND batch NOT IN (SELECT batch FROM batch_states WHERE state <> 'held') AND ({_WAITS})
    )
) AS waiting
ANTI JOIN (FROM records WHERE kind = 'override') AS later
ON (later.station, later.test_id) = (waiting.station, waiting.test_id) AND later.result_id > waiting.result_id
"""
_CORRECTED = {f"corrected_{metric}": metric for metric in THERMAL_METRICS}
_LIST = pa.list_(pa.string())


def count_ungraded_tests(store: Store, recipe: str, settings: str) -> int:
    query = f"SELECT count(*) {_UNGRADED}"
    return int(store.db.value(query, recipe, settings, _versions_with_no_limits(store, recipe)))


def ungraded_tests(store: Store, recipe: str, settings: str) -> list[int]:
    query = f"SELECT test_id {_UNGRADED} ORDER BY test_id"
    found = store.db.arrow(query, recipe, settings, _versions_with_no_limits(store, recipe))
    return list(found["test_id"].to_pylist())


def _versions_with_no_limits(store: Store, name: str) -> list[int]:
    """Gives none until the recipe has limits, since its tests have their verdicts from a specification."""
    texts = store.db.arrow("SELECT text FROM recipes WHERE recipe = ? ORDER BY version", name)["text"]
    recipes, simulated = [RecipeFile.parse(text, name).recipe for text in texts.to_pylist()], store.simulated
    without = [each.version for each in recipes if not each.limits_for(simulated=simulated)]
    return without if len(without) < len(recipes) else []


def values_to_grade(store: Store, test_ids: Sequence[int]) -> dict[int, Outcome]:
    """By test id, with only what grading reads. The ids ascend."""
    table = store.db.arrow(
        f"SELECT test_id, flags, temperature_c, {', '.join([*METRICS, *_CORRECTED])} FROM results "
        "SEMI JOIN wanted USING (test_id) WHERE test_id BETWEEN ? AND ? AND kind = 'first' ORDER BY test_id",
        *(test_ids[0], test_ids[-1]),
        wanted=pa.table({"test_id": test_ids}),
    )
    read = [name for name in METRICS if table[name].null_count < table.num_rows]
    corrected = [name for name in _CORRECTED if table[name].null_count < table.num_rows]
    return {
        row["test_id"]: Outcome(
            Verdict.UNGRADED,
            values={name: row[name] for name in read if row[name] is not None},
            corrected={_CORRECTED[name]: row[name] for name in corrected if row[name] is not None},
            flags=tuple(row["flags"]),
            temperature_c=row["temperature_c"],
        )
        for row in table.select(["test_id", "flags", "temperature_c", *read, *corrected]).to_pylist()
    }


def add_verdicts(store: Store, outcomes: Mapping[int, Outcome]) -> list[Verdict]:
    """Stores the verdicts with the tests' numbers, and gives them. A test that QA decided on is left."""
    with store.db.transaction():
        query = (
            "SELECT test_id FROM results WHERE test_id BETWEEN ? AND ? AND kind = 'override' "
            f"GROUP BY test_id HAVING NOT arg_max({_WAITS}, result_id)"
        )
        decided = set(store.db.arrow(query, min(outcomes), max(outcomes))["test_id"].to_pylist())
        return store_verdicts(store, {key: each for key, each in outcomes.items() if key not in decided})


def store_verdicts(store: Store, outcomes: Mapping[int, Outcome]) -> list[Verdict]:
    """Adds a result to each test, with this verdict and these reasons, and the numbers of its first."""
    if not outcomes:
        return []
    with store.db.transaction():
        span, graded = (min(outcomes), max(outcomes)), with_qa_failures(store, outcomes)
        new = pa.table(
            {
                "test_id": pa.array(graded.keys(), pa.int64()),
                "verdict": pa.array([each.verdict for each in graded.values()], pa.string()),
                "marginal": pa.array([each.marginal for each in graded.values()], pa.bool_()),
                "causes": pa.array([[why.cause for why in each.reasons] for each in graded.values()], _LIST),
                "reasons": pa.array(
                    [[why.message for why in each.reasons] for each in graded.values()], _LIST
                ),
            }
        )
        store.db.execute(
            "INSERT INTO results SELECT results.* REPLACE (? + row_number() OVER (ORDER "
            "BY test_id) AS result_id, "
            "'override' AS kind, ? AS stored_at, new.verdict AS verdict, new.marginal AS marginal, "
            "new.causes AS causes, new.reasons AS reasons) "
            "FROM results JOIN new USING (test_id) WHERE test_id BETWEEN ? AND ? AND kind = 'first'",
            *(store.next_id("results", "result_id") - 1, datetime.now(UTC), *span),
            new=new,
        )
    return [each.verdict for each in graded.values()]

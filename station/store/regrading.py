"""Finding the tests that wait for limits, and storing the verdicts that they get."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

import pyarrow as pa

from analytics.metrics import METRICS, THERMAL_METRICS
from station.core.verdict import Outcome, Verdict
from station.store.failures import with_qa_failures
from station.store.store import Store

_UNGRADED = """
FROM (FROM records WHERE recipe = ? AND settings = ? AND verdict = 'UNGRADED' AND kind <> 'refit') AS waiting
ANTI JOIN (FROM records WHERE kind = 'override') AS later
ON (later.station, later.test_id) = (waiting.station, waiting.test_id) AND later.result_id > waiting.result_id
"""
_CORRECTED = {f"corrected_{metric}": metric for metric in THERMAL_METRICS}
_LIST = pa.list_(pa.string())


def count_ungraded_tests(store: Store, recipe: str, settings: str) -> int:
    return int(store.db.value(f"SELECT count(*) {_UNGRADED}", recipe, settings))


def ungraded_tests(store: Store, recipe: str, settings: str) -> list[int]:
    query = f"SELECT test_id {_UNGRADED} ORDER BY test_id"
    return list(store.db.arrow(query, recipe, settings)["test_id"].to_pylist())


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
        span = min(outcomes), max(outcomes)
        query = (
            "SELECT test_id FROM results WHERE test_id BETWEEN ? AND ? AND kind = 'override' "
            "GROUP BY test_id HAVING arg_max(verdict, result_id) <> 'UNGRADED'"
        )
        decided = set(store.db.arrow(query, *span)["test_id"].to_pylist())
        graded = with_qa_failures(store, {key: each for key, each in outcomes.items() if key not in decided})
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

"""Grading stored readings by a specification that came after them. It never ends a FAIL."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from analytics.metrics import THERMAL_METRICS
from station.core.specification import Specification
from station.core.verdict import Outcome, Reason, Verdict, readings_from_json
from station.store.database import in_turns
from station.store.failures import OVERRIDE
from station.store.reading import SOUND, SPECIFIED, STANDING
from station.store.regrading import store_verdicts
from station.store.specifications import specifications_by_batch
from station.store.store import Store

_TESTS_AT_ONCE = 2000
"""The lanes wait while these are graded."""
_STANDING = f"""
SELECT test_id, verdict, marginal, causes, reasons, flags, readings, {{columns}}
    flatten(list(causes) OVER (PARTITION BY test_id)) AS earlier_causes
FROM results WHERE test_id BETWEEN ? AND ? AND test_id IN (SELECT unnest(?)) AND {STANDING}
QUALIFY result_id = max(result_id) OVER (PARTITION BY test_id) AND {SOUND}
"""


def grade_stored_readings(store: Store, batches: Sequence[str]) -> None:
    """Each batch is graded by the specification that it has now. Repeating it changes nothing."""
    for batch, specification in specifications_by_batch(store, batches).items() if batches else ():
        query = "SELECT test_id FROM current_tests WHERE batch = ? ORDER BY test_id"
        metrics = [name for name, each in specification.characteristics.items() if each.is_built_in]
        columns = "".join(f"{name}, " + f"corrected_{name}, " * (name in THERMAL_METRICS) for name in metrics)
        for some in in_turns(store.db.arrow(query, batch)["test_id"].to_pylist(), _TESTS_AT_ONCE):
            with store.db.transaction():
                rows = store.db.rows(_STANDING.format(columns=columns), some[0], some[-1], some)
                graded = {row["test_id"]: _graded(row, metrics, specification) for row in rows}
                store_verdicts(store, {test_id: each for test_id, each in graded.items() if each})


def _graded(row: dict[str, Any], metrics: Sequence[str], specification: Specification) -> Outcome | None:
    """None where the test's result stays. QA's PASS covers the breaches that the test had then."""
    stored = Outcome(
        Verdict(row["verdict"]),
        tuple(map(Reason, row["causes"], row["reasons"])),
        {name: row[name] for name in metrics if row[name] is not None},
        {name: value for name in metrics if (value := row.get(f"corrected_{name}")) is not None},
        tuple(row["flags"]),
        row["marginal"],
        readings=readings_from_json(row["readings"]),
    )
    new = specification.grade(stored)
    known = row["earlier_causes"] if OVERRIDE in row["causes"] else row["causes"]
    has_news = any(each.cause not in known for each in specification.breaches(stored))
    if not has_news and (stored.verdict, new.verdict) != (Verdict.UNGRADED, Verdict.PASS):
        return None
    note = Reason(SPECIFIED, f"Graded later, by {specification.title}.")
    return replace(new, reasons=(*(each for each in new.reasons if each.cause != SPECIFIED), note))

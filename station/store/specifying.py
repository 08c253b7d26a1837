"""Grading stored readings by a specification that came after them. It never ends a FAIL."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from analytics.metrics import THERMAL_METRICS
from station.core.specification import Specification
from station.core.verdict import Outcome, Reason, Verdict, readings_from_json
from station.store.database import in_turns
from station.store.decisions import MarkOnSheet
from station.store.deliveries import SHEET_METRICS, delivery_of
from station.store.failures import OVERRIDE
from station.store.findings.marks import add_marks_of_sheet
from station.store.reading import SOUND, SPECIFIED, STANDING
from station.store.regrading import store_verdicts
from station.store.specifications import specifications_by_batch
from station.store.store import Store

_TESTS_AT_ONCE = 2000
"""The lanes wait while these are graded."""
_STANDING = f"""
SELECT test_id, verdict, marginal, causes, reasons, flags, readings, {{columns}}
    flatten(list(reasons) OVER (PARTITION BY test_id)) AS earlier_reasons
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
    """None where the test's result stays. QA's PASS covers the same breach of the same limit."""
    stored = Outcome(
        Verdict(row["verdict"]),
        tuple(map(Reason, row["causes"], row["reasons"])),
        {name: row[name] for name in metrics if row[name] is not None},
        {name: value for name in metrics if (value := row.get(f"corrected_{name}")) is not None},
        tuple(row["flags"]),
        row["marginal"],
        readings=readings_from_json(row["readings"]),
    )
    is_conceded = stored.verdict is Verdict.PASS and OVERRIDE in row["causes"]
    if is_conceded:
        has_news = any(each.message not in row["earlier_reasons"] for each in specification.breaches(stored))
        stored = replace(stored, reasons=())
    else:
        has_news = any(each.cause not in row["causes"] for each in specification.breaches(stored))
    new = specification.grade(stored)
    if not has_news and (stored.verdict, new.verdict) != (Verdict.UNGRADED, Verdict.PASS):
        return None
    note = Reason(SPECIFIED, f"Graded later, by {specification.title}.")
    return replace(new, reasons=(*(each for each in new.reasons if each.cause != SPECIFIED), note))


def mark_sheets_outside_specifications(store: Store, batches: Sequence[str]) -> bool:
    """A cell that the supplier's own reading fails becomes a reject of that sheet. True if any is new.

    The OCV is left out, since the supplier read it at another charge or age.
    """
    has_marked = False
    for batch, specification in specifications_by_batch(store, batches).items() if batches else ():
        limited = [
            each
            for name, each in specification.characteristics.items()
            if name in SHEET_METRICS and name != "ocv_v"
        ]
        delivery = delivery_of(store, batch)
        if not (limited and delivery and delivery.sheet_id):
            continue
        outside = " OR ".join(f"{each.name} < ?::DOUBLE OR {each.name} > ?::DOUBLE" for each in limited)
        rows = store.db.rows(
            f"FROM supplier_readings ANTI JOIN table_rejects USING (sheet_id, serial) WHERE sheet_id = ? "
            f"AND ({outside})",
            *(delivery.sheet_id, *(edge for each in limited for edge in (each.min, each.max))),
        )
        words = {
            row["serial"]: breach.message.removesuffix(".")
            for row in rows
            for each in limited
            if row[each.name] is not None and (breach := each.breach(row[each.name]))
        }
        add_marks_of_sheet(store, MarkOnSheet(batch, delivery.sheet_id, delivery.sheet_file or "", words))
        has_marked |= bool(words)
    return has_marked

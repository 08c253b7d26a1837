"""Moving a cell, with all its tests, to another batch."""

from datetime import UTC, datetime

from station.store.audit import log_decision
from station.store.reading import MOVED, STANDING
from station.store.store import Store

MOVE, VOID = "move cell", "void test"


def left_batch(batch: str) -> str:
    """The words by which the audit trail tells of a move out of this batch."""
    return f"[from batch {batch} to batch "


def add_move(store: Store, name: str, cell_id: str, source: str, target: str, reason: str) -> None:
    """Each test's standing result is stored once more, so that whoever follows results learns its batch."""
    db, now, reason = store.db, datetime.now(UTC), reason.strip()
    with db.transaction():
        log_decision(store, name, MOVE, cell_id, reason and f"{reason} {left_batch(source)}{target}]")
        db.execute(
            "INSERT INTO moves SELECT ?, test_id, cell_id, ? FROM tests WHERE cell_id = ?",
            *(store.next_id("moves", "move_id"), target, cell_id),
        )
        db.execute(
            "INSERT INTO batches (batch, first_seen_at) VALUES (?, ?) ON CONFLICT DO NOTHING", target, now
        )
        db.execute(
            # In their old order, which tells whether an override came before or after a RETEST.
            "INSERT INTO results SELECT * REPLACE (? + row_number() OVER (ORDER BY result_id) AS result_id, "
            "'override' AS kind, ? AS stored_at, list_append(causes, ?) AS causes, "
            "list_append(reasons, ?) AS reasons) FROM (FROM results "
            f"WHERE test_id IN (SELECT test_id FROM moves WHERE cell_id = ?) AND {STANDING} "
            "QUALIFY result_id = max(result_id) OVER (PARTITION BY test_id))",
            store.next_id("results", "result_id") - 1,
            now,
            MOVED,
            f"Moved from batch {source} to batch {target} by {name.strip()}: {reason}",
            cell_id,
        )

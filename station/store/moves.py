"""Moving cells, with all their tests, to another batch."""

from collections.abc import Sequence
from datetime import UTC, datetime

import pyarrow as pa

from station.store.audit import check_signed, log_decisions
from station.store.decisions import MoveCell
from station.store.reading import MOVED, STANDING
from station.store.store import Store


def add_batch(store: Store, batch: str) -> None:
    """Does nothing for a batch that the store has."""
    query = "INSERT INTO batches (batch, first_seen_at) VALUES (?, ?) ON CONFLICT DO NOTHING"
    store.db.execute(query, batch, datetime.now(UTC))


def add_moves(store: Store, name: str, moves: Sequence[MoveCell], reason: str) -> None:
    """Each test's standing result is stored once more, so that whoever follows results learns its batch."""
    if not moves:
        return
    check_signed(name, reason)
    db, reason = store.db, reason.strip()
    paths = [f"from batch {move.source} to batch {move.target}" for move in moves]
    new = pa.table(
        {
            "cell_id": [move.subject for move in moves],
            "target": [move.target for move in moves],
            "path": paths,
        }
    )
    with db.transaction():
        log_decisions(store, name, moves, [f"{reason} [{path}]" for path in paths])
        move_id = store.next_id("moves", "move_id")
        db.execute(
            "INSERT INTO moves SELECT ?, test_id, cell_id, target FROM tests JOIN new USING (cell_id)",
            move_id,
            new=new,
        )
        for target in {move.target for move in moves}:
            add_batch(store, target)
        db.execute(
            # In their old order, which tells whether an override came before or after a RETEST.
            "INSERT INTO results SELECT * EXCLUDE (path) REPLACE ("
            "? + row_number() OVER (ORDER BY result_id) AS result_id, 'override' AS kind, ? AS stored_at, "
            "list_append(causes, ?) AS causes, list_append(reasons, 'Moved ' || path || ?) AS reasons) FROM ("
            "SELECT results.*, path FROM results JOIN (FROM moves JOIN new "
            "USING (cell_id) WHERE move_id = ?) "
            f"USING (test_id) WHERE {STANDING} QUALIFY result_id = max(result_id) "
            "OVER (PARTITION BY test_id))",
            *(store.next_id("results", "result_id") - 1, datetime.now(UTC), MOVED),
            *(f" by {name.strip()}: {reason}", move_id),
            new=new,
        )

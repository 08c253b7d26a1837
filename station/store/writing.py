"""A test is stored in three steps: the test, its recording, its result. Each takes many at once."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, Literal

import pyarrow as pa

from analytics.metrics import THERMAL_METRICS, VALUE_COLUMNS
from station.core.verdict import Outcome, Recording, readings_as_json
from station.store.audit import AUTOMATIC
from station.store.cells import cells_elsewhere
from station.store.decisions import MoveCell
from station.store.failures import with_qa_failures
from station.store.moves import add_moves
from station.store.reading import spellings
from station.store.samples import encode_samples
from station.store.specifications import give_cell_types_by_recipe, with_specifications
from station.store.store import Store

ResultKind = Literal["first", "refit", "override"]


class Purpose(StrEnum):
    """Only production tests count in batch statistics and yield."""

    PRODUCTION = "production"
    REFERENCE = "reference"
    GAUGE = "gauge"


@dataclass(frozen=True)
class NewTest:
    cell_id: str
    batch: str
    """A cell that an earlier test has met stays in the batch that it has."""
    recipe: str
    recipe_version: int
    operator: str
    channel: str | None = None
    lane: str | None = None
    supplier: str | None = None
    purpose: Purpose = Purpose.PRODUCTION
    tested_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    source: Literal["bench", "log", "table", "hand"] = "bench"
    source_file: str | None = None
    source_sha256: str | None = None
    request_id: str | None = None


_NEVER_MET = "Tested under this batch, and the cell had no valid test before."
_TEXT_COLUMNS = ("cell_id", "batch", "recipe", "operator", "channel", "lane", "supplier", "purpose", "source")
_NEW_TESTS = pa.schema(
    [(name, pa.string()) for name in (*_TEXT_COLUMNS, "source_file", "source_sha256", "request_id")]
    + [("test_id", pa.int64()), ("recipe_version", pa.int32()), ("tested_at", pa.timestamp("us", "UTC"))]
)
_REASONS = pa.list_(pa.struct([("cause", pa.string()), ("message", pa.string())]))
_RECORDINGS = pa.schema(
    [(name, pa.float64()) for name in ("current_a", "pulse_s", "ocv_v", "temperature_c", "acir_ohm")]
    + [("test_id", pa.int64()), ("samples", pa.binary()), ("pulsed", pa.bool_())]
    + [("instruments", pa.list_(pa.string())), ("faults", _REASONS), ("defects", _REASONS)]
)
_RESULTS = pa.schema(
    [("position", pa.int64()), ("test_id", pa.int64()), ("verdict", pa.string()), ("marginal", pa.bool_())]
    + [(name, pa.list_(pa.string())) for name in ("causes", "reasons", "flags")]
    + [(name, pa.float64()) for name in (*VALUE_COLUMNS, "temperature_c")]
    + [(f"corrected_{metric}", pa.float64()) for metric in THERMAL_METRICS]
    + [("readings", pa.string()), ("unread", pa.string())]
)


def add_tests(store: Store, tests: Sequence[NewTest]) -> list[int]:
    """Adds their cells, batches and channels too, and gives their ids. Labels match in any letter case."""
    db = store.db
    with db.transaction():
        first_id = store.next_id("tests", "test_id")
        cell_ids = spellings(store, "cell_id", (test.cell_id for test in tests))
        batches = spellings(store, "batch", (test.batch for test in tests))
        # Backwards, so that each cell's first test names its batch.
        batch_by_cell = {cell_ids[test.cell_id]: batches[test.batch] for test in tests[::-1]}
        elsewhere = cells_elsewhere(store, batch_by_cell)
        batch_by_cell |= {cell.cell_id: cell.batch for cell in elsewhere if cell.is_bound}
        rows: list[dict[str, Any]] = []
        for test_id, test in enumerate(tests, first_id):
            cell_id = cell_ids[test.cell_id]
            rows.append(
                vars(test) | {"test_id": test_id, "cell_id": cell_id, "batch": batch_by_cell[cell_id]}
            )
        new = pa.Table.from_pylist(rows, _NEW_TESTS)
        db.execute(
            "INSERT INTO cells SELECT DISTINCT cell_id, batch FROM new "
            "ANTI JOIN (FROM cells SEMI JOIN new USING (cell_id)) USING (cell_id); "
            "INSERT INTO batches SELECT batch, min(supplier), min(tested_at) FROM new "
            "ANTI JOIN batches USING (batch) GROUP BY batch; "
            "INSERT INTO channels SELECT channel, min(lane) FROM new ANTI JOIN channels USING (channel) "
            "WHERE channel IS NOT NULL GROUP BY channel",
            new=new,
        )
        unbound = [
            MoveCell(cell.cell_id, cell.batch, cell.offered) for cell in elsewhere if not cell.is_bound
        ]
        add_moves(store, AUTOMATIC, unbound, _NEVER_MET)
        db.execute("INSERT INTO tests BY NAME SELECT * EXCLUDE (lane, supplier) FROM new", new=new)
        production = (row for row in rows if row["purpose"] == Purpose.PRODUCTION)
        give_cell_types_by_recipe(store, {(row["batch"], row["recipe"]) for row in production})
    return [row["test_id"] for row in rows]


def add_recordings(store: Store, recordings: Mapping[int, Recording]) -> None:
    """By test id."""
    add_recording_rows(store, recording_rows(recordings))


def recording_rows(recordings: Mapping[int, Recording]) -> pa.Table:
    return pa.Table.from_pylist([_recording_row(*entry) for entry in recordings.items()], _RECORDINGS)


def add_recording_rows(store: Store, rows: pa.Table) -> None:
    with store.db.transaction():
        store.db.execute("INSERT INTO recordings BY NAME SELECT * FROM new", new=rows)


def add_results(
    store: Store, outcomes: Mapping[int, Outcome], settings: str, kind: ResultKind = "first"
) -> Mapping[int, Outcome]:
    """Takes them by test id, and gives them as they were stored: a specification or QA may fail them.

    `settings` is the recipe's: it says which results may be pooled.
    """
    with store.db.transaction():
        # In the transaction, since QA may decide while a cell is being tested.
        if kind == "first":
            outcomes = with_specifications(store, outcomes)
        if kind != "refit":
            outcomes = with_qa_failures(store, outcomes)
        new = result_columns(outcomes)
        store.db.execute(
            "INSERT INTO results BY NAME SELECT new.* EXCLUDE (position), ? AS kind, ? AS settings, "
            "? AS stored_at, ? + position AS result_id FROM new",
            kind,
            settings,
            datetime.now(UTC),
            store.next_id("results", "result_id"),
            new=new,
        )
    return outcomes


def result_columns(outcomes: Mapping[int, Outcome]) -> pa.Table:
    rows = [_result_row(position, *entry) for position, entry in enumerate(outcomes.items())]
    return pa.Table.from_pylist(rows, _RESULTS)


def _recording_row(test_id: int, recording: Recording) -> dict[str, Any]:
    row = {
        **vars(recording),
        "test_id": test_id,
        "faults": [asdict(reason) for reason in recording.faults],
        "defects": [asdict(reason) for reason in recording.defects],
    }
    if trace := recording.trace:
        row["samples"] = encode_samples(trace.time_s, trace.voltage_v)
        pulse = {"current_a": trace.current_a, "pulse_s": trace.pulse_s, "ocv_v": trace.ocv_v}
        row |= {name: value for name, value in pulse.items() if math.isfinite(value)}
    return row


def _result_row(position: int, test_id: int, outcome: Outcome) -> dict[str, Any]:
    return {
        **outcome.values,
        **{f"corrected_{metric}": value for metric, value in outcome.corrected.items()},
        "position": position,
        "test_id": test_id,
        "verdict": outcome.verdict,
        "marginal": outcome.marginal,
        "causes": [reason.cause for reason in outcome.reasons],
        "reasons": [reason.message for reason in outcome.reasons],
        "flags": outcome.flags,
        "temperature_c": outcome.temperature_c,
        "readings": readings_as_json(outcome.readings),
        "unread": json.dumps(dict(outcome.unread)) if outcome.unread else None,
    }

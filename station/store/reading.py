"""Stored tests, one at a time or a page at a time."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import PureWindowsPath
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from analytics.arrays import Floats
from analytics.evidence import harmless_flags
from analytics.metrics import METER_METRICS, METRICS, PULSE_METRICS, THERMAL_METRICS, VALUE_COLUMNS
from analytics.trace import Trace
from station.core.errors import NotFoundError
from station.core.recipe.model import FULL_DISCHARGE, NO_PULSE
from station.core.verdict import Outcome, Reason, Recording, Verdict, readings_from_json
from station.store.samples import decode_samples
from station.store.store import Store

STANDING = "kind <> 'refit'"
"""A test's verdict is that of its newest result of this sort: a refit informs, but does not decide."""
SOUND = "verdict <> 'RETEST'"
VOIDED, MOVED, REGRADED, SPECIFIED = "voided", "moved", "regraded", "specified"
"""The causes that mark the results which a void, a move, a recipe's limits and a specification add."""
SCREEN = (
    f"CASE WHEN settings = '{NO_PULSE}' OR starts_with(settings, '{FULL_DISCHARGE}') OR "
    f"(source = 'table' AND coalesce({', '.join(THERMAL_METRICS)}) IS NULL) THEN recipe END"
)
"""`Record.screen`, in SQL."""
ASIDE = f"source = 'hand' OR readings IS NOT NULL AND coalesce({', '.join(METRICS)}) IS NULL"
"""A condition on a result: it was taken by hand, or has only the users' own characteristics."""
NEWEST_RESULT = "QUALIFY result_id = max(result_id) OVER (PARTITION BY station, test_id)"
_TABLES = {"cell_id": "cells", "batch": "batches"}


def graded(metric: str) -> str:
    """SQL for the value that counts: corrected to 25 °C where it was, and null where a flag doubts it."""
    value = f"coalesce(corrected_{metric}, {metric})" if metric in THERMAL_METRICS else metric
    sound = f"regexp_full_match(array_to_string(flags, ' '), '(({harmless_flags(metric)})( |$))*')"
    return f"CASE WHEN len(flags) = 0 THEN {value} WHEN {sound} THEN {value} END"


@dataclass(frozen=True)
class Record:
    """One result, with the test that it belongs to: a row of the `records` view."""

    station: str
    simulated: bool
    test_id: int
    result_id: int
    kind: str
    cell_id: str
    batch: str
    supplier: str | None
    channel: str | None
    purpose: str
    recipe: str
    recipe_version: int
    settings: str
    operator: str
    tested_at: datetime
    stored_at: datetime
    source: str
    source_file: str | None
    source_sha256: str | None
    request_id: str | None
    outcome: Outcome

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Record":
        outcome = Outcome(
            verdict=Verdict(row["verdict"]),
            reasons=tuple(map(Reason, row["causes"], row["reasons"])),
            values={name: row[name] for name in VALUE_COLUMNS if row[name] is not None},
            corrected={
                metric: value for metric in METRICS if (value := row.get(f"corrected_{metric}")) is not None
            },
            flags=tuple(row["flags"]),
            marginal=row["marginal"],
            temperature_c=row["temperature_c"],
            readings=readings_from_json(row["readings"]),
        )
        return cls(**{name: row[name] for name in cls.__annotations__ if name != "outcome"}, outcome=outcome)

    @property
    def is_voided(self) -> bool:
        return self.kind == "override" and any(reason.cause == VOIDED for reason in self.outcome.reasons)

    @property
    def screen(self) -> str | None:
        """The recipe of a test with no pulse: a quick screen, a capacity, or a table of other readings."""
        is_bare_table = self.source == "table" and THERMAL_METRICS.keys().isdisjoint(self.outcome.values)
        return self.recipe if self.settings.startswith((NO_PULSE, FULL_DISCHARGE)) or is_bare_table else None

    @property
    def method(self) -> tuple[str, str]:
        """Only a test by the same method repeats this one."""
        return self.source, self.recipe

    @property
    def method_in_words(self) -> str:
        if self.source_file:
            return f"test in {PureWindowsPath(self.source_file).name}"
        if self.source == "hand":
            return "check by hand"
        return "screen" if self.screen else "pulse test"

    def as_json(self) -> dict[str, Any]:
        """The keys that `simulate`, `export` and the API share. They are public: only add to them."""
        outcome = self.outcome
        return {
            "test_id": self.test_id,
            "cell_id": self.cell_id,
            "batch": self.batch,
            "channel": self.channel,
            "verdict": outcome.verdict.value,
            "reasons": [reason.message for reason in outcome.reasons],
            **{metric: outcome.values.get(metric) for metric in PULSE_METRICS},
            "causes": [reason.cause for reason in outcome.reasons],
            "flags": list(outcome.flags),
            "marginal": outcome.marginal,
            "nrmse": outcome.values.get("nrmse"),
            "temperature_c": outcome.temperature_c,
            "recipe": self.recipe,
            "recipe_version": self.recipe_version,
            "settings": self.settings,
            "operator": self.operator,
            "purpose": self.purpose,
            "tested_at": self.tested_at.isoformat(),
            "station": self.station,
            "simulated": self.simulated,
            **{metric: outcome.values.get(metric) for metric in METER_METRICS},
            "readings": dict(outcome.readings) or None,
        }


def select_records(store: Store, clause: str, *parameters: Any, voided_too: bool = True) -> list[Record]:
    """`clause` is our own SQL, from WHERE on. Values go in `parameters`."""
    view = "records" if voided_too else "counted_records"
    return [Record.from_row(row) for row in store.db.rows(f"SELECT * FROM {view} {clause}", *parameters)]


def standing_record(store: Store, test_id: int) -> Record:
    found = select_records(store, f"WHERE test_id = ? AND {STANDING} ORDER BY result_id", test_id)
    if not found:
        raise NotFoundError(f"There is no finished test {test_id}.")
    return found[-1]


def cell_history(store: Store, cell_id: str) -> list[Record]:
    """The standing result of each of the cell's tests, oldest first."""
    clause = f"WHERE cell_id = ? AND {STANDING} ORDER BY tested_at, test_id, result_id"
    latest = {(record.station, record.test_id): record for record in select_records(store, clause, cell_id)}
    return list(latest.values())


def cell_histories(store: Store, cells: Sequence[str]) -> dict[str, list[Record]]:
    """`cell_history` of many cells, by cell."""
    rows = store.db.rows(
        f"FROM records SEMI JOIN wanted USING (cell_id) WHERE {STANDING} {NEWEST_RESULT} "
        "ORDER BY tested_at, test_id",
        wanted=pa.table({"cell_id": pa.array(cells, pa.string())}),
    )
    histories: dict[str, list[Record]] = {}
    for row in rows:
        histories.setdefault(row["cell_id"], []).append(Record.from_row(row))
    return histories


def failed_tests_of_batch(store: Store, batch: str) -> list[Record]:
    clause = f"WHERE batch = ? AND {STANDING} {NEWEST_RESULT} AND verdict = 'FAIL' ORDER BY test_id"
    return select_records(store, clause, batch)


def standing_records(store: Store, test_ids: Collection[int]) -> dict[tuple[str, int], Record]:
    """By station and test id."""
    if not test_ids:
        return {}
    clause = f"WHERE test_id BETWEEN ? AND ? AND {STANDING}"
    parameters: list[Any] = [min(test_ids), max(test_ids)]
    if len(test_ids) > 1:
        clause, parameters = f"{clause} AND test_id IN (SELECT unnest(?))", [*parameters, list(test_ids)]
    found = sorted(select_records(store, clause, *parameters), key=lambda record: record.result_id)
    return {(record.station, record.test_id): record for record in found}


def start_of_newest(store: Store, tests: int, condition: str, parameters: Sequence[Any]) -> datetime | None:
    """When the newest so many results that meet the condition began. None where there are no more."""
    query = (
        f"SELECT tested_at FROM records WHERE {condition} ORDER BY tested_at DESC LIMIT 1 OFFSET {tests:d}"
    )
    start: datetime | None = store.db.value(query, *parameters)
    return start


def results_after(store: Store, result_id: int, most: int) -> list[Record]:
    clause = f"WHERE result_id > ? AND {STANDING} ORDER BY result_id LIMIT ?"
    return select_records(store, clause, result_id, most)


def tests_after(
    store: Store, cursor: int, most: int, *, batch: str | None, cell_id: str | None
) -> tuple[list[Record], int]:
    """Standing results, and the next cursor. That follows first results, since lanes finish out of turn."""
    firsts = store.db.rows(
        "SELECT result_id, test_id FROM records WHERE kind = 'first' AND result_id > ? "
        "AND batch = coalesce(?, batch) AND cell_id = coalesce(?, cell_id) ORDER BY result_id LIMIT ?",
        *(cursor, batch, cell_id, most),
    )
    if not firsts:
        return [], cursor
    test_ids = [row["test_id"] for row in firsts]
    clause = f"WHERE test_id IN (SELECT unnest(?)) AND {STANDING} ORDER BY result_id"
    standing = {record.test_id: record for record in select_records(store, clause, test_ids)}
    return [standing[test_id] for test_id in test_ids], firsts[-1]["result_id"]


def known_spelling(store: Store, column: Literal["cell_id", "batch"], label: str) -> str | None:
    """The stored serial or batch that this is, letter case aside: Caps Lock must not make a new cell."""
    spelling = store.db.value(
        f"SELECT {column} FROM {_TABLES[column]} WHERE upper({column}) = upper(?) "
        f"ORDER BY {column} <> ?, {column}",
        *(label, label),
    )
    return None if spelling is None else str(spelling)


def spellings(store: Store, column: Literal["cell_id", "batch"], labels: Iterable[str]) -> dict[str, str]:
    """`known_spelling` of many labels. New ones that differ only in letter case take their first spelling."""
    typed = list(dict.fromkeys(labels))
    if len(typed) == 1:  # A lane's, which must not wait for a join over a million cells.
        return {typed[0]: known_spelling(store, column, typed[0]) or typed[0]}
    rows = store.db.rows(
        f"WITH known AS (SELECT typed, if(bool_or(typed = {column}), typed, min({column})) AS spelling "
        f"FROM new JOIN {_TABLES[column]} ON upper(typed) = upper({column}) GROUP BY typed) "
        "SELECT typed, coalesce(spelling, arg_min(typed, position) OVER (PARTITION BY upper(typed))) "
        "AS stored FROM new LEFT JOIN known USING (typed)",
        new=pa.table({"typed": pa.array(typed, pa.string()), "position": np.arange(len(typed))}),
    )
    return {row["typed"]: row["stored"] for row in rows}


def load_recordings(
    store: Store, test_ids: Sequence[int], station: str | None = None
) -> dict[int, Recording]:
    """By test id. A test with no recording, such as one from a table of results, is left out.

    In a published folder, an id means a test only together with its `station`.
    """
    if not test_ids:
        return {}
    of_station, names = ("AND station = ?", [station]) if store.read_only else ("", [])
    table = store.db.arrow(
        # The range lets DuckDB skip the row groups, and their samples, that can't match.
        f"FROM recordings WHERE test_id BETWEEN ? AND ? AND test_id IN (SELECT unnest(?)) {of_station}",
        *(min(test_ids), max(test_ids), list(test_ids), *names),
    )
    return dict(zip(table["test_id"].to_pylist(), recordings_in(table), strict=True))


def recordings_in(table: pa.Table) -> list[Recording]:
    """From rows of the store's `recordings`, or of a published folder's `traces`."""
    samples: list[tuple[Floats, Floats] | None]
    if "samples" in table.column_names:
        samples = [blob and decode_samples(blob) for blob in table["samples"].to_pylist()]
    else:
        pairs = zip(table["time_us"], table["voltage_uv"], strict=True)
        samples = [(_si(time_us), _si(volts_uv)) if time_us.is_valid else None for time_us, volts_uv in pairs]
    rest = [name for name in table.column_names if name not in ("samples", "time_us", "voltage_uv")]
    return list(map(_recording, table.select(rest).to_pylist(), samples))


def _si(millionths: pa.ListScalar) -> Floats:
    return np.asarray(millionths.values.to_numpy(zero_copy_only=False) / 1e6)


def _recording(row: Mapping[str, Any], samples: tuple[Floats, Floats] | None) -> Recording:
    pulse = (math.nan if row[name] is None else row[name] for name in ("current_a", "pulse_s", "ocv_v"))
    return Recording(
        trace=None if samples is None else Trace(*samples, *pulse),
        faults=tuple(Reason(**reason) for reason in row["faults"]),
        defects=tuple(Reason(**reason) for reason in row["defects"]),
        ocv_v=row["ocv_v"],
        temperature_c=row["temperature_c"],
        instruments=tuple(row["instruments"]),
        pulsed=row["pulsed"],
        acir_ohm=row.get("acir_ohm"),
    )

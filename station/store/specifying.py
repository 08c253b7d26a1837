"""Grading stored readings by a specification that came after them. It never ends a FAIL."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import PureWindowsPath
from typing import Any

from analytics.metrics import METRICS, THERMAL_METRICS
from station.core.specification import Specification
from station.core.specification.words import reading_under
from station.core.verdict import Outcome, Reason, Verdict, readings_from_json
from station.store.database import in_turns
from station.store.decisions import Finding, FindingCode, MarkOnSheet
from station.store.deliveries import SHEET_METRICS, delivery_of
from station.store.failures import OVERRIDE
from station.store.findings.marks import (
    add_marks_of_import,
    add_marks_of_sheet,
    marks_on_sheet,
    withdraw_marks_on_sheet,
)
from station.store.findings.readings import serials_of_cells
from station.store.findings.register import findings_of_sheets, withdraw
from station.store.reading import SOUND, SPECIFIED, STANDING
from station.store.regrading import store_verdicts
from station.store.specifications import earlier_specifications, specifications_by_batch
from station.store.store import Store

_TESTS_AT_ONCE = 2000
"""The lanes wait while these are graded."""
_STANDING = f"""
SELECT test_id, verdict, marginal, causes, reasons, flags, readings, unread, {{columns}}
    flatten(list(reasons) OVER (PARTITION BY test_id)) AS earlier_reasons
FROM results WHERE test_id BETWEEN ? AND ? AND test_id IN (SELECT unnest(?)) AND {STANDING}
QUALIFY result_id = max(result_id) OVER (PARTITION BY test_id) AND {SOUND}
"""
_UNREAD = """
WITH own AS (FROM counted_records WHERE batch = ? AND kind = 'first' AND source = 'table')
SELECT cell_id, source_file, source_sha256, unread, {columns}
FROM own SEMI JOIN (FROM own WHERE unread IS NOT NULL) USING (cell_id, source_sha256)
ANTI JOIN (FROM table_rejects WHERE NOT is_withdrawn) ON sha256 = source_sha256 AND serial = cell_id
ORDER BY test_id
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
        unread=json.loads(row["unread"] or "{}"),
    )
    is_conceded = stored.verdict is Verdict.PASS and OVERRIDE in row["causes"]
    if is_conceded:
        has_news = any(each.message not in row["earlier_reasons"] for each in specification.breaches(stored))
        stored = replace(stored, reasons=())
    else:
        has_news = any(each.cause not in row["causes"] for each in specification.breaches(stored))
        has_news |= stored.verdict is not Verdict.FAIL and bool(specification.unread(stored))
    new = specification.grade(stored)
    if not has_news and (stored.verdict, new.verdict) != (Verdict.UNGRADED, Verdict.PASS):
        return None
    note = Reason(SPECIFIED, f"Graded later, by {specification.title}.")
    return replace(new, reasons=(*(each for each in new.reasons if each.cause != SPECIFIED), note))


def mark_unread_readings(store: Store, batches: Sequence[str]) -> bool:
    """Marks the cells that their import would have marked under this specification. True if any is new."""
    by_file: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for batch, specification in specifications_by_batch(store, batches).items() if batches else ():
        if not (metrics := [name for name in specification.characteristics if name in METRICS]):
            continue
        rows = store.db.rows(_UNREAD.format(columns=", ".join(metrics)), batch)
        for name in metrics:
            # A later row of the same table may have the reading.
            quotes: dict[tuple[str, str, str], str] = {}
            for row in rows:
                key = (PureWindowsPath(row["source_file"]).name, row["source_sha256"], row["cell_id"])
                if row[name] is not None:
                    quotes.pop(key, None)
                elif quote := json.loads(row["unread"] or "{}").get(name):
                    quotes[key] = quote
            for (file, sha256, cell_id), quote in quotes.items():
                by_file[file, sha256][cell_id] = quote
    for (file, sha256), words in by_file.items():
        add_marks_of_import(store, words, file, sha256)
    return bool(by_file)


def mark_sheets_outside_specifications(store: Store, batches: Sequence[str]) -> bool:
    """A cell that the supplier's own reading fails becomes a reject of that sheet. True if any is new."""
    has_marked = False
    for batch, specification in specifications_by_batch(store, batches).items() if batches else ():
        if not ((delivery := delivery_of(store, batch)) and delivery.sheet_id):
            continue
        marks, is_damage = marks_on_sheet(store, delivery.sheet_id), cache(specification.names_a_defect)
        words: dict[str, str] = {}
        for serial, said in _failed_on_sheet(store, delivery.sheet_id, specification):
            # One mark will do, unless it leaves out that the cell is damaged.
            known = marks.setdefault(serial, [])
            if not known or (is_damage(said) and not any(map(is_damage, known))):
                known.append(said)
                words[serial] = said
        add_marks_of_sheet(store, MarkOnSheet(batch, delivery.sheet_id, delivery.sheet_file or "", words))
        has_marked |= bool(words)
    return has_marked


def end_mistaken_marks(store: Store, name: str, batch: str, reason: str) -> int:
    """Ends the sheet's rejects that rest on earlier specifications alone, and counts them.

    One that QA has confirmed is left to QA.
    """
    if not ((delivery := delivery_of(store, batch)) and (sheet_id := delivery.sheet_id)):
        return 0
    with store.db.transaction():
        earlier, now = earlier_specifications(store, batch), specifications_by_batch(store, [batch])[batch]
        theirs = {mark for each in earlier for mark in _failed_on_sheet(store, sheet_id, each)}
        kept = {serial.upper() for serial, _ in _failed_on_sheet(store, sheet_id, now)}
        marks = marks_on_sheet(store, sheet_id)
        kept |= {serial.upper() for serial in marks for said in marks[serial] if (serial, said) not in theirs}
        findings = [
            each for each in findings_of_sheets(store, [sheet_id]) if each.code != FindingCode.LEAKING
        ]
        serials = serials_of_cells(store, [each.subject for each in findings])
        kept |= {serials[each.subject] for each in findings if each.kind != Finding.kind}
        ended = {serial.upper() for serial in marks} - kept
        withdraw_marks_on_sheet(store, sheet_id, sorted(ended))
        withdraw(store, name, (each for each in findings if serials[each.subject] in ended), reason)
    return len(ended)


def _failed_on_sheet(store: Store, sheet_id: int, specification: Specification) -> Iterator[tuple[str, str]]:
    """Gives each breach's serial and words. The supplier read the OCV at another charge or age."""
    characteristics = specification.characteristics.values()
    for each in characteristics:
        if each.name in SHEET_METRICS and each.name != "ocv_v":
            rows = store.db.rows(
                f"SELECT serial, {each.name} FROM supplier_readings WHERE sheet_id = ? "
                f"AND ({each.name} < ?::DOUBLE OR {each.name} > ?::DOUBLE)",
                *(sheet_id, each.min, each.max),
            )
            for row in rows:
                if breach := each.breach(row[each.name]):
                    yield row["serial"], breach.message.removesuffix(".")
    if not (own := [each for each in characteristics if not each.is_built_in]):
        return

    @cache
    def breaches(heading: str, text: str, number: float | None, *units: str) -> list[Reason]:
        read = ((each, reading_under(heading, text, number, units, each)) for each in own)
        return [why for each, reading in read if reading is not None and (why := each.breach(reading))]

    query = "SELECT serial, other_cells FROM supplier_readings WHERE sheet_id = ? AND other_cells IS NOT NULL"
    for row in store.db.rows(query, sheet_id):
        for heading, (text, number, units) in json.loads(row["other_cells"]).items():
            for breach in breaches(heading, text, number, *units):
                yield row["serial"], breach.message.removesuffix(".")

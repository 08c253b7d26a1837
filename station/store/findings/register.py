"""Storing findings, reading them, and ending those whose evidence is taken away."""

from collections.abc import Iterable, Sequence
from dataclasses import fields

import pyarrow as pa

from station.store.audit import AUTOMATIC, log_decisions
from station.store.decisions import Finding, WithdrawFinding, decision_from
from station.store.store import Store

STANDS = "state IN ('open', 'confirmed')"
"""A condition on `findings`: these count against their cell."""


def add_findings(store: Store, found: Iterable[Finding]) -> None:
    """Stores those that are new. Evidence that QA has cleared is not held against the cell again."""
    distinct = list({each.question: each for each in found}.values())
    if not distinct:
        return
    offered = pa.table(
        {
            "position": range(len(distinct)),
            "subject": [each.subject for each in distinct],
            "evidence": [each.evidence for each in distinct],
        }
    )
    with store.db.transaction():
        positions = store.db.arrow(
            "SELECT position FROM offered ANTI JOIN (FROM findings WHERE state <> 'withdrawn') AS known "
            "ON cell_key = upper(subject) AND known.evidence = offered.evidence ORDER BY position",
            offered=offered,
        )["position"]
        new = [distinct[position] for position in positions.to_pylist()]
        log_decisions(store, AUTOMATIC, new, [each.message for each in new])


def findings_of(store: Store, cells: Sequence[str]) -> list[Finding]:
    """Those that stand against these cells, each as its newest decision."""
    return _standing(
        store,
        "cell_key IN (SELECT upper(cell_id) FROM wanted)",
        wanted=pa.table({"cell_id": pa.array(cells, pa.string())}),
    )


def as_kind(kind: type[Finding], findings: Iterable[Finding]) -> list[Finding]:
    return [kind(*(getattr(each, field.name) for field in fields(Finding))) for each in findings]


def withdraw_findings_of_tests(store: Store, name: str, test_ids: Sequence[int], reason: str) -> None:
    voided = set(test_ids)
    found = _standing(store, "json_array_length(details, 'test_ids') > 0")
    withdraw(store, name, [each for each in found if not voided.isdisjoint(each.test_ids)], reason)


def findings_of_sheets(store: Store, sheet_ids: Sequence[int]) -> list[Finding]:
    return _standing(store, "(details ->> 'sheet_id')::BIGINT IN ?::BIGINT[]", list(sheet_ids))


def findings_of_import(store: Store, sha256: str) -> list[Finding]:
    return _standing(store, "(details ->> 'sha256') = ?", sha256)


def withdraw(store: Store, name: str, findings: Iterable[Finding], reason: str) -> None:
    log_decisions(store, name, as_kind(WithdrawFinding, findings), reason)


def _standing(store: Store, condition: str, *parameters: object, **tables: pa.Table) -> list[Finding]:
    rows = store.db.rows(
        f"SELECT kind, cell_id AS subject, details FROM findings WHERE {STANDS} AND {condition} "
        "ORDER BY entry_id",
        *parameters,
        **tables,
    )
    return [found for row in rows if isinstance(found := decision_from(**row), Finding)]

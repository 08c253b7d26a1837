"""Attaching a supplier's sheet to a delivery, and what becomes of the findings of the one before."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from station.core.notes import Note
from station.store.decisions import FindingCode, MarkOnSheet
from station.store.deliveries import add_sheet, serials_on_sheet, sheets_of
from station.store.findings.marks import add_marks_of_sheet, withdraw_marks_of_batch
from station.store.findings.readings import serials_of_cells
from station.store.findings.register import findings_of_sheets, withdraw
from station.store.store import Store


@dataclass(frozen=True, eq=False)
class SupplierSheet:
    file: str
    readings: pa.Table
    notes: Sequence[Note]
    rejects: dict[str, str]
    """By serial, the words with which it fails or holds a cell."""
    other_batches: Sequence[str] = ()
    """Those that it names, if it does not name the batch that it was read for."""


def attach_sheet(store: Store, name: str, batch: str, sheet: SupplierSheet) -> int:
    """Gives its id. What an earlier sheet said of a cell ends only where this one says it anew."""
    earlier = sheets_of(store, batch)
    sheet_id = add_sheet(store, sheet.readings)
    add_marks_of_sheet(store, MarkOnSheet(batch, sheet_id, sheet.file, sheet.rejects))
    if earlier:
        withdraw_marks_of_batch(store, batch, listed_on=sheet_id)
    if findings := findings_of_sheets(store, earlier):
        rows, serials = (
            serials_on_sheet(store, sheet_id),
            serials_of_cells(store, [each.subject for each in findings]),
        )
        listed, with_ocv = set(rows["key"]), set(rows["key"][rows["ocv_v"].notna()])
        said_anew = (
            each
            for each in findings
            if serials[each.subject] in (with_ocv if each.code == FindingCode.LEAKING else listed)
        )
        withdraw(store, name, said_anew, f"{sheet.file} replaces its sheet.")
    return sheet_id


def end_findings_of_sheets(store: Store, name: str, batch: str, reason: str) -> list[int]:
    """For a batch whose sheets were wrong. Gives their ids."""
    sheet_ids = sheets_of(store, batch)
    withdraw_marks_of_batch(store, batch)
    withdraw(store, name, findings_of_sheets(store, sheet_ids), reason)
    return sheet_ids

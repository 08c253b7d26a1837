"""The cells that must be pulled, where to find them, and failing one kind of them in one step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from analytics.quality.cells import natural_key
from station.core.actor import Actor
from station.core.errors import ConflictError
from station.quality.cells.findings import confirm_findings
from station.quality.deliveries.inspection import Inspection
from station.quality.wording.phrases import counted
from station.store.among import Among
from station.store.audit import check_signed, log_decision
from station.store.batches import batches_with_marks, stored_batch
from station.store.counts import cells_with_findings, numbers_in_test_order
from station.store.decisions import FailCells, FindingCode
from station.store.failures import Failure
from station.store.findings.marks import untested_marks
from station.store.listings.cells import cells_to_pull
from station.store.overrides import fail_cells
from station.store.packs import places_of
from station.store.store import Store

Suspects = Literal["self-discharge", "outliers"]


@dataclass(frozen=True)
class Pick:
    """The field names are keys of the JSON."""

    cell_id: str
    place: str
    why: str
    batch: str
    bin: str


def suspects_of(inspection: Inspection, kind: Suspects) -> list[str]:
    if kind == "outliers":
        return inspection.outliers_not_failed
    leaks = (each for each in inspection.findings if each.code == FindingCode.LEAKING and each.waits)
    return list(dict.fromkeys(each.cell_id for each in leaks))


def fail_suspects(
    store: Store, actor: Actor, inspection: Inspection, kind: Suspects, reason: str
) -> list[str]:
    """Each becomes a FAIL by QA, as by an override. Gives the cells."""
    store.require_qa(actor, "fail cells")
    if not (cells := suspects_of(inspection, kind)):
        raise ConflictError(f"Batch {inspection.batch} has no cell to fail for {kind}.")
    check_signed(actor.name, reason)
    reason = f"{reason.strip()} [{kind}]"
    if kind == "outliers":
        fail_cells(store, Failure(actor.name.strip(), reason), cells)
    else:
        confirm_findings(store, actor, cells, reason, FindingCode.LEAKING)
    log_decision(store, actor.name, FailCells(inspection.batch), f"{reason}: {counted(len(cells), 'cell')}")
    return cells


def pick_list(store: Store, batch: str | None = None) -> list[Pick]:
    """In the order of their places: a batch's failed cells, its cells with findings and its untested rejects.

    With no batch, the last two kinds of every batch.
    """
    labels = [stored_batch(store, batch)] if batch else batches_with_marks(store)
    picks = picks_among(store, Among.batches(store, labels) if batch else cells_with_findings(store))
    picks += [
        Pick(
            mark["serial"],
            mark["place"] or "Not known",
            f"It is marked “{mark['words']}” in {mark['file']}, and is not tested.",
            label,
            "quarantine",
        )
        for label in labels
        for mark in untested_marks(store, label)
    ]
    return _in_order(picks)


def picks_among(store: Store, among: Among) -> list[Pick]:
    if not (cells := cells_to_pull(store, among)):
        return []
    places = places_of(store, list(cells))["place"].dropna()
    unplaced = {cell.batch for cell in cells.values() if cell.cell_id not in places}
    numbers = numbers_in_test_order(store, list(unplaced)) if unplaced else {}
    return _in_order(
        [
            Pick(
                cell.cell_id,
                places.get(cell.cell_id) or f"Tested as no. {numbers.get(cell.cell_id, '?')}",
                cell.qa_reason or cell.evidence,
                cell.batch,
                cell.bin.value,
            )
            for cell in cells.values()
        ]
    )


def _in_order(picks: Sequence[Pick]) -> list[Pick]:
    return sorted(picks, key=lambda pick: (natural_key(pick.batch), natural_key(pick.place)))

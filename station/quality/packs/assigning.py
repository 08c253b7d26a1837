"""Recording which cell went into which pack, and looking that up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import cast

from analytics.matching.bounds import USUAL_OCV_WITHIN_V
from analytics.matching.packs import Match
from analytics.quality.cells import natural_key
from station.core.actor import Actor
from station.core.advice import advice
from station.core.errors import ConflictError, InputError, NotFoundError
from station.core.labels import check_label
from station.core.verdict import Verdict
from station.quality.cells.findings import finding_in_words
from station.quality.packs.cell_types import check_one_type, types_of_batches
from station.quality.wording.phrases import listed
from station.store.among import Among
from station.store.audit import AuditEntry, entries_of, log_decision
from station.store.batches import stored_batch
from station.store.decisions import AssignPack, DissolvePack
from station.store.dispositions import grades_of
from station.store.findings.search import search_for_findings
from station.store.listings.cells import BriefDisposition, brief_dispositions
from station.store.packs import add_packs, cells_in_packs, free_among, packs_of, places_of, taken_label
from station.store.store import Store

_NO_RESULT = "It has no result"
_MOST_CAUSES = 3


@dataclass(frozen=True)
class StoredPack:
    pack: str
    series: int
    parallel: int
    batches: list[str]
    cells_of_batch: int
    """Of the batch that was asked about, or else of all."""
    unfit_cells: int
    """That have since failed or come into doubt, or whose batch is no longer released."""
    name: str
    reason: str
    assigned_at: datetime
    ocv_within_v: float


def labels_for(match: Match, label: str) -> list[str]:
    count = len(match.packs)
    return (
        [label] if count == 1 else [f"{label}-{number:0{len(str(count))}}" for number in range(1, count + 1)]
    )


def assign(
    store: Store, actor: Actor, match: Match, label: str, reason: str, grade: str | None = None
) -> list[str]:
    """All or none. Gives the packs' labels. `grade` is the one that the match was limited to."""
    store.require_qa(actor, "assign cells to a pack")
    if not label.strip():
        raise InputError("A pack takes a label. Give the one that it will carry.")
    labels = labels_for(match, label.strip())
    check_label(labels[-1], "label", "The pack")
    packs = [
        AssignPack(own, pack.groups, match.design.ocv_within_v, grade and grade.strip())
        for own, pack in zip(labels, match.packs, strict=True)
    ]
    search_for_findings(store)  # Before the lanes wait.
    with store.db.transaction():
        if gone := about_cells_gone(store, match):
            raise ConflictError(gone)
        if taken := taken_label(store, labels):
            raise ConflictError(f"There is already a pack {taken}, or there was. Give another label.")
        kind = _kind_of_cells(store, match.serials, grade)
        noted = f"{reason.strip()} [{match.design.name}{kind}, on {' and '.join(match.design.metrics)}]"
        add_packs(store, actor.name, packs, reason.strip() and noted)
    return labels


def _kind_of_cells(store: Store, cells: Sequence[str], grade: str | None) -> str:
    """Gives words for their type and grade, after checking both: either may have changed since the match."""
    batches = set(places_of(store, cells)["batch"])
    check_one_type(store, batches)
    (cell_type,) = set(types_of_batches(store, batches).values())
    words = f" of {cell_type}" if cell_type else ""
    if grade is None:
        return words
    grades = grades_of(store, Among.cells(cells))
    if others := [cell for cell in cells if grades.get(cell, "").upper() != grade.strip().upper()]:
        raise ConflictError(
            f"No longer of grade {grade}: {listed(others)}. Nothing was assigned. Match again."
        )
    return f"{words}, grade {grades[cells[0]]}"


def about_cells_gone(store: Store, match: Match) -> str | None:
    """Says what has become of the matched cells that are no longer free, if there are any."""
    if not (gone := sorted(set(match.serials) - free_among(store, match.serials), key=natural_key)):
        return None
    packs, known = packs_of(store, gone), brief_dispositions(store, gone)
    names = {entry.subject: entry.name for entry in entries_of(store, AssignPack)}
    cells_by_cause = defaultdict(list)
    for cell in gone:
        pack = packs.get(cell)
        why = f"Assigned to pack {pack} by {names[pack]}" if pack else _why_unfit(known.get(cell))
        cells_by_cause[why].append(cell)
    causes = [f"{why}: {listed(cells, most=4)}." for why, cells in cells_by_cause.items()][:_MOST_CAUSES]
    lead = "Some of the matched cells are no longer free, so nothing was assigned."
    return " ".join([lead, *causes, "Match again."])


def dissolve(store: Store, actor: Actor, label: str, reason: str) -> str:
    """Its cells are free again. Its label is not, so that an old pick list never names another pack."""
    store.require_qa(actor, "dissolve a pack")
    label = stored_pack(store, label).pack
    log_decision(store, actor.name, DissolvePack(label), reason)
    return label


def stored_packs(store: Store, batch: str | None = None) -> list[StoredPack]:
    """Newest first. With a `batch`, those that hold any of its cells."""
    return _packs(store, batch and stored_batch(store, batch), None)


def stored_pack(store: Store, label: str) -> StoredPack:
    for pack in _packs(store, None, label.strip()):
        return pack
    for entry in entries_of(store, DissolvePack):
        if entry.subject.upper() == label.strip().upper():
            raise NotFoundError(f"Pack {label} was dissolved by {entry.name}. Match its cells anew.")
    where = advice(command="`pulseqc packs`", page="The Assigned tab")
    raise NotFoundError(f"There is no pack {label}. {where} lists them.")


def groups_of(store: Store, pack: str) -> list[list[str]]:
    groups = defaultdict(list)
    for row in cells_in_packs(store, pack):
        groups[row["series_group"]].append(row["cell_id"])
    return list(groups.values())


def unfit_cells(store: Store, pack: str) -> dict[str, str]:
    """By serial, what has become of each cell that could not be assigned today."""
    cells = [row["cell_id"] for row in cells_in_packs(store, pack)]
    known, others = (
        brief_dispositions(store, cells),
        _of_another_grade(store, _assignments(store), pack, cells),
    )
    return {cell: why for cell in cells if (why := _why_unfit(known.get(cell)) or others.get(cell))}


def _assignments(store: Store) -> dict[str, AuditEntry]:
    return {entry.subject: entry for entry in entries_of(store, AssignPack)}


def _assignment(assigned: Mapping[str, AuditEntry], pack: str) -> AuditEntry:
    """In a published folder, a label that two stations used has the station's name added."""
    return assigned.get(pack) or assigned[pack.rpartition(" of ")[0]]


def _of_another_grade(
    store: Store, assigned: Mapping[str, AuditEntry], pack: str, cells: Sequence[str]
) -> dict[str, str]:
    if (grade := cast(AssignPack, _assignment(assigned, pack).decision).grade) is None:
        return {}
    grades = grades_of(store, Among.cells(cells))
    return {
        cell: f"No longer of grade {grade}" for cell in cells if grades.get(cell, "").upper() != grade.upper()
    }


def _why_unfit(cell: BriefDisposition | None) -> str | None:
    if cell is None:  # A restore keeps a pack, but not the tests of its cells.
        return _NO_RESULT
    if cell.usable:
        return None
    if cell.verdict is not Verdict.PASS:
        return f"Now {cell.verdict}"
    if cell.finding_codes:
        return finding_in_words(cell.finding_codes[0])
    if cell.purpose != "production":
        return f"Now a {cell.purpose} cell"
    return f"Its batch is {cell.batch_state}"


def _packs(store: Store, batch: str | None, label: str | None) -> list[StoredPack]:
    rows, by_pack = cells_in_packs(store, label, batch), defaultdict(list)
    known = brief_dispositions(store, [row["cell_id"] for row in rows]) if rows else {}
    for row in rows:
        by_pack[row["pack"]].append(row)
    assigned, packs = _assignments(store), []
    for pack, own in by_pack.items():
        cells, series = [known.get(row["cell_id"]) for row in own], own[-1]["series_group"]
        batches = [cell.batch for cell in cells if cell]
        entry, serials = _assignment(assigned, pack), [row["cell_id"] for row in own]
        others = _of_another_grade(store, assigned, pack, serials)
        packs.append(
            StoredPack(
                pack,
                series,
                len(own) // series,
                sorted(set(batches)),
                batches.count(batch) if batch else len(own),
                sum(bool(_why_unfit(known.get(serial))) or serial in others for serial in serials),
                entry.name,
                entry.reason,
                entry.logged_at,
                cast(AssignPack, entry.decision).ocv_within_v or USUAL_OCV_WITHIN_V,
            )
        )
    return sorted(packs, key=lambda each: (-each.assigned_at.timestamp(), each.pack))

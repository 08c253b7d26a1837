"""QA confirms or clears findings. It is the same for every kind, and for one cell or many."""

from collections.abc import Sequence
from dataclasses import dataclass

from analytics.quality.cells import natural_key
from station.core.actor import Actor
from station.core.errors import ConflictError, InputError, NotFoundError
from station.quality.serials import typed_serials
from station.quality.wording.phrases import listed
from station.store.among import Among
from station.store.audit import check_signed, log_decisions
from station.store.batches import stored_batch
from station.store.counts import cells_with_findings, findings_among
from station.store.database import in_turns
from station.store.decisions import ClearFinding, ConfirmFinding, Finding, FindingCode
from station.store.failures import Failure
from station.store.findings.register import as_kind, findings_of
from station.store.findings.search import search_for_findings
from station.store.overrides import fail_cells
from station.store.store import Store

FINDINGS = {
    FindingCode.DEAD: "Dead",
    FindingCode.LEAKING: "Self-discharge",
    FindingCode.REJECTED_BY_SUPPLIER: "Rejected by the supplier",
    FindingCode.REJECTED_IN_TABLE: "Rejected in a table",
    FindingCode.FAILURE_LOST: "Failed a test that is lost",
    FindingCode.DAMAGED: "Damaged",
    FindingCode.OUTSIDE_LIMITS: "Outside the limits of another test",
}


@dataclass(frozen=True)
class ListedFinding:
    """The field names are keys of the JSON."""

    cell_id: str
    batch: str
    verdict: str
    code: str
    state: str
    source: str
    message: str

    @property
    def waits(self) -> bool:
        """True while the cell is not failed, so that QA has yet to decide."""
        return self.verdict != "FAIL"


def finding_in_words(code: str) -> str:
    """A newer station may have published a code that this one does not know."""
    return {str(each): words for each, words in FINDINGS.items()}.get(
        code, code.replace("_", " ").capitalize()
    )


def list_findings(store: Store, batch: str | None = None, code: str | None = None) -> list[ListedFinding]:
    """Those that stand, in one batch or in all."""
    _check_code(code)
    among = Among.batches(store, [stored_batch(store, batch)]) if batch else cells_with_findings(store)
    found = (ListedFinding(**row) for row in findings_among(store, among))
    return sorted(
        (each for each in found if code in (None, each.code)),
        key=lambda each: (natural_key(each.batch), natural_key(each.cell_id)),
    )


def chosen_cells(store: Store, serials: Sequence[str], batch: str | None, code: str | None) -> list[str]:
    """The cells that were named, or else those of the batch whose findings wait."""
    if bool(serials) == bool(batch):
        raise InputError("Name either the cells, or one batch.")
    if serials:
        return list(serials)
    cells = list(dict.fromkeys(each.cell_id for each in list_findings(store, batch, code) if each.waits))
    if not cells:
        raise ConflictError(f"Batch {batch} has no {code or 'open'} finding to decide on.")
    return cells


def confirm_findings(
    store: Store, actor: Actor, serials: Sequence[str], reason: str, code: str | None = None
) -> list[str]:
    """Each cell becomes a FAIL by QA. Gives the cells."""
    store.require_qa(actor, "confirm a finding")
    check_signed(actor.name, reason)
    cells, findings = _findings(store, serials, code)
    still_open = [each for each in findings if not isinstance(each, ConfirmFinding)]
    failed = fail_cells(store, Failure(actor.name.strip(), reason.strip()), cells, still_open)
    if not (failed or still_open):
        raise ConflictError(f"The findings of {listed(cells)} are confirmed already.")
    return cells


def clear_findings(
    store: Store, actor: Actor, serials: Sequence[str], reason: str, code: str | None = None
) -> list[str]:
    """They no longer count. No verdict changes, and new evidence is a new finding. Gives the cells."""
    store.require_qa(actor, "clear a finding")
    cells, findings = _findings(store, serials, code)
    for some in in_turns(findings):
        log_decisions(store, actor.name, as_kind(ClearFinding, some), reason)
    return cells


def _findings(store: Store, serials: Sequence[str], code: str | None) -> tuple[list[str], list[Finding]]:
    _check_code(code)
    if not (cells := typed_serials(store, serials)):
        raise InputError("No cell is chosen. Choose at least one.")
    search_for_findings(store)
    findings = [each for each in findings_of(store, cells) if code in (None, each.code)]
    found = {each.subject.upper() for each in findings}
    if without := [cell for cell in cells if cell.upper() not in found]:
        raise NotFoundError(
            f"There is no {code or 'open'} finding on {listed(without)}, "
            "so nothing was changed. Check the serials."
        )
    return cells, findings


def _check_code(code: str | None) -> None:
    if code not in (None, *FindingCode):
        raise InputError(f"There is no kind of finding {code}. Choose among {listed(FindingCode, 'or')}.")
